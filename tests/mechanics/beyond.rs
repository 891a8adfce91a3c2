//! Two-half-pass contact, self-contact, rigid tools and rubber.

use osculate::Error;
use serde_json::{Value, json};

use crate::support::*;

#[test]
fn two_half_pass_contact_has_no_slave() {
    let [one, other] = [["tool.w0", "slab.w1"], ["slab.w1", "tool.w0"]].map(|[slave, master]| {
        let mut scene = dragged_tool();
        scene["contacts"]["touch"] =
            json!({"slave": slave, "master": master, "friction": 0.3, "method": "two_half_pass"});
        solve(&scene)
    });
    assert!(deviation(&forces(&one, "grip"), &forces(&other, "grip")) < 1e-6);
    assert!(deviation(&column(&one, "touch.area"), &column(&other, "touch.area")) < 1e-6);
}

#[test]
fn a_rigid_sphere_acts_like_a_very_stiff_one() {
    let rigid = solve_named("rigid-tool", &["stages.1.steps=4", "stages.1.move.tool.translate=[0.2,0,0]"]);
    let stiff = solve_named(
        "rigid-tool",
        &[
            r#"bodies.ball={"geometry": {"hemisphere": {"center": [-0.4, 0, 0.8], "radius": 0.8, "inner_radius": 0.3}},
                        "material": {"neo_hooke": {"young": 1e5, "poisson": 0.3}}}"#,
            "contacts.tool.master=ball.w0",
            r#"supports.grip={"faces": ["ball.w1"], "fix": "xyz"}"#,
            &format!(
                "stages={}",
                json!([translation(4, "grip", [0.0, 0.0, -0.2]), translation(4, "grip", [0.2, 0.0, 0.0])])
            ),
        ],
    );
    assert!(deviation(&forces(&rigid, "tool"), &forces(&stiff, "grip")) < 0.01);
}

/// A flat block on a rigid plane with μ = 0.4, under gravity tilted by `slope` = tan θ.
fn on_a_slope(slope: f64) -> Value {
    json!({
        "format": 1,
        "bodies": {"block": block([0.0; 3], [1.0, 1.0, 0.25], 1.0, [3, 2, 1])},
        "contacts": {"floor": {"slave": "block.w0", "master": {"plane": {"point": [0, 0, 0], "normal": [0, 0, 1]}}, "friction": 0.4}},
        "loads": {"weight": {"bodies": ["block"], "body_force": [0.01 * slope, 0, -0.01]}},
        "stages": [{"steps": 2, "loads": {"weight": 1}}],
        "solver": {"max_cutbacks": 2},
    })
}

#[test]
fn a_block_sticks_below_the_angle_of_friction_only() {
    let outcome = solve(&on_a_slope(0.39));
    assert_near(last(&outcome, "floor.fx") / last(&outcome, "floor.fz"), -0.39, 1e-6);
    let gentle = solve(&on_a_slope(0.2));
    assert!(last(&gentle, "floor.slip_area") < last(&gentle, "floor.area"));
    assert!(matches!(attempt(&on_a_slope(0.41)), Err(Error::NotConverged(_))));
}

#[test]
fn a_moving_plane_drags_with_the_coefficient_of_friction() {
    let mut scene = on_a_slope(0.0);
    scene["supports"] = json!({"grip": {"faces": ["block.w1"], "fix": "xyz"}});
    scene["stages"] = json!([translation(1, "floor", [0.0, 0.0, 0.01]), translation(5, "floor", [0.2, 0.0, 0.0])]);
    let outcome = solve(&scene);
    assert_near(last(&outcome, "floor.fx") / last(&outcome, "floor.fz"), 0.4, 1e-4);
    assert_near(last(&outcome, "grip.fx"), -last(&outcome, "floor.fx"), 1e-6);
}

#[test]
fn nearly_incompressible_rubber_stretches_as_the_formula_says() {
    let (c10, c01, stretch) = (0.4, 0.1, 1.8);
    let mut scene = crate::holding::unit_cube(json!({"mooney_rivlin": {"c10": c10, "c01": c01, "bulk": 2000}}));
    scene["supports"]["top"] = json!({"faces": ["cube.w1"], "fix": "z"});
    scene["stages"] = json!([translation(4, "top", [0.0, 0.0, stretch - 1.0])]);
    assert_near(last(&solve(&scene), "top.fz"), 2.0 * (c10 + c01 / stretch) * (stretch - stretch.powi(-2)), 1e-3);
}

#[test]
fn a_tube_closed_on_itself_acts_like_its_quarter_on_a_plane() {
    // The plane of symmetry meets half the overlap, so it takes twice the penalty.
    let penalties = ["format=1", "contacts.lid.penalty=20", "contacts.floor.penalty=20", "contacts.bore.penalty=20"];
    for (method, on_the_plane, open) in [(&penalties[..], &["contacts.bore.penalty=40"][..], 15), (&[], &[], 14)] {
        let frictionless = [method, &["contacts.lid.friction=0", "contacts.floor.friction=0"]].concat();
        let hold = r#"supports.hold={"faces": ["tube.u0"], "fix": "x"}"#;
        let whole = solve_named("self-contact", &[&frictionless[..], &[hold]].concat());
        let cut = [
            "bodies.tube.geometry.tube.degrees=90",
            "bodies.tube.mesh.elements=[6,1,1]",
            r#"supports.mirror={"faces": ["tube.u1"], "fix": "x"}"#,
            "contacts.floor=null",
            "stages.0.move.floor=null",
            "stages.1.move.floor=null",
            r#"contacts.bore={"slave": "tube.w1", "master": {"plane": {"point": [0, 0, 0], "normal": [0, 1, 0]}}}"#,
        ];
        let quarter = solve_named("self-contact", &[&frictionless[..], &cut, on_the_plane].concat());
        // After step 14 the planes are 0.54 apart, and the two walls are 0.4 thick. Mortar's mean gap closes first.
        let area = column(&whole, "bore.area");
        assert!(largest(area[..open].to_vec()) == 0.0 && area[19] > 0.5, "{area:?}");
        let doubled: Vec<f64> = column(&quarter, "lid.fy").iter().map(|force| 2.0 * force).collect();
        assert!(deviation(&column(&whole, "lid.fy"), &doubled) < 0.02);
    }
}

#[test]
fn a_whole_turn_in_one_step_still_rubs() {
    let torque = |steps: usize| {
        let mut scene = on_a_slope(0.0);
        scene["supports"] = json!({"grip": {"faces": ["block.w1"], "fix": "xyz"}});
        let turn = json!({"rotate": {"axis": [0, 0, 1], "through": [0.5, 0.5, 0], "degrees": 360}});
        scene["stages"] = json!([translation(1, "floor", [0.0, 0.0, 0.01]), {"steps": steps, "move": {"floor": turn}}]);
        last(&solve(&scene), "floor.mz")
    };
    // A chord of 45° leans 22.5° from the arc, which costs 8% of the torque.
    assert_near(torque(1), torque(36), 0.1);
}
