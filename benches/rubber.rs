//! What the mixed formulation costs: `cargo bench --bench rubber [-- WORDS]`.
//!
//! Prints Markdown tables, and fails if an answer is wrong. With `WORDS`, it runs the rows whose names hold one of them:
//! `krylov/small`, `krylov/large`, `cost/small`, `cost/large` and `layer/5` to `layer/80`.

mod table;

use std::process::ExitCode;

use serde_json::{Value, json};
use table::{Bench, Run, TO_1E_8, agree, verdict};

/// About 25,000 and 200,000 DOFs.
const MESHES: [(&str, [u32; 3]); 2] = [("small", [24, 24, 11]), ("large", [50, 50, 23])];

fn solve(scene: &Value, overrides: &str) -> Result<Run, String> {
    let file = tempfile::NamedTempFile::with_suffix(".json").unwrap();
    std::fs::write(&file, scene.to_string()).unwrap();
    Run::new(&file.path().to_string_lossy(), overrides)
}

/// A rough rigid sphere, pressed 20% into a block in two steps. They are not divided, so both materials take the same.
fn pressed(elements: [u32; 3], poisson: f64, overrides: &str) -> Result<Run, String> {
    let scene = json!({
        "format": 2,
        "bodies": {"block": {"geometry": {"box": {"min": [-1, -1, -1], "max": [1, 1, 0]}},
                             "material": {"neo_hooke": {"young": 1, "poisson": poisson}}, "mesh": {"elements": elements}}},
        "contacts": {"ball": {"slave": "block.w1", "master": {"sphere": {"center": [0, 0, 1], "radius": 1}}, "friction": 0.3}},
        "supports": {"base": {"faces": "block.w0", "fix": "xyz"}},
        "stages": [{"steps": 2, "move": {"ball": {"translate": [0, 0, -0.2]}}}],
        "solver": {"step_tolerance": 0.5},
    });
    let run = solve(&scene, overrides)?;
    // Hertz's force, with Dimitriadis's correction for a bonded layer at ν = 0.5, which is about right at 0.3 too.
    let chi = 0.2f64.sqrt();
    let layer = 1.0 + 1.133 * chi + 1.283 * chi.powi(2) + 0.769 * chi.powi(3) + 0.0975 * chi.powi(4);
    agree("base.fz", run.last("base.fz"), 4.0 / 3.0 / (1.0 - poisson * poisson) * 0.2f64.powf(1.5) * layer, 0.2)?;
    Ok(run)
}

fn krylov(bench: &mut Bench) {
    bench.head = Some("| DOFs | Most Krylov iterations to 1e-8, at ν = 0.4999 | At most 80 |");
    for (name, elements) in MESHES {
        bench.row(&format!("krylov/{name}"), || {
            let run = pressed(elements, 0.4999, TO_1E_8)?;
            let most = run.figure("/max_linear_iterations");
            println!("| {} | {most} | {} |", run.figure("/dofs/total"), verdict(most <= 80.0));
            Ok(())
        });
    }
}

fn cost(bench: &mut Bench) {
    bench.head =
        Some("| DOFs | CPU seconds and Newton iterations at ν = 0.3 | At ν = 0.4999 | At most 3 times the time |");
    for (name, elements) in MESHES {
        bench.row(&format!("cost/{name}"), || {
            let (steel, rubber) = (pressed(elements, 0.3, "")?, pressed(elements, 0.4999, "")?);
            let [first, second] = [&steel, &rubber].map(|run| format!("{:.1} s, {}", run.seconds(), run.newton()));
            let ratio = rubber.seconds() / steel.seconds();
            println!(
                "| {} | {first} | {second} | {ratio:.2} ×, {} |",
                steel.figure("/dofs/total"),
                verdict(ratio <= 3.0)
            );
            Ok(())
        });
    }
}

/// A strip in plane strain, bonded on both faces.
fn layer(bench: &mut Bench) {
    bench.head = Some("| Width of a bonded layer, in thicknesses | Most Krylov iterations to 1e-8 |");
    for width in [5, 20, 80] {
        bench.row(&format!("layer/{width}"), || {
            let scene = json!({
                "format": 2,
                "bodies": {"pad": {"geometry": {"box": {"min": [0, 0, 0], "max": [width, 0.25, 1]}},
                                   "material": {"linear_elastic": {"young": 3, "poisson": 0.4995}}, "mesh": {"elements": [4 * width, 1, 4]}}},
                "supports": {"base": {"faces": "pad.w0", "fix": "xyz"}, "top": {"faces": "pad.w1", "fix": "xyz"},
                             "slice": {"faces": ["pad.v0", "pad.v1"], "fix": "y"}},
                "stages": [{"move": {"top": {"translate": [0, 0, 1e-3]}}}],
            });
            let run = solve(&scene, TO_1E_8)?;
            println!("| {width} | {} |", run.figure("/max_linear_iterations"));
            // Gent and Lindley's 4 G, and the pressure's K (1 − tanh x / x).
            let x = 0.5 * f64::from(width) * (12.0 / 1000f64).sqrt();
            agree("top.fz", run.last("top.fz"), 0.25e-3 * f64::from(width) * (4.0 + 1000.0 * (1.0 - x.tanh() / x)), 0.1)
        });
    }
}

fn main() -> ExitCode {
    table::print(&[krylov, cost, layer])
}
