//! Steps that are far too large, hard parameters, and giving up.

use osculate::Error;
use serde_json::json;

use crate::support::*;

#[test]
fn twisting_finishes_in_eight_steps() {
    let outcome = solve_named("reference/twisting_m1_n2-1", &["stages.0.steps=2", "stages.1.steps=6"]);
    // The reference ends at 0.409. Friction acts along a step's chord, which leans 15° from an arc of 30°.
    assert_near(last(&outcome, "ring.mz"), 0.409 * 15f64.to_radians().cos(), 0.05);
}

#[test]
fn dragging_finishes_with_high_friction() {
    let mut scene = dragged_tool();
    scene["contacts"]["touch"]["friction"] = json!(2);
    assert_balanced(&solve(&scene));
}

#[test]
fn dragging_finishes_when_nearly_incompressible() {
    let mut scene = dragged_tool();
    scene["bodies"]["slab"]["material"] = neo_hooke(1.0, 0.49);
    scene["bodies"]["tool"]["material"] = neo_hooke(10.0, 0.49);
    assert_balanced(&solve(&scene));
}

#[test]
fn dragging_finishes_with_either_body_far_stiffer() {
    for body in ["tool", "slab"] {
        let mut scene = dragged_tool();
        scene["bodies"]["tool"]["material"] = neo_hooke(1.0, 0.3);
        scene["bodies"][body]["material"] = neo_hooke(1e5, 0.3);
        assert_balanced(&solve(&scene));
    }
}

#[test]
fn a_step_that_inverts_elements_is_cut_back() {
    let force = |steps: usize| {
        let mut scene = crate::holding::unit_cube(neo_hooke(1.0, 0.3));
        scene["supports"] =
            json!({"base": {"faces": ["cube.w0"], "fix": "xyz"}, "top": {"faces": ["cube.w1"], "fix": "xyz"}});
        scene["stages"] = json!([translation(steps, "top", [0.0, 0.0, 7.0])]);
        let outcome = solve(&scene);
        (last(&outcome, "top.fz"), outcome.summary().cutbacks)
    };
    let (sudden, gentle) = (force(1), force(10));
    assert!(sudden.1 > 0);
    assert_near(sudden.0, gentle.0, 1e-6);
}

#[test]
fn giving_up_says_where_and_what_to_try() {
    let mut scene = crate::holding::unit_cube(neo_hooke(1.0, 0.3));
    scene["supports"]["top"] = json!({"faces": ["cube.w1"], "fix": "z"});
    scene["stages"] = json!([translation(3, "top", [0.0, 0.0, -1.2])]);
    scene["solver"] = json!({"max_cutbacks": 4});
    let Err(Error::NotConverged(message)) = attempt(&scene) else { panic!("a cube cannot be thinner than nothing") };
    assert!(message.contains("residual is largest in body `cube` near (") && message.contains("Try "), "{message}");
}
