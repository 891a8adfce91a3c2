//! Thin bodies in bending.

use osculate::Error;
use serde_json::{Value, json};

use crate::support::*;

/// A cantilever 4 wide and 1 thick. With ν = 0 it is a beam with E I = 1000.
fn cantilever(length: f64, elements: [usize; 3]) -> Value {
    json!({
        "format": 1,
        "bodies": {"strip": {
            "geometry": {"box": {"min": [0, 0, 0], "max": [length, 4, 1]}},
            "material": {"linear_elastic": {"young": 3000, "poisson": 0}},
            "mesh": {"degree": [2, 2, 2], "elements": elements},
        }},
        "supports": {"clamp": {"faces": ["strip.u0"], "fix": "xyz"}, "tip": {"faces": ["strip.u1"], "fix": "z"}},
        "stages": [translation(1, "tip", [0.0, 0.0, 1.0])],
    })
}

#[test]
fn multigrid_keeps_its_rate_in_a_slender_beam() {
    let mut scene = cantilever(100.0, [160, 6, 2]);
    scene["solver"] = json!({"linear": "multigrid", "linear_tolerance": 1e-8});
    let outcome = solve(&scene);
    assert_near(last(&outcome, "tip.fz"), 3.0 * 1000.0 / 100f64.powi(3), 1e-3);
    let most = outcome.summary().max_linear_iterations;
    assert!(most <= 35, "{most} iterations");
}

#[test]
fn a_roller_bends_a_beam_in_one_step() {
    let mut scene = cantilever(100.0, [100, 4, 1]);
    scene["supports"].as_object_mut().unwrap().remove("tip");
    scene["contacts"] = json!({"roller": {"slave": "strip.w1", "master": {"cylinder": {"point": [80, 0, 51], "axis": [0, 1, 0], "radius": 50}}}});
    scene["stages"] = json!([translation(1, "roller", [0.0, 0.0, -0.8])]);
    let outcome = solve(&scene);
    // The beam's slope of 3 δ / 2 a = 0.015 moves the point of touch back by 50 times that, to first order.
    assert_near(last(&outcome, "clamp.fz"), 3.0 * 1000.0 * 0.8 / 79.25f64.powi(3), 0.015);
    let summary = outcome.summary();
    assert!(summary.cutbacks == 0 && summary.newton_iterations <= 25, "{summary:?}");
}

#[test]
fn a_body_too_thin_for_the_tangent_is_named() {
    let mut scene = cantilever(5000.0, [60, 1, 1]);
    scene["solver"] = json!({"max_cutbacks": 0});
    let Err(Error::NotConverged(message)) = attempt(&scene) else { panic!("it must not converge") };
    assert!(message.contains("`strip` is 5000 times as long as it is thick"), "{message}");
}
