//! Checkpoint format 1: one record, stored by position.
//!
//! It becomes version 1 of each section, spelled out here, so later versions of a section need no change to this file.

use serde::{Deserialize, Serialize};

use super::Sections;
use super::sections::decode;

type Field = Vec<[f64; 3]>;

#[derive(Deserialize)]
struct Checkpoint {
    fingerprint: Vec<(String, u32)>,
    columns: Vec<String>,
    rows: Vec<Vec<f64>>,
    warnings: Vec<String>,
    /// Four times, then two peaks of memory.
    costs: ([f64; 4], [u64; 2]),
    frames: Vec<u64>,
    state: Option<State>,
}

#[derive(Deserialize)]
struct State {
    steps: u64,
    /// Five counts, then the seconds of six phases.
    effort: ([u64; 5], [f64; 6]),
    displacement: Field,
    /// Rate, curve, size and trust.
    predictor: (Field, Field, f64, f64),
    stage_start: Vec<Field>,
    halvings: u32,
    peak_forces: f64,
    touches: Vec<Touch>,
    closed: Vec<bool>,
    warned: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct Touch {
    point: u32,
    area: f64,
    gap: f64,
    shear: f64,
    /// Frictionless, stick or slip, from 0.
    grip: u32,
    anchor: Option<(u32, [f64; 3])>,
}

/// `None` if `data` is not of this format.
pub fn migrate(data: &[u8]) -> Option<Sections> {
    let Checkpoint { fingerprint, columns, rows, warnings, costs, frames, state } = decode(data)?;
    if rows.iter().any(|row| row.len() != columns.len()) {
        return None;
    }
    let column = |index: usize| rows.iter().map(|row| row[index]).collect::<Vec<_>>();
    let history: Vec<_> = columns.iter().enumerate().map(|(index, name)| (name, column(index))).collect();
    let mut sections = Sections::default();
    sections.put_as("scene_checksums", 1, &fingerprint);
    sections.put_as("history", 1, &history);
    sections.put_as("warnings", 1, &warnings);
    sections.put_as("costs", 1, &costs);
    sections.put_as("field_steps", 1, &frames);
    if let Some(state) = state {
        sections.put_as("stepping", 1, &(state.steps, state.halvings, state.peak_forces, state.predictor));
        sections.put_as("displacement", 1, &state.displacement);
        sections.put_as("support_starts", 1, &state.stage_start);
        sections.put_as("effort", 1, &state.effort);
        sections.put_as("warned", 1, &state.warned);
        sections.put_as("gauss_contact", 1, &(state.touches, state.closed));
    }
    Some(sections)
}
