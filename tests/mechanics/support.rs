//! Building, running and comparing scenes.

use osculate::{BackendChoice, Error, Options, Outcome, Scene, Simulation};
use serde_json::{Value, json};

pub fn options(backend: &str) -> Options {
    let choice = if backend == "cpu" { BackendChoice::Cpu } else { BackendChoice::Gpu };
    Options::new().backend(choice).device_f64(backend != "gpu-f32").threads(1)
}

pub fn chosen_options() -> Options {
    options(&std::env::var("OSCULATE_TEST_BACKEND").unwrap_or_else(|_| "cpu".to_owned()))
}

/// A built-in scene, or a file below `tests`.
pub fn load(name: &str, overrides: &[&str]) -> Scene {
    let file = format!("{}/tests/{name}.json", env!("CARGO_MANIFEST_DIR"));
    let overrides: Vec<String> = overrides.iter().map(|&text| text.to_owned()).collect();
    Scene::load(if name.contains('/') { &file } else { name }.as_ref(), &overrides).unwrap()
}

pub fn solve_named(name: &str, overrides: &[&str]) -> Outcome {
    osculate::run(&load(name, overrides), &chosen_options()).unwrap()
}

pub fn parse(scene: &Value) -> Scene {
    Scene::from_json(&scene.to_string(), ".".as_ref(), &[]).unwrap()
}

pub fn attempt(scene: &Value) -> Result<Outcome, Error> {
    osculate::run(&parse(scene), &chosen_options())
}

pub fn solve(scene: &Value) -> Outcome {
    attempt(scene).unwrap()
}

/// Solves `scene`, and keeps its fields.
pub fn simulate(scene: &Value) -> Simulation {
    let mut simulation = Simulation::new(&parse(scene), &chosen_options()).unwrap();
    while simulation.step().unwrap() {}
    simulation
}

pub fn column(outcome: &Outcome, name: &str) -> Vec<f64> {
    outcome.column(name).unwrap_or_else(|| panic!("no column {name}"))
}

pub fn last(outcome: &Outcome, name: &str) -> f64 {
    *column(outcome, name).last().unwrap()
}

pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values
        .into_iter()
        .map(f64::abs)
        .fold(0.0, |largest, value| if value.is_nan() { f64::INFINITY } else { largest.max(value) })
}

/// The largest difference, relative to the largest of `expected`.
pub fn deviation(found: &[f64], expected: &[f64]) -> f64 {
    assert_eq!(found.len(), expected.len());
    largest(found.iter().zip(expected).map(|(found, expected)| found - expected)) / largest(expected.iter().copied())
}

/// All three force columns of a support, one after the other.
pub fn forces(outcome: &Outcome, support: &str) -> Vec<f64> {
    ["fx", "fy", "fz"].iter().flat_map(|part| column(outcome, &format!("{support}.{part}"))).collect()
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance * expected.abs(), "{found} is not within {tolerance} of {expected}");
}

pub fn warned(outcome: &Outcome, words: &str) -> bool {
    outcome.summary().warnings.iter().any(|warning| warning.contains(words))
}

pub fn neo_hooke(young: f64, poisson: f64) -> Value {
    json!({"neo_hooke": {"young": young, "poisson": poisson}})
}

/// A quadratic neo-Hookean box.
pub fn block(min: [f64; 3], max: [f64; 3], young: f64, elements: [usize; 3]) -> Value {
    json!({"geometry": {"box": {"min": min, "max": max}}, "material": neo_hooke(young, 0.3), "mesh": {"degree": [2, 2, 1], "elements": elements}})
}

pub fn translation(steps: usize, support: &str, by: [f64; 3]) -> Value {
    json!({"steps": steps, "move": {support: {"translate": by}}})
}

/// A rounded `tool` that touches a `slab` at the origin, is pressed in by 0.15 and dragged by 0.5.
pub fn dragged_tool() -> Value {
    json!({
        "format": 1,
        "bodies": {
            "tool": {"geometry": {"rounded_block": {"radius": 0.8, "width": 1, "height": 0.8}}, "material": neo_hooke(10.0, 0.3),
                     "mesh": {"degree": [2, 2, 1], "elements": [3, 3, 2], "surface_order": {"w0": {"elevate": 1}}}},
            "slab": block([-1.0, -0.9, -0.8], [1.6, 1.0, 0.0], 1.0, [5, 3, 2]),
        },
        "contacts": {"touch": {"slave": "tool.w0", "master": "slab.w1", "friction": 0.3}},
        "supports": {"grip": {"faces": ["tool.w1"], "fix": "xyz"}, "base": {"faces": ["slab.w0"], "fix": "xyz"}},
        "stages": [translation(3, "grip", [0.0, 0.0, -0.15]), translation(5, "grip", [0.5, 0.0, 0.0])],
    })
}

/// Asserts that `grip` and `base` balance at every step.
pub fn assert_balanced(outcome: &Outcome) {
    let opposite: Vec<f64> = forces(outcome, "base").iter().map(|force| -force).collect();
    assert!(deviation(&forces(outcome, "grip"), &opposite) < 1e-6);
}
