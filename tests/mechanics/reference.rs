//! The histories of an independent implementation, and the patch test.

use osculate::Outcome;

use crate::support::*;

// Each tolerance is a few times the error that is reached.
pub const HERTZ: f64 = 1e-4;
pub const IRONING: f64 = 2.5e-4;
const FRICTIONLESS_TWISTING: f64 = 1.5e-7;

/// The largest error of the forces and moments of `support`, by step, against `tests/reference/NAME.csv`.
pub fn errors(outcome: &Outcome, name: &str, support: &str) -> Vec<f64> {
    let mut reader =
        csv::Reader::from_path(format!("{}/tests/reference/{name}.csv", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let rows: Vec<std::collections::HashMap<String, String>> = reader.deserialize().map(Result::unwrap).collect();
    let expected = |part: &str| -> Vec<f64> {
        rows.iter().map(|row| row[&format!("{support}.{part}")].parse().unwrap()).collect()
    };
    let force = largest(["fx", "fy", "fz"].into_iter().flat_map(expected));
    let moment = largest(["mx", "my", "mz"].into_iter().flat_map(expected)).max(0.1 * force);
    let mut errors = vec![0.0_f64; rows.len()];
    for (part, scale) in [("fx", force), ("fy", force), ("fz", force), ("mx", moment), ("my", moment), ("mz", moment)] {
        let found = column(outcome, &format!("{support}.{part}"));
        assert_eq!(found.len(), rows.len());
        for ((error, found), expected) in errors.iter_mut().zip(found).zip(expected(part)) {
            *error = error.max((found - expected).abs() / scale);
        }
    }
    errors
}

/// The first `frictionless` steps agree as twisting without friction does, the rest within `tolerance`.
///
/// Returns Newton iterations a step.
fn compare(name: &str, support: &str, frictionless: usize, tolerance: f64) -> f64 {
    let outcome = solve_named(&format!("reference/{name}"), &[]);
    let errors = errors(&outcome, name, support);
    let (early, late) = (largest(errors[..frictionless].to_vec()), largest(errors[frictionless..].to_vec()));
    let iterations = outcome.summary().newton_iterations as f64 / errors.len() as f64;
    println!("{name}: errors {early:.1e} and {late:.1e}, {iterations:.2} Newton iterations a step");
    assert!(early < FRICTIONLESS_TWISTING && late < tolerance);
    iterations
}

#[test]
fn hertz() {
    compare("hertz_m1_n2", "top", 0, HERTZ);
    compare("hertz_m1_n2-1", "top", 0, HERTZ);
}

#[test]
fn ironing() {
    assert!(compare("ironing_short_m1_n2", "grip", 0, 1.5e-7) <= 6.0);
    assert!(compare("ironing_short_m1_n2-1", "grip", 0, IRONING) <= 6.0);
}

#[test]
fn twisting_without_friction() {
    assert!(compare("twisting_frictionless_m1_n2-2", "ring", 0, FRICTIONLESS_TWISTING) <= 6.0);
}

#[test]
fn twisting_with_friction() {
    for (name, tolerance) in [("twisting_m1_n2", 4e-6), ("twisting_m1_n2-1", 6e-7), ("twisting_m2_n2", 2e-6)] {
        assert!(compare(name, "ring", 20, tolerance) <= 6.0);
    }
}

#[test]
fn direct_and_multigrid_solvers_agree() {
    let [direct, multigrid] = ["direct", "multigrid"].map(|linear| {
        let mut scene = dragged_tool();
        scene["solver"] = serde_json::json!({"linear": linear});
        forces(&solve(&scene), "grip")
    });
    assert!(deviation(&direct, &multigrid) < 1e-6);
}

fn most_iterations_to_1e_8(name: &str, settings: &[&str]) -> usize {
    let exact = ["solver.linear=multigrid", "solver.linear_tolerance=1e-8"];
    solve_named(name, &[&exact, settings].concat()).summary().max_linear_iterations
}

#[test]
fn multigrid_takes_at_most_35_iterations_to_1e_8() {
    assert!(most_iterations_to_1e_8("reference/hertz_m1_n2-1", &["stages.0.steps=1"]) <= 35);
    assert!(most_iterations_to_1e_8("reference/twisting_m1_n2-1", &["stages.1.steps=18"]) <= 35);
}

#[test]
fn multigrid_keeps_that_rate_beside_a_pole() {
    let slivers = ["stages.0.steps=1", "bodies.ball.mesh.elements=[40,40,2]", "solver.tolerance=1e-2"];
    assert!(most_iterations_to_1e_8("hertz", &slivers) <= 35);
}

#[test]
fn multigrid_keeps_that_rate_in_a_quintic_bulk() {
    let quintic = [
        r#"bodies.dome.mesh={"degree": [5, 5, 1], "elements": [4, 4, 2]}"#,
        r#"bodies.cube.mesh={"degree": [5, 5, 1], "elements": [2, 2, 2]}"#,
        r#"stages=[{"name": "press", "steps": 2, "move": {"ring": {"translate": [0, 0, -0.2]}}}]"#,
    ];
    assert!(most_iterations_to_1e_8("twisting", &quintic) <= 35);
}
