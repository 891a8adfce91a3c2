//! Runs the binary in a scratch folder that holds a tiny scene.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

/// A block pressed onto another and pushed sideways, too little to slip. Friction makes the path matter.
pub const BLOCKS: &str = r#"{
  "format": 1,
  "bodies": {
    "upper": {
      "geometry": {"box": {"min": [0.5, 0.5, 1], "max": [1.5, 1.5, 1.5]}},
      "material": {"neo_hooke": {"young": 2, "poisson": 0.3}},
      "mesh": {"degree": [2, 2, 1], "elements": [1, 1, 1]}
    },
    "lower": {
      "geometry": {"box": {"min": [0, 0, 0], "max": [2, 2, 1]}},
      "material": {"neo_hooke": {"young": 1, "poisson": 0.3}},
      "mesh": {"degree": [2, 2, 1], "elements": [1, 1, 1]}
    }
  },
  "contacts": {"touch": {"slave": "upper.w0", "master": "lower.w1", "penalty": 50, "friction": 1, "gauss": 4}},
  "supports": {"top": {"faces": ["upper.w1"], "fix": "xyz"}, "base": {"faces": ["lower.w0"], "fix": "xyz"}},
  "stages": [
    {"name": "press", "steps": 3, "move": {"top": {"translate": [0, 0, -0.1]}}},
    {"name": "push", "steps": 5, "move": {"top": {"translate": [0.03, 0, 0]}}}
  ]
}"#;

/// Solves [`BLOCKS`] into `out`.
pub const RUN: &str = "run blocks.json -o out --threads 1 --backend cpu";

pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Self {
        let sandbox = Self(TempDir::new().unwrap());
        sandbox.write("blocks.json", BLOCKS);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// The numbers in one column of a CSV file.
    pub fn column(&self, name: &str, column: &str) -> Vec<f64> {
        let mut reader = csv::Reader::from_path(self.path(name)).unwrap();
        let index = reader.headers().unwrap().iter().position(|header| header == column).expect(column);
        reader.records().map(|row| row.unwrap()[index].parse().unwrap()).collect()
    }

    /// The binary, with `arguments` split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_osculate"));
        command.args(arguments.split_whitespace()).current_dir(&self.0);
        command
    }

    /// Runs the binary, which must exit with `code`.
    #[track_caller]
    pub fn expect(&self, code: i32, arguments: &str) -> Printed {
        Printed::expect(code, self.command(arguments).output().unwrap())
    }

    /// Without an adapter, says that the test was skipped, or fails it under `CI=true`.
    pub fn has_adapter(&self) -> bool {
        let found = self.expect(0, "devices --json").json().as_array().is_some_and(|adapters| !adapters.is_empty());
        if !found {
            assert_ne!(std::env::var("CI").as_deref(), Ok("true"), "CI needs an adapter");
            // The test harness would swallow `eprintln!`.
            std::io::stderr().write_all(b"skipped: no adapter\n").unwrap();
        }
        found
    }
}

pub struct Printed {
    pub stdout: String,
    pub stderr: String,
}

impl Printed {
    #[track_caller]
    pub fn expect(code: i32, output: Output) -> Self {
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(code), "{stderr}");
        Self { stdout, stderr }
    }

    /// Asserts that stderr holds `words`.
    #[track_caller]
    pub fn says(&self, words: &str) -> &Self {
        assert!(self.stderr.contains(words), "no `{words}` in:\n{}", self.stderr);
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}
