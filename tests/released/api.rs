//! A program written against the whole Rust API of release 97b8e83. If it must be edited, a user's program breaks.

use std::fmt::Debug;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use osculate::{BackendChoice, Dofs, Error, Options, Outcome, Scene, Seconds, Summary};
use serde::Serialize;

// Each of these fails to compile if a signature changes or a type loses a trait.
const _: fn(&Path, &[String]) -> Result<Scene, Error> = Scene::load;
const _: fn(&str, &Path, &[String]) -> Result<Scene, Error> = Scene::from_json;
const _: fn(&Scene, &Options) -> Result<Outcome, Error> = osculate::run;
const _: fn() -> ExitCode = osculate::command_line;
const _: () = {
    const fn owned<T: Debug + Clone + Send + Sync + Unpin + 'static>() {}
    const fn choice<T: Copy + Default + Eq>() {}
    const fn counts<T: Copy + Eq + Serialize>() {}
    const fn times<T: Copy + Default + Serialize>() {}
    const fn error<T: std::error::Error>() {}
    owned::<(Scene, Options, Outcome, Summary, Seconds, Dofs, BackendChoice, Error)>();
    choice::<BackendChoice>();
    counts::<Dofs>();
    times::<Seconds>();
    error::<Error>();
};

fn options() -> Options {
    Options::new().backend(BackendChoice::Cpu).device_f64(true).threads(1).progress(false)
}

#[test]
fn a_program_loads_stops_resumes_and_reads_a_run() -> Result<(), Error> {
    let loaded = Scene::load("patch-test".as_ref(), &["solver.tolerance=1e-9".into()])?;
    let text: String = loaded.to_json();
    let scene = Scene::from_json(&text, Path::new("."), &["stages.0.steps=2".into(), "output.every=0".into()])?;
    let (folder, stop) = (tempfile::tempdir().unwrap(), Arc::new(AtomicBool::new(true)));
    let options = options().output(folder.path()).stop_flag(stop.clone());
    assert!(matches!(osculate::run(&scene, &options), Err(Error::Interrupted)));
    stop.store(false, Ordering::Relaxed);
    assert!(matches!(osculate::run(&scene, &options), Err(Error::Input(why)) if why.contains("already holds")));
    let outcome: Outcome = osculate::run(&scene, &options.clone().resume(true).force(false))?;

    let columns: Vec<&str> = outcome.columns().collect();
    assert_eq!(columns[..3], ["step", "stage", "newton"]);
    assert_eq!(outcome.column("stage"), Some(vec![0.0, 0.0]));
    assert_eq!(outcome.column("no such column"), None);
    // A pressure of 1 on a unit square.
    assert!((outcome.column("base.fz").unwrap()[1] - 1.0).abs() < 1e-6);

    let summary: &Summary = outcome.summary();
    let [version, backend]: [&'static str; 2] = [summary.version, summary.backend];
    let (adapter, warnings): (&String, &Vec<String>) = (&summary.adapter, &summary.warnings);
    assert!(!version.is_empty() && backend == "cpu" && !adapter.is_empty());
    assert!(summary.device_f64 && !summary.software_adapter);
    assert_eq!([summary.threads, summary.steps], [1_usize, 2]);
    let Dofs { total, interface, bulk, .. } = summary.dofs;
    assert!(interface > 0_usize && total == interface + bulk);
    let sum = |name: &str| outcome.column(name).unwrap().iter().sum::<f64>() as usize;
    assert_eq!([summary.newton_iterations, summary.cutbacks], [sum("newton"), sum("cutbacks")]);
    assert!(summary.linear_solves > 0_usize && summary.max_linear_iterations <= summary.linear_iterations);
    let Seconds { total, output, cpu, device_wait, .. } = summary.seconds;
    assert!(total > output && output > 0.0_f64 && cpu >= 0.0_f64 && device_wait == 0.0_f64);
    assert!(summary.peak_host_bytes > 0_u64 && summary.peak_device_bytes == 0_u64);
    let json = serde_json::to_value(summary).unwrap();
    assert!(json["status"] == "converged" && json["warnings"] == serde_json::json!(warnings));
    Ok(())
}

#[test]
fn a_program_tells_failures_apart() {
    let errors = [
        Scene::load("no-such-scene".as_ref(), &[]).unwrap_err(),
        Error::NotConverged("why".to_owned()),
        Error::Resource("why".to_owned()),
        Error::Interrupted,
    ];
    assert_eq!(errors.each_ref().map(Error::exit_code), [2_u8, 3, 4, 130]);
    assert!(errors[0].to_string().contains("no-such-scene"));
}

#[test]
fn a_program_chooses_its_device() {
    assert_eq!(BackendChoice::default(), BackendChoice::Auto);
    let (scene, folder) = (Scene::load("patch-test".as_ref(), &[]).unwrap(), tempfile::tempdir().unwrap());
    let options = Options::default().backend(BackendChoice::Gpu).adapter("no such adapter").threads(1);
    let refused = osculate::run(&scene, &options.output(PathBuf::from(folder.path())));
    assert!(matches!(refused, Err(Error::Input(_) | Error::Resource(_))));
}
