//! Thin bodies in bending.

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

/// The same of 2,000 thicknesses in cubic elements, with a free tip.
fn foil(law: &str, poisson: f64) -> Value {
    let mut scene = cantilever(2000.0, [20, 1, 1]);
    scene["format"] = 2.into();
    scene["bodies"]["strip"]["material"] = json!({law: {"young": 3000, "poisson": poisson}});
    scene["bodies"]["strip"]["mesh"]["degree"] = 3.into();
    scene["supports"].as_object_mut().unwrap().remove("tip");
    // The tip of a beam rises by 20.
    scene["loads"] = json!({"tip": {"faces": "strip.u1", "traction": [0, 0, 20.0 * 3000.0 / 8e9 / 4.0]}});
    scene["stages"] = json!([{"loads": {"tip": 1}}]);
    scene
}

fn assert_tip_rises_by_20(scene: &Value, tolerance: f64) {
    let simulation = simulate(scene);
    let rise = simulation.displacement("strip", [2000.0, 2.0, 0.5]).unwrap()[2];
    let newton = simulation.outcome().summary().newton_iterations;
    println!("{}: {rise:.4} in {newton} iterations", scene["bodies"]["strip"]["material"]);
    assert_near(rise, 20.0, tolerance);
    assert!(newton <= 10);
}

#[test]
fn a_foil_bends_as_a_beam() {
    for (law, poisson) in [("linear_elastic", 0.0), ("linear_elastic", 0.3), ("neo_hooke", 0.3)] {
        assert_tip_rises_by_20(&foil(law, poisson), 0.01);
    }
    // A clamp stiffens a whole element of rubber, so that one is made short.
    let mut rubber = foil("neo_hooke", 0.4999);
    rubber["bodies"]["strip"]["mesh"]["grading"] = json!({"u": {"toward": 0, "elements": 0.2, "length": 0.02}});
    assert_tip_rises_by_20(&rubber, 0.01);
}

fn brick(min: [f64; 3], max: [f64; 3]) -> Value {
    let corner = |index: usize| [0, 1, 2].map(|axis| if index >> axis & 1 == 0 { min[axis] } else { max[axis] });
    json!({"degree": [1, 1, 1], "knots": vec![[0, 0, 1, 1]; 3], "points": (0..8).map(corner).collect::<Vec<_>>()})
}

#[test]
fn so_does_a_foil_of_many_stout_patches() {
    let mut scene = foil("linear_elastic", 0.0);
    let patches = (0..200).map(|index| 10.0 * f64::from(index)).map(|x| brick([x, 0.0, 0.0], [x + 10.0, 4.0, 1.0]));
    scene["bodies"]["strip"]["geometry"] = json!({"nurbs": patches.collect::<Vec<_>>()});
    scene["bodies"]["strip"]["mesh"] = json!({"degree": [3, 1, 1]});
    (scene["supports"]["clamp"]["faces"], scene["loads"]["tip"]["faces"]) =
        ("strip.0.u0".into(), "strip.199.u1".into());
    assert_tip_rises_by_20(&scene, 1e-3);
}

#[test]
fn a_ball_presses_a_foil() {
    for law in ["linear_elastic", "neo_hooke"] {
        let mut scene = foil(law, 0.0);
        scene["bodies"]["strip"]["mesh"]["elements"] = json!([24, 1, 1]);
        scene["bodies"]["strip"]["mesh"]["grading"] = json!({"u": {"toward": 0.9, "elements": 0.5, "length": 0.03}});
        scene["contacts"] =
            json!({"ball": {"slave": "strip.w1", "master": {"sphere": {"center": [1800, 2, 201], "radius": 200}}}});
        scene["stages"] = json!([translation(2, "ball", [0.0, 0.0, -20.0])]);
        // The slope of 1/60 moves the point of touch back by 200 times that.
        assert_near(last(&solve(&scene), "clamp.fz"), 3000.0 * 20.0 / (1800.0 - 200.0 / 60f64).powi(3), 0.01);
    }
}

#[test]
fn multigrid_keeps_its_rate_under_a_skin() {
    let patches = [brick([0.0; 3], [100.0, 100.0, 50.0]), brick([0.0, 0.0, 50.0], [100.0, 100.0, 50.02])];
    let outcome = solve(&json!({
        "format": 2,
        "bodies": {"b": {"geometry": {"nurbs": patches}, "material": {"linear_elastic": {"young": 1, "poisson": 0.3}},
                         "mesh": {"elements": [10, 10, 3]}}},
        "supports": {"clamp": {"faces": ["b.0.u0", "b.1.u0"], "fix": "xyz"}},
        "loads": {"top": {"faces": "b.1.w1", "pressure": 1e-4}},
        "stages": [{"loads": {"top": 1}}],
        "solver": {"linear": "multigrid", "linear_tolerance": 1e-8},
    }));
    assert_near(last(&outcome, "clamp.fz"), 1.0, 1e-6);
    assert!(outcome.summary().max_linear_iterations <= 25, "{:?}", outcome.summary());
}
