//! Runs of the command, and tables of them whose rows check their answers.
//!
//! `OSCULATE` names another binary to measure, and `OSCULATE_TEST_BACKEND` is `cpu`, `gpu` or `gpu-f32`.

use std::path::PathBuf;
use std::process::{Command, ExitCode};

use serde_json::Value;
use tempfile::TempDir;

pub const TO_1E_8: &str = "solver.linear=multigrid solver.linear_tolerance=1e-8";

pub struct Run {
    folder: TempDir,
    summary: Value,
}

impl Run {
    /// Solves a scene on one thread, with `overrides` split at spaces.
    pub fn new(scene: &str, overrides: &str) -> Result<Self, String> {
        let built = option_env!("CARGO_BIN_EXE_osculate").map(PathBuf::from);
        let binary = std::env::var_os("OSCULATE").map(PathBuf::from).or(built).expect("OSCULATE must name the binary");
        let (folder, mut command) = (TempDir::new().unwrap(), Command::new(binary));
        command.args(["run", scene, "-q", "--threads", "1", "--set", "output.every=0", "-o"]).arg(folder.path());
        match std::env::var("OSCULATE_TEST_BACKEND").as_deref().unwrap_or("cpu") {
            "gpu-f32" => command.args(["--backend", "gpu", "--no-device-f64"]),
            backend => command.args(["--backend", backend]),
        };
        let output = command.args(overrides.split_whitespace().flat_map(|set| ["--set", set])).output().unwrap();
        if !output.status.success() {
            return Err(String::from_utf8_lossy(&output.stderr).into_owned());
        }
        let summary = serde_json::from_slice(&std::fs::read(folder.path().join("summary.json")).unwrap()).unwrap();
        Ok(Self { folder, summary })
    }

    pub fn figure(&self, pointer: &str) -> f64 {
        self.summary.pointer(pointer).and_then(Value::as_f64).expect(pointer)
    }

    pub fn seconds(&self) -> f64 {
        self.figure("/seconds/cpu")
    }

    pub fn newton(&self) -> f64 {
        self.figure("/newton_iterations")
    }

    pub fn last(&self, column: &str) -> f64 {
        let mut reader = csv::Reader::from_path(self.folder.path().join("history.csv")).unwrap();
        let index = reader.headers().unwrap().iter().position(|header| header == column).expect(column);
        reader.records().last().unwrap().unwrap()[index].parse().unwrap()
    }
}

pub fn agree(what: &str, found: f64, expected: f64, tolerance: f64) -> Result<(), String> {
    let near = (found / expected - 1.0).abs() <= tolerance;
    near.then_some(()).ok_or_else(|| format!("{what} = {found} is not within {tolerance} of {expected}"))
}

pub fn verdict(met: bool) -> &'static str {
    if met { "met" } else { "**missed**" }
}

pub struct Bench {
    words: Vec<String>,
    /// The head of the current table, until its first row prints it.
    pub head: Option<&'static str>,
    rows: usize,
    wrong: usize,
}

impl Bench {
    pub fn row(&mut self, name: &str, measure: impl FnOnce() -> Result<(), String>) {
        if !self.words.is_empty() && !self.words.iter().any(|word| name.contains(word)) {
            return;
        }
        if let Some(head) = self.head.take() {
            println!("\n{head}\n{}|", "|---".repeat(head.matches('|').count() - 1));
        }
        self.rows += 1;
        if let Err(fault) = measure() {
            eprintln!("{name} is WRONG: {fault}");
            self.wrong += 1;
        }
    }
}

/// Prints the rows of `tables` whose names hold a word of the command line, or all.
pub fn print(tables: &[fn(&mut Bench)]) -> ExitCode {
    let words = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let mut bench = Bench { words, head: None, rows: 0, wrong: 0 };
    tables.iter().for_each(|table| table(&mut bench));
    if bench.rows == 0 {
        eprintln!("no row's name holds any of {:?}", bench.words);
    }
    if bench.rows > 0 && bench.wrong == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
