//! The sections that hold what a run has reported. A missing one reads as its `Default`.

use serde::{Deserialize, Serialize};

use super::Section;

/// Each column's name and its value at each step, NaN where it has none. Missing: no rows.
#[derive(Default, Serialize, Deserialize)]
pub struct History(pub Vec<(String, Vec<f64>)>);

impl Section for History {
    const NAME: &'static str = "history";
    const VERSION: u32 = 1;
}

/// As they were printed. Missing: none.
#[derive(Default, Serialize, Deserialize)]
pub struct Warnings(pub Vec<String>);

impl Section for Warnings {
    const NAME: &'static str = "warnings";
    const VERSION: u32 = 1;
}

/// Missing: all zero.
#[derive(Default, Serialize, Deserialize)]
pub struct Costs {
    pub seconds: f64,
    pub output_seconds: f64,
    pub cpu_seconds: f64,
    pub wait_seconds: f64,
    pub peak_host_bytes: u64,
    pub peak_device_bytes: u64,
}

impl Section for Costs {
    const NAME: &'static str = "costs";
    const VERSION: u32 = 1;
}

/// The steps whose ParaView files are in the folder. Missing: none.
#[derive(Default, Serialize, Deserialize)]
pub struct FieldSteps(pub Vec<usize>);

impl Section for FieldSteps {
    const NAME: &'static str = "field_steps";
    const VERSION: u32 = 1;
}
