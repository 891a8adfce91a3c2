//! The linear solver where it takes short cuts, or needs more.

use serde_json::json;

use crate::support::*;

#[test]
fn a_penalty_that_is_a_hundred_times_too_stiff_takes_at_most_35_krylov_iterations() {
    let press = r#"stages=[{"steps": 2, "friction": {"touch": 0}, "move": {"ring": {"translate": [0, 0, -0.3]}}}]"#;
    let solver = r#"solver={"linear": "multigrid", "linear_tolerance": 1e-8}"#;
    let most =
        solve_named("twisting", &[press, solver, "contacts.touch.penalty=20000"]).summary().max_linear_iterations;
    assert!(most <= 35, "{most}");
}

/// Its finest matrices are large enough to be held in fixed point.
#[test]
fn a_large_graded_block_has_the_exact_force_of_uniaxial_stress() {
    let graded = json!({"toward": 0, "elements": 0.6, "length": 0.1});
    let outcome = solve(&json!({
        "format": 2,
        "bodies": {"b": {"geometry": {"box": {"min": [0, 0, 0], "max": [2, 1, 1]}},
                         "material": {"linear_elastic": {"young": 7, "poisson": 0.3}},
                         "mesh": {"degree": [3, 2, 2], "elements": 14, "grading": {"u": graded, "w": graded}}}},
        "supports": {"x": {"faces": "b.u0", "fix": "x"}, "y": {"faces": "b.v0", "fix": "y"},
                     "z": {"faces": "b.w0", "fix": "z"}, "top": {"faces": "b.w1", "fix": "z"}},
        "stages": [translation(1, "top", [0.0, 0.0, 1e-3])],
    }));
    assert_near(last(&outcome, "top.fz"), 7.0 * 2.0 * 1e-3, 1e-7);
}

/// Beside its pole, elements are thousands of times as long as wide. In f32 throughout it takes 53 iterations.
#[test]
fn flat_elements_cost_a_large_mesh_no_further_iterations() {
    let solver = r#"solver={"linear": "multigrid", "linear_tolerance": 1e-6, "tolerance": 0.1}"#;
    let outcome = solve_named("hertz", &["bodies.ball.mesh.elements=[4,300,4]", "stages.0.steps=1", solver]);
    assert!(outcome.summary().max_linear_iterations <= 56, "{}", outcome.summary().max_linear_iterations);
}
