//! `summary.json`.

use std::io::Write;

use serde::Serialize;

use super::folder::{Folder, SUMMARY};
use crate::error::{Error, Result};
use crate::scene::Dofs;
use crate::solver::Phases;

/// What a run did and what it cost, summed over its resumptions.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Summary {
    #[serde(flatten)]
    pub(crate) status: Status,
    /// The version of osculate.
    pub version: &'static str,
    /// `"gpu"` or `"cpu"`.
    pub backend: &'static str,
    /// The name of the device.
    pub adapter: String,
    /// Whether the GPU backend ran on an adapter that the CPU emulates.
    pub software_adapter: bool,
    /// Whether the device computed in f64.
    pub device_f64: bool,
    /// The size of the thread pool.
    pub threads: usize,
    /// The size of the model.
    pub dofs: Dofs,
    /// The requested steps that converged.
    pub steps: usize,
    /// Over all steps, failed attempts included.
    pub newton_iterations: usize,
    /// The linear systems solved.
    pub linear_solves: usize,
    /// Krylov iterations over all linear solves.
    pub linear_iterations: usize,
    /// The most Krylov iterations that one solve took.
    pub max_linear_iterations: usize,
    /// How often a step was cut back.
    pub cutbacks: usize,
    /// Where the time went.
    pub seconds: Seconds,
    /// The most memory that the whole process held.
    pub peak_host_bytes: u64,
    /// The most memory that the run held on the device.
    pub peak_device_bytes: u64,
    /// What the user should know before trusting the results.
    pub warnings: Vec<String>,
}

/// The time that a run took.
#[derive(Debug, Clone, Copy, Default, Serialize)]
#[non_exhaustive]
pub struct Seconds {
    /// By the wall clock.
    pub total: f64,
    #[serde(flatten)]
    pub(crate) phases: Phases,
    /// Spent writing files.
    pub output: f64,
    /// The processor time of all threads of the process.
    pub cpu: f64,
    /// Spent waiting for the device.
    pub device_wait: f64,
}

/// How a run ended, and why if that was early.
#[derive(Debug, Clone, Serialize)]
#[serde(tag = "status", content = "error", rename_all = "snake_case")]
pub enum Status {
    /// Still at work, or killed.
    Running,
    Converged,
    NotConverged(String),
    Interrupted,
    Failed(String),
}

impl Status {
    pub fn of(ending: &Result<()>) -> Self {
        match ending {
            Ok(()) => Self::Converged,
            Err(Error::NotConverged(why)) => Self::NotConverged(why.clone()),
            Err(Error::Interrupted) => Self::Interrupted,
            Err(error) => Self::Failed(error.to_string()),
        }
    }
}

impl Summary {
    pub(crate) fn write(&self, folder: &mut Folder) -> Result<()> {
        folder.write(SUMMARY, |out| {
            serde_json::to_writer_pretty(&mut *out, self)?;
            writeln!(out)
        })
    }
}
