//! Load stepping and Newton's method, written once against the backend trait.

mod record;

use std::sync::atomic::AtomicBool;

pub use record::{ContactPoint, ContactTotals, Effort, Phases, Reaction, Step};
use serde::{Deserialize, Serialize};

use crate::backend::{Description, Memory, Request, Traffic};
use crate::error::Result;
use crate::math::Vec3;
use crate::model::Model;

/// All that a run needs to go on from a converged step, on any backend.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct State {
    /// Requested steps done.
    pub steps: usize,
    pub effort: Effort,
}

/// The memory that solving `model` takes, before any of it is taken.
pub fn estimate(_model: &Model, _on_gpu: bool) -> Memory {
    todo!()
}

/// Warnings about the start, such as overlap; an input error if nothing holds a body.
pub fn inspect(_model: &Model) -> Result<Vec<String>> {
    todo!()
}

pub struct Solver<'m>(&'m Model);

impl<'m> Solver<'m> {
    /// Refuses a model that cannot fit in memory.
    pub fn new(_model: &'m Model, _request: &Request) -> Result<Self> {
        todo!()
    }
    /// Goes on from `state`; an input error if it does not fit the model.
    pub fn restore(&mut self, _state: State) -> Result<()> {
        todo!()
    }
    /// The last converged requested step.
    pub fn state(&self) -> &State {
        todo!()
    }
    /// Solves the next requested step; `None` after the last.
    pub fn step(&mut self, _stop: &AtomicBool) -> Result<Option<Step>> {
        todo!()
    }
    /// By mesh point, in the model's units: the last converged step, or after `NotConverged` the failed iterate.
    pub fn displacement(&self) -> &[Vec3] {
        todo!()
    }
    /// After `NotConverged`: the out-of-balance force by mesh point, in the model's units.
    pub fn failed_residual(&self) -> &[Vec3] {
        todo!()
    }
    /// The active points of the last step solved or restored.
    pub fn contact_points(&self, _contact: usize) -> Vec<ContactPoint> {
        todo!()
    }
    /// Includes the work of a step that failed.
    pub fn effort(&self) -> Effort {
        todo!()
    }
    pub fn description(&self) -> Description {
        todo!()
    }
    pub fn traffic(&self) -> Traffic {
        todo!()
    }
    /// Bytes a second of the operator product, and of a copy kernel on the same device.
    pub fn bandwidth(&mut self) -> Result<(f64, f64)> {
        todo!()
    }
}
