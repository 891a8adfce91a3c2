//! Loads, and bodies that only contact holds.

use osculate::Error;
use serde_json::{Value, json};

use crate::support::*;

/// A cube of side 0.5 under its weight of 0.002, `gap` above a slab.
fn resting_cube(gap: f64, friction: f64) -> Value {
    json!({
        "format": 1,
        "bodies": {"cube": block([-0.2, -0.25, gap], [0.3, 0.25, 0.5 + gap], 1.0, [2, 2, 2]), "slab": block([-1.0, -1.0, -0.5], [1.0, 1.0, 0.0], 1.0, [3, 3, 1])},
        "contacts": {"touch": {"slave": "cube.w0", "master": "slab.w1", "friction": friction}},
        "supports": {"base": {"faces": ["slab.w0"], "fix": "xyz"}},
        "loads": {"weight": {"bodies": ["cube"], "body_force": [0, 0, -0.016]}},
        "stages": [{"steps": 2, "loads": {"weight": 1}}],
    })
}

#[test]
fn a_body_settles_under_its_weight_from_touch_or_from_a_gap() {
    for gap in [0.0, 1e-4, 0.02, 0.3] {
        let outcome = solve(&resting_cube(gap, 0.3));
        assert_near(last(&outcome, "base.fz"), 0.002, 1e-7);
        assert!(outcome.summary().warnings.is_empty());
    }
}

#[test]
fn a_curved_body_settles_under_a_force() {
    for gap in [0.0, 0.01] {
        let mut scene = dragged_tool();
        scene["bodies"]["tool"]["geometry"]["translate"] = json!([0, 0, gap]);
        scene["supports"]["grip"] = json!({"faces": ["tool.w1", "tool.u0"], "fix": "xy"});
        scene["contacts"]["touch"]["friction"] = json!(0);
        scene["loads"] = json!({"push": {"faces": ["tool.w1"], "traction": [0, 0, -0.05]}});
        scene["stages"] = json!([{"steps": 2, "loads": {"push": 1}}]);
        let force = column(&solve(&scene), "base.fz");
        assert!(force[0] > 0.01);
        assert_near(force[1], 2.0 * force[0], 1e-6);
    }
}

#[test]
fn a_body_that_nothing_holds_is_named_with_its_motion() {
    let mut scene = resting_cube(0.0, 0.0);
    scene["contacts"]["touch"]["master"] = json!({"plane": {"point": [0, 0, 0], "normal": [0, 0, 1]}});
    assert!(warned(&solve(&scene), "`cube`: it is free to slide along x and y, and turn about z"));

    scene["loads"]["weight"]["body_force"] = json!([0.01, 0, -0.016]);
    scene["solver"] = json!({"max_cutbacks": 2});
    let Err(Error::NotConverged(message)) = attempt(&scene) else { panic!("a sliding body has no equilibrium") };
    assert!(message.contains("`cube` against its load: it is free to slide along x"), "{message}");

    scene["contacts"] = json!({});
    let Err(Error::Input(message)) = attempt(&scene) else { panic!("a body with no contact is refused") };
    assert!(message.contains("nothing holds body `cube`: it is free to slide along x and y and z"), "{message}");
}

/// A unit cube on three symmetry planes.
pub fn unit_cube(material: Value) -> Value {
    json!({
        "format": 1,
        "bodies": {"cube": {"geometry": {"box": {"min": [0, 0, 0], "max": [1, 1, 1]}}, "material": material,
                            "mesh": {"degree": [2, 2, 2], "elements": [2, 2, 2], "surface_order": {"u0": {"elevate": 1}, "u1": {"degree": 4}}}}},
        "supports": {"x": {"faces": ["cube.u0"], "fix": "x"}, "y": {"faces": ["cube.v0"], "fix": "y"}, "z": {"faces": ["cube.w0"], "fix": "z"}},
    })
}

#[test]
fn pressure_follows_the_surface() {
    // Under an even pressure the stretch s gives σ = (μ (s² − 1) + 3 λ ln s) / s³, and each face has area s².
    let (stretch, lambda, mu): (f64, f64, f64) = (0.9, 3.0, 2.0);
    let pressure = -(mu * (stretch * stretch - 1.0) + 3.0 * lambda * stretch.ln()) / stretch.powi(3);
    let mut scene = unit_cube(neo_hooke(5.2, 0.3));
    scene["loads"] = json!({"sea": {"faces": ["cube.u1", "cube.v1", "cube.w1"], "pressure": pressure}});
    scene["stages"] = json!([{"steps": 2, "loads": {"sea": 1}}]);
    assert_near(last(&solve(&scene), "z.fz"), pressure * stretch * stretch, 1e-7);
}

#[test]
fn a_steel_cube_falls_across_a_gap_under_its_own_tiny_weight() {
    let mut scene = resting_cube(0.02, 0.3);
    scene["loads"]["weight"]["body_force"] = json!([0, 0, -1.6e-8]);
    assert_near(last(&solve(&scene), "base.fz"), 2e-9, 1e-5);
}
