//! `case.json`: the record of a study's finished case.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Fingerprint;

const FORMAT: u64 = 2;

/// The same in formats 1 and 2.
#[derive(Serialize, Deserialize)]
pub struct Results {
    pub backend: String,
    pub threads: usize,
    pub dofs: usize,
    pub interface_dofs: usize,
    pub newton_iterations: usize,
    pub linear_iterations: usize,
    pub seconds: f64,
    pub cpu_seconds: f64,
    pub stages: Vec<(String, Stage)>,
    pub contacts: IndexMap<String, Slave>,
    /// By body: the least and the greatest Cauchy stress xx, yy, zz, xy, yz, xz.
    pub stress: IndexMap<String, [[f64; 2]; 6]>,
}

/// What a stage's steps are plotted against.
#[derive(Serialize, Deserialize)]
pub struct Stage {
    pub label: String,
    pub ends: [f64; 2],
    pub rows: std::ops::Range<usize>,
}

#[derive(Serialize, Deserialize)]
pub struct Slave {
    pub bodies: Vec<String>,
    pub elements: usize,
    pub small_strain: bool,
    pub both_sides: bool,
}

#[derive(Deserialize)]
struct Format1 {
    scene: u32,
    #[serde(flatten)]
    results: Results,
}

#[derive(Serialize, Deserialize)]
struct Format2 {
    format: u64,
    #[serde(flatten)]
    results: Results,
    fingerprint: Value,
}

/// `fingerprint` is that of [`Fingerprint::Written`].
pub fn write(fingerprint: Value, results: Results, out: impl std::io::Write) -> std::io::Result<()> {
    Ok(serde_json::to_writer_pretty(out, &Format2 { format: FORMAT, results, fingerprint })?)
}

/// `None` if it is damaged; an error if its format is newer.
pub fn read(bytes: &[u8]) -> Result<Option<(Fingerprint, Results)>, String> {
    let file: Value = serde_json::from_slice(bytes).unwrap_or_default();
    Ok(match file["format"].as_u64() {
        Some(1) => Format1::deserialize(file).ok().map(|file| (Fingerprint::Whole(file.scene), file.results)),
        Some(2) => Format2::deserialize(file).ok().map(|file| (Fingerprint::Written(file.fingerprint), file.results)),
        Some(format) if format > FORMAT => {
            return Err(format!("it has format {format}, and this osculate reads up to {FORMAT}"));
        }
        _ => None,
    })
}
