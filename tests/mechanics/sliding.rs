//! Sliding over kinks, seams, borders and free edges; and what must not be captured.

use serde_json::{Value, json};

use crate::support::*;

/// The largest second difference over the largest value: a jump shows in it, a smooth curve does not.
fn roughness(values: &[f64]) -> f64 {
    largest(values.windows(3).map(|three| three[0] - 2.0 * three[1] + three[2])) / largest(values.iter().copied())
}

#[test]
fn the_cube_as_slave_twists_over_creases_and_poles() {
    let swapped =
        ["contacts.touch.slave=cube.w1", "contacts.touch.master=dome.w0", "stages.0.steps=5", "stages.1.steps=30"];
    let torque = last(&solve_named("reference/twisting_m2_n2", &swapped), "ring.mz");
    // The reference has 0.402 with the hemisphere as slave.
    assert_near(torque, 0.402, 0.03);
}

/// A soft pad dragged along x over a nearly rigid `slab` of the given geometry.
fn pad_on(slab: Value, master: Value, base: Value) -> Value {
    json!({
        "format": 1,
        "bodies": {"pad": block([-0.9, -0.3, 0.0], [-0.3, 0.3, 0.4], 1.0, [3, 2, 1]), "slab": slab},
        "contacts": {"touch": {"slave": "pad.w0", "master": master, "penalty": 100, "friction": 0.2}},
        "supports": {"grip": {"faces": ["pad.w1"], "fix": "xyz"}, "base": {"faces": base, "fix": "xyz"}},
        "stages": [translation(1, "grip", [0.0, 0.0, -0.02]), translation(24, "grip", [1.2, 0.0, 0.0])],
    })
}

#[test]
fn knot_lines_and_borders_between_faces_leave_no_mark() {
    let mut creased = block([-1.0, -0.5, -0.5], [1.0, 0.5, 0.0], 1e6, [7, 2, 1]);
    creased["mesh"]["degree"] = json!([1, 1, 1]);
    let one_face = pad_on(creased, json!("slab.w1"), json!(["slab.w0"]));
    let mut two_bodies = pad_on(
        block([-1.0, -0.5, -0.5], [0.0, 0.5, 0.0], 1e6, [2, 2, 1]),
        json!(["slab.w1", "next.w1"]),
        json!(["slab.w0", "next.w0"]),
    );
    two_bodies["bodies"]["next"] = block([0.0, -0.5, -0.5], [1.0, 0.5, 0.0], 1e6, [3, 2, 1]);
    for scene in [one_face, two_bodies] {
        let outcome = solve(&scene);
        let (along, down) = (column(&outcome, "grip.fx"), column(&outcome, "grip.fz"));
        // Steady sliding: a point that lost its anchor would shed its friction for a step.
        (6..25).for_each(|step| assert_near(along[step], -0.2 * down[step], 1e-3));
        assert!(roughness(&down[6..]) < 2e-3);
    }
}

#[test]
fn a_turning_roller_carries_friction_over_its_seam() {
    let outcome = solve(&json!({
        "format": 1,
        "bodies": {
            "pad": block([0.98, -0.3, 0.3], [1.5, 0.3, 0.7], 1.0, [2, 3, 1]),
            "roller": {"geometry": {"tube": {"radius": 1, "inner_radius": 0.5, "height": 1}, "rotate": {"axis": [0, 0, 1], "degrees": -30}},
                       "material": neo_hooke(1e5, 0.3)},
        },
        "contacts": {"touch": {"slave": "pad.u0", "master": "roller.w0", "penalty": 100, "friction": 0.3}},
        "supports": {"grip": {"faces": ["pad.u1"], "fix": "xyz"}, "base": {"faces": ["roller.w1"], "fix": "xyz"}},
        "stages": [{"steps": 20, "move": {"base": {"rotate": {"axis": [0, 0, 1], "degrees": 60}}}}],
    }));
    let torque = column(&outcome, "base.mz");
    // The Gauss point nearest the crown lies just short of the full 0.02.
    assert!(warned(&outcome, "overlaps at the start, by 1.9"), "{:?}", outcome.summary().warnings);
    torque[4..].iter().for_each(|&steady| assert_near(steady, torque[19], 2e-3));
    assert_near(torque[19], 0.3 * -last(&outcome, "grip.fx"), 0.05);
}

#[test]
fn a_pad_slides_off_a_free_edge() {
    let mut scene =
        pad_on(block([-1.0, -0.5, -0.5], [0.0, 0.5, 0.0], 3.0, [3, 2, 1]), json!("slab.w1"), json!(["slab.w0"]));
    scene["stages"][1]["steps"] = json!(40);
    let outcome = solve(&scene);
    let area = column(&outcome, "touch.area");
    assert!(area[2] > 0.3 && area[40] == 0.0);
    // A step of 0.03 on a pad 0.6 wide sheds an area of 0.018, give or take a row of points.
    assert!(area[3..].windows(2).all(|pair| pair[0] - pair[1] < 0.045));
    assert!(last(&outcome, "grip.fz").abs() < 1e-10);
    assert_eq!(outcome.summary().cutbacks, 0);
}

#[test]
fn points_behind_a_thin_master_or_beside_it_are_free() {
    for (min, max) in [([-0.3, -0.3, -0.06], [0.3, 0.3, -0.051]), ([1.001, -0.3, -0.01], [1.5, 0.3, 0.4])] {
        let mut scene =
            pad_on(block([-1.0, -0.5, -0.05], [1.0, 0.5, 0.0], 1.0, [3, 2, 1]), json!("slab.w1"), json!(["slab.w0"]));
        scene["bodies"]["pad"] = block(min, max, 1.0, [2, 2, 1]);
        scene["stages"] = json!([translation(2, "grip", [0.0, 0.1, -0.005])]);
        let outcome = solve(&scene);
        assert_eq!(largest(column(&outcome, "touch.area")), 0.0);
        assert!(warned(&outcome, "never closed"));
    }
}

#[test]
fn one_large_step_does_not_tunnel_through_a_thin_plate() {
    let force = |steps: usize| {
        let mut scene =
            pad_on(block([-1.0, -0.5, -0.04], [1.0, 0.5, 0.0], 100.0, [3, 2, 1]), json!("slab.w1"), json!(["slab.w0"]));
        scene["bodies"]["pad"] = block([-0.3, -0.3, 0.5], [0.3, 0.3, 1.5], 1.0, [2, 2, 2]);
        scene["contacts"]["touch"]["friction"] = json!(0);
        scene["stages"] = json!([translation(steps, "grip", [0.0, 0.0, -0.7])]);
        last(&solve(&scene), "grip.fz")
    };
    assert!(force(1) < -0.05);
    assert_near(force(1), force(70), 1e-6);
}

#[test]
fn contact_opens_fully_and_closes_again() {
    let mut scene = dragged_tool();
    let moves = [-0.1, 0.2, -0.2].map(|z| translation(2, "grip", [0.0, 0.0, z]));
    (scene["stages"], scene["contacts"]["touch"]["friction"]) = (json!(moves), json!(0));
    let force = column(&solve(&scene), "grip.fz");
    assert!(force[1] < -0.01 && force[3].abs() < 1e-10);
    assert_near(force[5], force[1], 1e-6);
}

#[test]
fn a_soft_penalty_draws_a_warning() {
    let mut scene = dragged_tool();
    assert!(solve(&scene).summary().warnings.is_empty());
    scene["contacts"]["touch"]["penalty"] = json!(1);
    assert!(warned(&solve(&scene), "penetration"));
}

#[test]
fn a_point_outside_a_sharp_edge_of_the_master_is_free() {
    let mut scene =
        pad_on(block([-0.9, -0.3, -0.5], [-0.3, 0.3, -0.1], 1.0, [2, 2, 2]), json!("slab.*"), json!(["slab.w0"]));
    scene["contacts"]["touch"]["slave"] = json!("pad.*");
    scene["stages"] = json!([translation(1, "grip", [0.0, 0.0, -0.05])]);
    let outcome = solve(&scene);
    assert!(last(&outcome, "touch.area") == 0.0 && !warned(&outcome, "overlaps"));
}

#[test]
fn an_overlap_too_deep_to_push_apart_is_reported() {
    let mut scene =
        pad_on(block([-1.0, -0.5, -0.01], [1.0, 0.5, 0.02], 1.0, [3, 2, 1]), json!("slab.w1"), json!(["slab.w0"]));
    scene["stages"] = json!([{"steps": 1}]);
    assert!(warned(&solve(&scene), "by 2.000e-2"));
}
