//! The memory estimates of `osculate check` against the peaks of `osculate run`: `cargo bench --bench memory`.
//!
//! Each run is a process of its own, so its peak is its own. Fails if an estimate is outside [`ALLOWED`].

use std::ops::RangeInclusive;
use std::process::{Command, ExitCode};

use serde_json::Value;

/// Estimate over peak. Too low lets a run start that cannot finish; too high only refuses one that just fits.
const ALLOWED: RangeInclusive<f64> = 0.9..=1.5;

const PRESS: &str = r#"stages=[{"steps": 1, "move": {"ring": {"translate": [0, 0, -0.05]}}}]"#;

struct Case {
    name: &'static str,
    scene: &'static str,
    overrides: &'static [&'static str],
}

/// One for each way to solve: conjugate gradients, a Krylov basis, and a factorisation; one for mortar, and one for rubber.
const CASES: [Case; 5] = [
    Case { name: "linear", scene: "hertz", overrides: &["bodies.ball.mesh.elements=[24,24,24]", "stages.0.steps=1"] },
    Case {
        name: "friction",
        scene: "twisting",
        // The estimate reserves a whole basis, and only long solves take much of it.
        overrides: &[
            "bodies.dome.mesh.elements=[12,12,4]",
            "bodies.cube.mesh.elements=[24,24,16]",
            "bodies.cube.material.neo_hooke.poisson=0.49",
            PRESS,
            r#"solver={"linear_tolerance": 1e-10, "tolerance": 1e-2}"#,
        ],
    },
    Case {
        name: "direct",
        scene: "twisting",
        overrides: &["bodies.cube.mesh.elements=[14,14,10]", PRESS, "solver.linear=direct"],
    },
    Case {
        name: "mortar",
        scene: "hertz",
        overrides: &[
            "bodies.ball.mesh.elements=[24,24,24]",
            "stages.0.steps=1",
            "format=2",
            "contacts.touch.method=mortar",
            "contacts.touch.penalty=null",
        ],
    },
    Case {
        name: "mixed",
        scene: "rubber",
        overrides: &[
            "bodies.pad.mesh.elements=[24,24,12]",
            r#"stages=[{"move": {"plate": {"translate": [0, 0, 0.02]}}}]"#,
            r#"solver={"linear_tolerance": 1e-10, "tolerance": 1e-2, "step_tolerance": 0.5}"#,
        ],
    },
];

/// What the command prints. It must succeed.
fn osculate(arguments: &[&str], overrides: &[&str]) -> Vec<u8> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_osculate"));
    let output = command.args(arguments).args(overrides.iter().flat_map(|&set| ["--set", set])).output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

fn json(bytes: &[u8]) -> Value {
    serde_json::from_slice(bytes).unwrap()
}

fn backends() -> &'static [&'static str] {
    if !json(&osculate(&["devices", "--json"], &[])).as_array().unwrap().is_empty() {
        return &["cpu", "gpu"];
    }
    assert_ne!(std::env::var("CI").as_deref(), Ok("true"), "CI needs an adapter");
    println!("gpu: skipped, no adapter was found");
    &["cpu"]
}

/// The place, the estimate and the peak, in bytes.
fn measure(case: &Case, backend: &str, estimate: &Value) -> Vec<(&'static str, f64, f64)> {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().to_str().unwrap();
    osculate(&["run", case.scene, "--backend", backend, "--threads", "2", "-o", out], case.overrides);
    let summary = json(&std::fs::read(folder.path().join("summary.json")).unwrap());
    let [host, device] = ["host_bytes", "device_bytes"].map(|key| estimate[key].as_f64().unwrap());
    let [host_peak, device_peak] = ["peak_host_bytes", "peak_device_bytes"].map(|key| summary[key].as_f64().unwrap());
    match (backend, summary["software_adapter"].as_bool().unwrap()) {
        ("cpu", _) => vec![("host", host, host_peak)],
        // A software adapter keeps its arrays in the process.
        (_, true) => vec![("both", host + device, host_peak), ("device", device, device_peak)],
        (_, false) => vec![("host", host, host_peak), ("device", device, device_peak)],
    }
}

fn main() -> ExitCode {
    let (backends, mut off) = (backends(), 0);
    println!("case          DOFs  backend  place   estimate, MB  peak, MB  ratio");
    for case in &CASES {
        let findings = json(&osculate(&["check", case.scene, "--json"], case.overrides));
        let (name, dofs) = (case.name, findings["dofs"]["total"].as_u64().unwrap());
        for &backend in backends {
            for (place, estimate, peak) in measure(case, backend, &findings["memory"][backend]) {
                let (ratio, estimate, peak) = (estimate / peak, estimate / 1e6, peak / 1e6);
                let verdict = if ALLOWED.contains(&ratio) { "" } else { "  off" };
                println!(
                    "{name:8} {dofs:9}  {backend:7}  {place:6}  {estimate:12.0}  {peak:8.0}  {ratio:5.2}{verdict}"
                );
                off += usize::from(!verdict.is_empty());
            }
        }
    }
    if off > 0 {
        eprintln!("{off} estimates are outside {ALLOWED:?} times their peak");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
