//! Whole scenes and the self-test: under Vulkan's validation layer, and on a second implementation of Vulkan.

use std::io::Write;
use std::path::Path;

use serde_json::json;

use crate::command::{Printed, Sandbox};
use crate::{assert_same_history, expect_with};

/// Each with a column of its history. Friction at Gauss points and mixed mortar, whose matrices stay on the device.
const SCENES: [(&str, &str); 2] = [
    (
        r#"twisting --set bodies.dome.mesh.elements=[4,4,2] --set bodies.cube.mesh.elements=2 --set solver.linear=multigrid
        --set stages=[{"steps":2,"move":{"ring":{"translate":[0.02,0,-0.1]}}}]"#,
        "ring.fz",
    ),
    (
        r#"rubber --set bodies.pad.mesh.elements=[4,4,2] --set solver.linear=multigrid
        --set stages=[{"move":{"plate":{"translate":[0,0,0.05]}}}]"#,
        "plate.fz",
    ),
];

const VALIDATION: [(&str, &str); 4] = [
    ("OSCULATE_AS_HARDWARE", "1"),
    ("VK_INSTANCE_LAYERS", "VK_LAYER_KHRONOS_validation"),
    ("VK_LAYER_ENABLES", "VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT"),
    ("VK_LOADER_DEBUG", "layer"),
];
const LAYER: &str = "/usr/share/vulkan/explicit_layer.d/VkLayer_khronos_validation.json";
const SWIFTSHADER: &str = "/usr/lib/chromium/vk_swiftshader_icd.json";
const ON_SWIFTSHADER: [(&str, &str); 2] = [("VK_DRIVER_FILES", SWIFTSHADER), ("VK_ICD_FILENAMES", SWIFTSHADER)];

/// Without that file, says that the test was skipped, or fails it under `CI=true`.
fn is_installed(path: &str) -> bool {
    let found = Path::new(path).exists();
    if !found {
        assert_ne!(std::env::var("CI").as_deref(), Ok("true"), "CI needs {path}");
        // The test harness would swallow `eprintln!`.
        std::io::stderr().write_all(format!("skipped: there is no {path}\n").as_bytes()).unwrap();
    }
    found
}

/// Solves on both backends, and returns what the GPU backend printed.
fn solve(sandbox: &Sandbox, (scene, column): (&str, &str), flags: &str, environment: &[(&str, &str)]) -> Printed {
    let run = |backend: &str| format!("run {scene} --set output.every=0 -o {backend} --backend {backend} --force");
    sandbox.expect(0, &run("cpu"));
    let printed = expect_with(sandbox, 0, &format!("{} {flags}", run("gpu")), environment);
    assert_same_history(sandbox, column);
    printed
}

fn validate(flags: &str) {
    let sandbox = Sandbox::new();
    if !sandbox.has_adapter() || !is_installed(LAYER) {
        return;
    }
    for scene in SCENES {
        let printed = solve(&sandbox, scene, flags, &VALIDATION);
        printed.says("Inserted device layer");
        // The layer reports to stdout, where a run only names its folder.
        assert_eq!(printed.stdout, "gpu\n");
        assert!(!printed.stderr.contains("VUID") && !printed.stderr.contains("SYNC-"), "{}", printed.stderr);
    }
}

#[test]
fn scenes_on_buffers_pass_validation_with_f64() {
    validate("");
}

#[test]
fn scenes_on_buffers_pass_validation_without_f64() {
    validate("--no-device-f64");
}

#[test]
fn swiftshader_passes_the_self_test() {
    if is_installed(SWIFTSHADER) {
        assert!(expect_with(&Sandbox::new(), 0, "devices --test", &ON_SWIFTSHADER).stdout.contains("SwiftShader"));
    }
}

#[test]
fn swiftshader_solves_a_scene() {
    if is_installed(SWIFTSHADER) {
        solve(&Sandbox::new(), SCENES[0], "", &ON_SWIFTSHADER).says("SwiftShader");
    }
}

#[test]
fn the_self_test_runs_every_kernel_and_fails_a_driver_that_drops_work() {
    let sandbox = Sandbox::new();
    if !sandbox.has_adapter() {
        return;
    }
    let report = sandbox.expect(0, "devices --test --json").json();
    assert!(report["device_f64"] == false || report["kernels_not_run"] == json!([]), "{report}");
    let printed = expect_with(&sandbox, 4, "devices --test", &[("OSCULATE_MUTE_DEVICE_AFTER", "0")]);
    assert!(printed.stdout.contains("FAILED") && printed.stdout.contains("did not run all the work"));
    sandbox.expect(2, "devices --no-device-f64").says("--test");
}

#[test]
fn work_that_a_driver_drops_ends_a_run() {
    let sandbox = Sandbox::new();
    if sandbox.has_adapter() {
        let muted = [("OSCULATE_MUTE_DEVICE_AFTER", "30")];
        expect_with(&sandbox, 4, "run blocks.json -o gpu --backend gpu", &muted).says("did not run all the work");
    }
}

#[test]
fn krylov_iterations_seldom_wait_and_are_those_of_the_cpu() {
    let sandbox = Sandbox::new();
    if !sandbox.has_adapter() {
        return;
    }
    let sets = "--set stages.0.steps=1 --set bodies.ball.mesh.elements=8 --set solver.linear=multigrid";
    let bench = sandbox.expect(0, &format!("bench hertz --json {sets}")).json();
    let [cpu, gpu] = ["cpu", "gpu"].map(|backend| bench[backend]["linear_iterations"].as_f64().unwrap());
    assert!((gpu / cpu - 1.0).abs() < 0.05, "{gpu} iterations for {cpu}");
    assert!(bench["difference"]["force"].as_f64().unwrap() < 1e-7, "{bench}");
    assert!(bench["gpu"]["read_backs_per_krylov_iteration"].as_f64().unwrap() < 0.5, "{bench}");
    // Each iteration makes at least seven products on the finest level, at 21 operations for a block of 36 bytes.
    let (krylov, blocks) = (&bench["gpu"]["traffic"]["costs"]["krylov"], 44.0 * 44.0 * 25.0);
    assert!(krylov["bytes"].as_f64().unwrap() > 7.0 * 36.0 * blocks * gpu, "{krylov}");
    assert!(krylov["f32_operations"].as_f64().unwrap() > 7.0 * 21.0 * blocks * gpu, "{krylov}");
    assert!(krylov["f64_operations"].as_f64().unwrap() < 0.05 * krylov["f32_operations"].as_f64().unwrap());
}

#[test]
fn without_f64_the_host_works_out_few_forces_and_newton_takes_no_longer() {
    let sandbox = Sandbox::new();
    if !sandbox.has_adapter() {
        return;
    }
    let sets = "--set stages.0.steps=1 --set bodies.ball.mesh.elements=[10,10,12] --set solver.linear=multigrid";
    let bench = sandbox.expect(0, &format!("bench hertz --json --no-device-f64 {sets}")).json();
    let [cpu, gpu] = ["cpu", "gpu"].map(|backend| bench[backend]["newton_iterations"].as_u64().unwrap());
    assert!(gpu <= cpu && bench["difference"]["force"].as_f64().unwrap() < 1e-7, "{bench}");
    // Without estimates there is one for each iteration, and one before them.
    assert!(bench["gpu"]["traffic"]["host_forces"].as_u64().unwrap() + 2 <= gpu, "{bench}");
}

/// The bulk's damping scales the whole tangent, and so the contact matrices that only the device has.
#[test]
fn kept_contact_matrices_follow_a_damped_time_step() {
    let sandbox = Sandbox::new();
    if !sandbox.has_adapter() {
        return;
    }
    let block = |bottom: f64| {
        json!({"geometry": {"box": {"min": [0, 0, bottom], "max": [1, 1, bottom + 1.0]}}, "density": 1,
            "material": {"neo_hooke": {"young": 1, "poisson": 0.3}}, "mesh": {"elements": 3}})
    };
    for method in ["full_pass", "mortar"] {
        let scene = json!({"format": 2, "bodies": {"lower": block(0.0), "upper": block(1.0)},
            "contacts": {"touch": {"slave": "upper.w0", "master": "lower.w1", "method": method, "friction": 0.3}},
            "supports": {"base": {"faces": "lower.w0", "fix": "xyz"}, "top": {"faces": "upper.w1", "fix": "xyz"}},
            "solver": {"linear": "multigrid"},
            "stages": [{"move": {"top": {"translate": [0, 0, -0.02]}}},
                {"steps": 2, "duration": 0.2, "damping": {"stiffness": 0.5}, "move": {"top": {"translate": [0.002, 0, -0.02]}}}]});
        sandbox.write("damped.json", scene.to_string());
        let bench = sandbox.expect(0, "bench damped.json --json").json();
        let [cpu, gpu] = ["cpu", "gpu"].map(|backend| bench[backend]["newton_iterations"].as_u64().unwrap());
        assert!(gpu <= cpu + 1 && bench["difference"]["force"].as_f64().unwrap() < 1e-5, "{method}: {bench}");
    }
}
