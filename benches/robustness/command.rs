//! Runs the `osculate` command on one thread, and reads what it wrote.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

/// Twenty times what the slowest scene should take, so that a busy machine does not stop one.
const TIME_LIMIT: Duration = Duration::from_secs(60);

/// The binary that `OSCULATE` names, or else the one that Cargo built.
pub fn osculate() -> Command {
    let built = option_env!("CARGO_BIN_EXE_osculate").map(PathBuf::from);
    Command::new(std::env::var_os("OSCULATE").map(PathBuf::from).or(built).expect("set OSCULATE to the binary"))
}

/// The numbers in one line of a CSV file, by column.
pub type Row = BTreeMap<String, f64>;

/// The largest reaction. Those of a press fit cancel, so a hundredth of a contact's peak pressure on its area counts too.
pub fn peak_force(history: &[Row]) -> f64 {
    let force = |row: &Row, (column, value): (&String, &f64)| match column.rsplit_once('.') {
        Some((_, "fx" | "fy" | "fz")) => value.abs(),
        Some((contact, "area")) => 0.01 * value * row[&format!("{contact}.max_pressure")],
        _ => 0.0,
    };
    history.iter().flat_map(|row| row.iter().map(move |cell| force(row, cell))).fold(0.0, f64::max)
}

/// A run that finished.
pub struct Run {
    pub summary: Value,
    folder: TempDir,
}

impl Run {
    pub fn table(&self, file: &str) -> Result<Vec<Row>, csv::Error> {
        let mut reader = csv::Reader::from_path(self.folder.path().join("out").join(file))?;
        let names = reader.headers()?.clone();
        let number = |(name, text): (&str, &str)| Some((name.to_owned(), text.parse().ok()?));
        reader.records().map(|record| Ok(names.iter().zip(&record?).filter_map(number).collect())).collect()
    }

    pub fn cpu_seconds(&self) -> f64 {
        self.summary["seconds"]["cpu"].as_f64().unwrap_or_default()
    }

    pub fn count(&self, key: &str) -> f64 {
        self.summary[key].as_f64().unwrap_or_default()
    }
}

/// Solves a scene, given as text, `without` the aids listed. The error says why it stopped.
pub fn solve(scene: &str, overrides: &[String], backend: &str, without: &str) -> Result<Run, String> {
    attempt(scene, overrides, backend, without).map_err(|error| error.to_string())
}

fn attempt(scene: &str, overrides: &[String], backend: &str, without: &str) -> Result<Run, Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let [input, output, log] = ["scene.json", "out", "log"].map(|name| folder.path().join(name));
    std::fs::write(&input, scene)?;
    let mut command = osculate();
    command.arg("run").arg(input).arg("--output").arg(&output).env("OSCULATE_WITHOUT", without);
    command.args(["--quiet", "--threads", "1", "--set", "output.every=0", "--backend"]);
    match backend {
        "gpu-f32" => command.args(["gpu", "--no-device-f64"]),
        _ => command.arg(backend),
    };
    command.args(overrides.iter().flat_map(|text| ["--set", text]));
    let (mut child, start) =
        (command.stdout(Stdio::null()).stderr(std::fs::File::create(&log)?).spawn()?, Instant::now());
    let status = loop {
        if let Some(status) = child.try_wait()? {
            break status;
        }
        if start.elapsed() > TIME_LIMIT {
            child.kill()?;
            child.wait()?;
            return Err(format!("not done after {TIME_LIMIT:?}").into());
        }
        std::thread::sleep(Duration::from_millis(3));
    };
    if !status.success() {
        let log = std::fs::read_to_string(log)?;
        let reason = log.find("error: ").map_or(&log[..], |at| &log[at..]);
        return Err(format!("{status}, {}", reason.split_whitespace().collect::<Vec<_>>().join(" ")).into());
    }
    Ok(Run { summary: serde_json::from_slice(&std::fs::read(output.join("summary.json"))?)?, folder })
}
