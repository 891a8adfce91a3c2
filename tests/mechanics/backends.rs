//! The GPU backend against the CPU backend, with and without device f64.

use std::io::Write;

use osculate::{Error, Scene};

use crate::support::*;

fn assert_agreement(scene: &Scene, support: &str) {
    let expected = forces(&osculate::run(scene, &options("cpu")).unwrap(), support);
    for backend in ["gpu", "gpu-f32"] {
        match osculate::run(scene, &options(backend)) {
            Err(Error::Resource(message))
                if message.contains("adapter") && std::env::var("CI").as_deref() != Ok("true") =>
            {
                // The test harness would swallow `eprintln!`.
                return std::io::stderr().write_all(format!("skipped: {message}\n").as_bytes()).unwrap();
            }
            outcome => assert!(deviation(&forces(&outcome.unwrap(), support), &expected) < 1e-5, "{backend}"),
        }
    }
}

#[test]
fn twisting() {
    let short = ["stages.0.steps=5", "stages.1.steps=6", "stages.1.move.ring.rotate.degrees=30"];
    assert_agreement(&load("reference/twisting_m1_n2-1", &short), "ring");
}

#[test]
fn a_rigid_tool() {
    assert_agreement(&load("rigid-tool", &["stages.1.steps=2", "stages.1.move.tool.translate=[0.1,0,0]"]), "tool");
}

#[test]
fn mixed_rubber() {
    assert_agreement(&load("rubber", &["stages=[{\"move\": {\"plate\": {\"translate\": [0.02, 0, 0.05]}}}]"]), "plate");
}
