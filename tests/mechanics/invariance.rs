//! The answer does not depend on units, placement or threads.

use nalgebra::{Matrix3, Rotation3, Vector3};
use serde_json::{Value, json};

use crate::support::*;

/// The dragged tool, scaled by `scale`, turned by `degrees` about (1, 2, 3), shifted, and `stiffness` times stiffer.
fn placed(scale: [f64; 3], degrees: f64, shift: [f64; 3], stiffness: f64) -> (Value, Matrix3<f64>) {
    let map = Rotation3::new(Vector3::new(1.0, 2.0, 3.0).normalize() * degrees.to_radians())
        * Matrix3::from_diagonal(&scale.into());
    let mut scene = dragged_tool();
    for (name, young) in [("tool", 10.0), ("slab", 1.0)] {
        let body = &mut scene["bodies"][name];
        body["material"] = neo_hooke(young * stiffness, 0.3);
        body["geometry"]["scale"] = json!(scale);
        body["geometry"]["rotate"] = json!({"axis": [1, 2, 3], "degrees": degrees});
        body["geometry"]["translate"] = json!(shift);
    }
    let moves = [(3, Vector3::z() * -0.15), (5, Vector3::x() * 0.5)]
        .map(|(steps, by)| translation(steps, "grip", (map * by).into()));
    scene["stages"] = json!(moves);
    (scene, map * (scale[1].abs() * stiffness))
}

#[test]
fn units_and_placement_change_nothing() {
    let plain = solve(&dragged_tool());
    let (expected, iterations) = (forces(&plain, "grip"), plain.summary().newton_iterations as f64);
    for (scene, force_map) in [
        placed([1e-3; 3], 0.0, [0.0; 3], 1e6),
        placed([1e-6; 3], 0.0, [0.0; 3], 1.0),
        placed([-1.0, 1.0, 1.0], 0.0, [0.0; 3], 1.0),
        placed([1.0; 3], 77.0, [0.0; 3], 1.0),
        placed([1.0; 3], 0.0, [3000.0, -2000.0, 1000.0], 1.0),
    ] {
        let outcome = solve(&scene);
        let found =
            nalgebra::MatrixXx3::from_vec(forces(&outcome, "grip")) * force_map.try_inverse().unwrap().transpose();
        assert!(deviation(found.as_slice(), &expected) < 1e-5, "{scene}");
        assert_near(outcome.summary().newton_iterations as f64, iterations, 0.15);
    }
}

#[test]
fn runs_repeat_bit_for_bit_on_any_number_of_threads() {
    let scene = load("twisting", &["stages.0.steps=3", "stages.1.steps=2", "stages.1.move.ring.rotate.degrees=10"]);
    let [one, two] =
        [1, 2].map(|threads| forces(&osculate::run(&scene, &chosen_options().threads(threads)).unwrap(), "ring"));
    assert_eq!(one, two);
}
