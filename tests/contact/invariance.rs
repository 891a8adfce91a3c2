//! Choices that must not change the answer.

use serde_json::{Value, json};

use crate::graded::{Grid, mirrored, spans};
use crate::run::{Run, assert_near, solve};

/// A round shoe, pressed into a softer slab and dragged until it slides, in plane strain and at finite strain.
fn dragged_shoe() -> Value {
    let body = |geometry: Value, young: f64| json!({"geometry": geometry, "material": {"neo_hooke": {"young": young, "poisson": 0.3}}});
    let shoe = Grid(mirrored(&spans(0.07, 0.5, 1.0)), spans(0.15, 0.0, 1.0)).shoe(2.0);
    let slab = Grid(mirrored(&spans(0.08, 0.7, 2.0)), spans(0.15, 0.0, 1.0)).block([-2.0, 2.0], 1.0);
    json!({
        "format": 2,
        "bodies": {"shoe": body(shoe, 3.0), "slab": body(slab, 1.0)},
        "contacts": {"touch": {"slave": "shoe.w0", "master": "slab.w0", "friction": 0.3}},
        "supports": {
            "grip": {"faces": "shoe.w1", "fix": "xz"},
            "base": {"faces": "slab.w1", "fix": "xz"},
            "sides": {"faces": ["shoe.v0", "shoe.v1", "slab.v0", "slab.v1"], "fix": "y"},
        },
        "stages": [
            {"steps": 2, "move": {"grip": {"translate": [0, 0, -0.1]}}},
            {"steps": 4, "move": {"grip": {"translate": [0.16, 0, 0]}}},
        ],
    })
}

/// Compares both forces in each row of the drag, through stick and slip.
#[track_caller]
fn assert_same_forces(found: &Run, expected: &Run, tolerance: f64) {
    let slipping = |row: usize| expected.history("touch.slip_area")[row] / expected.history("touch.area")[row];
    assert!(slipping(2) < 0.9 && slipping(5) > 0.9, "the drag must start in stick and end in slip");
    for column in ["grip.fx", "grip.fz"] {
        for row in 2..6 {
            assert_near(column, found.history(column)[row], expected.history(column)[row], tolerance);
        }
    }
}

#[test]
fn the_stiffness_of_the_augmentation() {
    let [soft, middle, stiff] = [10, 100, 1000].map(|stiffness| {
        let mut scene = dragged_shoe();
        scene["contacts"]["touch"]["enforcement"] = json!("exact");
        scene["contacts"]["touch"]["penalty"] = json!(stiffness);
        solve(&scene)
    });
    for other in [soft, stiff, solve(&dragged_shoe())] {
        assert_same_forces(&other, &middle, 1e-3);
    }
}

#[test]
fn which_face_is_the_slave() {
    let mut swapped = dragged_shoe();
    swapped["contacts"]["touch"]["slave"] = json!("slab.w0");
    swapped["contacts"]["touch"]["master"] = json!("shoe.w0");
    assert_same_forces(&solve(&swapped), &solve(&dragged_shoe()), 0.01);
}

#[test]
fn the_rows_of_a_twist() {
    let [few, many] = [2, 90].map(|rows| {
        let mut scene: Value = serde_json::from_str(include_str!("../reference/twisting_m1_n2.json")).unwrap();
        scene["format"] = json!(2);
        scene["contacts"]["touch"] = json!({"slave": "dome.w0", "master": "cube.w1", "friction": 0.5});
        scene["stages"][0]["steps"] = json!(5);
        scene["stages"][1]["steps"] = json!(rows);
        solve(&scene).history("ring.mz").split_off(5)
    });
    assert_near("torque at 90°", few[0], many[44], 0.01);
    assert_near("torque at 180°", few[1], many[89], 0.01);
}
