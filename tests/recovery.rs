//! However a run ends, it can go on to the history of an unbroken run, and no file of the user's is lost.
#![cfg(unix)]

mod command;

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;

use command::{BLOCKS, Printed, RUN, Sandbox};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const HISTORY: &str = "out/history.csv";
const CHECKPOINT: &str = "out/checkpoint.bin";
/// Where the fields of step 5 are written before they get their name.
const STEP_5: &str = "out/fields/bodies-0005.vtu.partial";
const COLUMNS: [&str; 6] = ["step", "top.fx", "top.fz", "base.my", "touch.area", "touch.slip_area"];
const FIRST_STAGE: &str = r#"--set stages=[{"name":"press","steps":3,"move":{"top":{"translate":[0,0,-0.1]}}}]"#;

/// [`COLUMNS`] of a run that nothing disturbed.
static UNBROKEN: LazyLock<[Vec<f64>; 6]> = LazyLock::new(|| {
    let sandbox = Sandbox::new();
    sandbox.expect(0, RUN);
    let columns @ [_, push, .., area, slip] = &COLUMNS.map(|column| sandbox.column(HISTORY, column));
    assert!(push[7] > 1e-3 && slip[7] < 0.5 * area[7], "the contact must stick for its history to matter");
    columns.clone()
});

impl Sandbox {
    /// Resumes on the CPU backend, and asserts that nothing was lost.
    #[track_caller]
    fn assert_resumes(&self, tolerance: f64) -> Printed {
        let printed = self.expect(0, &format!("{RUN} --resume"));
        self.assert_whole(tolerance);
        printed
    }

    #[track_caller]
    fn assert_whole(&self, tolerance: f64) {
        for (name, expected) in COLUMNS.iter().zip(&*UNBROKEN) {
            let (found, scale) = (self.column(HISTORY, name), expected.iter().fold(0.0, |a: f64, b| a.max(b.abs())));
            let near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance * scale);
            assert!(near && found.len() == expected.len(), "{name}: {found:?} is not {expected:?}");
        }
        assert_eq!(self.status(), "converged");
        assert_eq!(self.read("out/results.pvd").matches("<DataSet").count(), 16);
        assert_eq!(fs::read_dir(self.path("out/fields")).unwrap().count(), 16);
        assert_eq!(self.column("out/contact/touch.csv", "area").len(), 16);
    }

    fn status(&self) -> serde_json::Value {
        self.json("out/summary.json")["status"].take()
    }

    /// Starts a run, and returns once it has printed `lines` lines that start with `start`.
    fn start(&self, arguments: &str, start: &str, lines: usize) -> Child {
        let mut child = self.command(arguments).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let printed = BufReader::new(child.stderr.as_mut().unwrap()).lines().map(Result::unwrap);
        printed.filter(|line| line.starts_with(start)).take(lines).for_each(drop);
        child
    }

    /// Starts a run that waits in step 5, on a named pipe in place of a file.
    fn start_held(&self) -> Child {
        fs::create_dir_all(self.path("out/fields")).unwrap();
        assert!(Command::new("mkfifo").arg(self.path(STEP_5)).status().unwrap().success());
        self.start(RUN, "step", 4)
    }
}

fn kill(mut child: Child) {
    child.kill().unwrap();
    child.wait().unwrap();
}

#[test]
fn a_kill_at_any_step_loses_nothing() {
    for steps in [0, 1, 3, 6, 8] {
        let sandbox = Sandbox::new();
        kill(sandbox.start(RUN, "step", steps));
        kill(sandbox.start(&format!("{RUN} --resume"), "backend", 1));
        sandbox.assert_resumes(1e-8);
    }
}

#[test]
fn a_folder_is_locked_until_its_run_dies() {
    let sandbox = Sandbox::new();
    let held = sandbox.start_held();
    let rivals = ["--force", "--resume"].map(|flag| sandbox.command(&format!("{RUN} {flag}")).output().unwrap());
    kill(held);
    for rival in rivals {
        Printed::expect(2, rival).says("in use by another run");
    }
    assert_eq!(sandbox.status(), "running");
    fs::remove_file(sandbox.path(STEP_5)).unwrap();
    sandbox.write(HISTORY, sandbox.read(HISTORY) + "6,pu");
    sandbox.assert_resumes(1e-8).says("resuming after step");
}

#[test]
fn ctrl_c_saves_the_last_step() {
    let sandbox = Sandbox::new();
    let held = sandbox.start_held();
    assert!(Command::new("sh").arg("-c").arg(format!("kill -INT {}", held.id())).status().unwrap().success());
    // The run may stop before it reaches the pipe, so nothing waits for this reader.
    let pipe = sandbox.path(STEP_5);
    std::thread::spawn(move || fs::read(pipe));
    Printed::expect(130, held.wait_with_output().unwrap()).says("--resume");
    assert_eq!(sandbox.status(), "interrupted");
    let _ = fs::remove_file(sandbox.path(STEP_5));
    let steps = sandbox.column(HISTORY, "step").len();
    sandbox.assert_resumes(1e-8).says(&format!("resuming after step {steps}"));
}

#[test]
fn a_finished_run_takes_added_stages_and_other_settings() {
    let sandbox = Sandbox::new();
    sandbox.expect(0, &format!("{RUN} {FIRST_STAGE} --set solver.max_iterations=30 --set output.every=1"));
    sandbox.assert_resumes(1e-8).says("resuming after step 3");
    let files = || ["out/contact/touch.csv", HISTORY].map(|name| sandbox.read(name));
    let before = files();
    sandbox.assert_resumes(1e-8).says("resuming after step 8");
    assert_eq!(before, files());
    let newton: f64 = sandbox.column(HISTORY, "newton").iter().sum();
    assert_eq!(sandbox.json("out/summary.json")["newton_iterations"], newton as u64);
}

#[test]
fn a_changed_model_is_refused_by_name() {
    let sandbox = Sandbox::new();
    sandbox.expect(0, RUN);
    for (change, name) in [
        ("--set bodies.lower.material.neo_hooke.young=1.5", "`lower`"),
        ("--set contacts.touch.friction=0.9", "`touch`"),
        ("--set stages.0.steps=4", "stage"),
        (FIRST_STAGE, "is gone"),
    ] {
        sandbox.expect(2, &format!("{RUN} --resume {change}")).says("has changed").says(name);
    }
    sandbox.assert_whole(1e-8);
}

#[test]
fn a_damaged_checkpoint_is_refused_by_name() {
    let sandbox = Sandbox::new();
    sandbox.expect(0, RUN);
    let (sound, mut random) = (fs::read(sandbox.path(CHECKPOINT)).unwrap(), ChaCha8Rng::seed_from_u64(4));
    for trial in 0..48 {
        let (mut bytes, at) = (sound.clone(), if trial < 16 { trial } else { random.random_range(0..sound.len()) });
        match trial % 3 {
            0 => bytes.truncate(at),
            1 => bytes[at] ^= 1 << random.random_range(0..8),
            _ => bytes.insert(at, random.random()),
        }
        sandbox.write(CHECKPOINT, bytes);
        sandbox.expect(2, &format!("{RUN} --resume")).says("checkpoint.bin").says("damaged");
    }
    fs::remove_file(sandbox.path(CHECKPOINT)).unwrap();
    sandbox.expect(2, &format!("{RUN} --resume")).says("missing");
    sandbox.assert_whole(1e-8);
}

#[test]
fn damage_behind_a_matching_checksum_never_panics() {
    let sandbox = Sandbox::new();
    let resume = format!("{RUN} --resume {FIRST_STAGE} --set output.every=0");
    sandbox.expect(0, &resume);
    let (sound, mut random) = (fs::read(sandbox.path(CHECKPOINT)).unwrap(), ChaCha8Rng::seed_from_u64(5));
    for _ in 0..24 {
        let mut bytes = sound.clone();
        bytes[random.random_range(16..sound.len())] = random.random();
        let checksum = crc32fast::hash(&bytes[16..]);
        bytes[12..16].copy_from_slice(&checksum.to_le_bytes());
        sandbox.write(CHECKPOINT, bytes);
        let output = sandbox.command(&resume).output().unwrap();
        assert!(matches!(output.status.code(), Some(0 | 2)), "{}", String::from_utf8_lossy(&output.stderr));
    }
}

#[test]
fn force_replaces_only_what_runs_wrote() {
    let sandbox = Sandbox::new();
    let mine = ["out/notes.txt", "out/scene.json", "out/contact/kept.csv", "out/fields/bodies-0099.vtu"];
    mine.iter().for_each(|name| sandbox.write(name, BLOCKS));
    sandbox.expect(0, RUN);
    sandbox.expect(2, RUN).says("--force");
    sandbox.expect(0, &format!("run out/scene.json -o out --backend cpu --threads 1 --force {FIRST_STAGE}"));
    assert!(mine.iter().all(|name| sandbox.read(name) == BLOCKS));
    assert_eq!(sandbox.column(HISTORY, "step").len(), 3);
    assert_eq!(sandbox.json("out/scene.as-run.json")["stages"].as_array().unwrap().len(), 1);
    assert!(!sandbox.path("out/fields/bodies-0004.vtu").exists());
}

#[test]
fn the_scene_as_run_is_kept_once_it_is_the_input() {
    let sandbox = Sandbox::new();
    sandbox.expect(0, RUN);
    let as_run = sandbox.read("out/scene.json");
    sandbox.expect(0, &format!("run out/scene.json -o out --backend cpu --threads 1 --force {FIRST_STAGE}"));
    assert_eq!(sandbox.read("out/scene.json"), as_run);
    sandbox.write("other/summary.json", BLOCKS);
    sandbox.expect(2, "run other/summary.json -o other --force").says("is an input");
}

#[test]
fn giving_up_keeps_the_converged_steps_and_the_failed_state() {
    let sandbox = Sandbox::new();
    sandbox.expect(0, &format!("{RUN} {FIRST_STAGE}"));
    let strict = "--set solver.max_iterations=1 --set solver.max_cutbacks=0 --set solver.tolerance=1e-13";
    sandbox.expect(3, &format!("{RUN} --resume {strict}")).says("failed.vtu");
    assert_eq!(sandbox.status(), "not_converged");
    assert_eq!(sandbox.column(HISTORY, "step"), [1.0, 2.0, 3.0]);
    assert!(String::from_utf8_lossy(&fs::read(sandbox.path("out/failed.vtu")).unwrap()).contains("\"residual\""));
    sandbox.assert_resumes(1e-8);
    assert!(!sandbox.path("out/failed.vtu").exists());
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_leaves_a_usable_checkpoint() {
    for file in [STEP_5, "out/checkpoint.bin.partial", "out/contact/touch.csv.partial"] {
        let sandbox = Sandbox::new();
        sandbox.expect(0, &format!("{RUN} {FIRST_STAGE}"));
        std::os::unix::fs::symlink("/dev/full", sandbox.path(file)).unwrap();
        sandbox.expect(4, &format!("{RUN} --resume")).says("free some disk space");
        assert_eq!(sandbox.status(), "failed");
        sandbox.assert_resumes(1e-8).says("resuming after step");
    }
}

#[test]
fn a_limit_on_file_size_leaves_a_usable_checkpoint() {
    let sandbox = Sandbox::new();
    let mut limited = Command::new("sh");
    limited.args(["-c", &format!("ulimit -f 16 && exec \"$0\" {RUN}"), env!("CARGO_BIN_EXE_osculate")]);
    Printed::expect(4, limited.current_dir(sandbox.path("")).output().unwrap()).says("cannot write");
    sandbox.assert_resumes(1e-8).says("resuming after step 1");
}

const ON_GPU: &str = "run blocks.json -o out --threads 1 --backend gpu --resume";

#[test]
fn gpu_goes_on_from_the_cpu_after_running_out_of_memory() {
    let sandbox = Sandbox::new();
    if !sandbox.has_adapter() {
        return;
    }
    sandbox.expect(0, &format!("{RUN} {FIRST_STAGE}"));
    Printed::expect(4, sandbox.command(ON_GPU).env("OSCULATE_DEVICE_MEMORY", "1000").output().unwrap()).says("memory");
    sandbox.expect(0, ON_GPU).says("backend: gpu").says("resuming after step 3");
    sandbox.assert_whole(1e-5);
}

#[test]
#[cfg(target_os = "linux")]
fn gpu_takes_back_the_step_that_it_solved_while_a_file_failed() {
    let sandbox = Sandbox::new();
    if !sandbox.has_adapter() {
        return;
    }
    sandbox.expect(0, &format!("{RUN} {FIRST_STAGE}"));
    std::os::unix::fs::symlink("/dev/full", sandbox.path(STEP_5)).unwrap();
    let on_two_threads = ON_GPU.replace("--threads 1", "--threads 2");
    sandbox.expect(4, &on_two_threads).says("step 6/8").says("free some disk space");
    assert_eq!(sandbox.json("out/summary.json")["steps"], 5);
    assert_eq!(sandbox.column(HISTORY, "step").len(), 5);
    sandbox.expect(0, &on_two_threads).says("resuming after step 5");
    sandbox.assert_whole(1e-5);
}

#[test]
fn gpu_loss_leaves_a_checkpoint_for_the_cpu() {
    let sandbox = Sandbox::new();
    if !sandbox.has_adapter() {
        return;
    }
    let bench = sandbox.expect(0, &format!("bench blocks.json --backend gpu --json {FIRST_STAGE}")).json();
    let first_stage = bench["gpu"]["traffic"]["read_backs"].to_string();
    let output = sandbox.command(ON_GPU).env("OSCULATE_LOSE_DEVICE_AFTER", first_stage).output().unwrap();
    Printed::expect(4, output).says("device").says("--resume");
    assert_eq!(sandbox.status(), "failed");
    sandbox.assert_resumes(1e-5).says("resuming after step");
}
