//! `report.html` and the SVG plots of a run.
//!
//! Curves come from the folder's `history.csv`, whose `linear_iterations` column gives the Krylov
//! effort. Pictures are appended to a file of their own as steps converge, so a checkpoint need
//! hold nothing of the report.

use std::path::Path;

use crate::error::Result;
use crate::math::Vec3;
use crate::model::Model;
use crate::solver::ContactPoint;

/// Collects the pictures of a run.
pub struct Report<'m>(&'m Model);

/// What the head of the page says.
pub struct Heading<'a> {
    pub title: &'a str,
    /// Such as ("Backend", "cpu") and ("DOFs", "2,904").
    pub facts: &'a [(&'a str, String)],
    pub warnings: &'a [String],
    /// Why the run ended early.
    pub failure: Option<&'a str>,
}

impl<'m> Report<'m> {
    /// Starts in `folder`, keeping the pictures there of the first `steps_done` steps.
    pub fn open(_model: &'m Model, _folder: &Path, _steps_done: usize) -> Result<Self> {
        todo!()
    }

    /// Offers converged step `number`, before its checkpoint. `points(contact)` is called only if it is kept.
    pub fn record(
        &mut self,
        _number: usize,
        _displacement: &[Vec3],
        _points: impl Fn(usize) -> Vec<ContactPoint>,
    ) -> Result<()> {
        todo!()
    }

    /// Writes the page and the plots, for a finished, failed or interrupted run. `history.csv` must be flushed.
    pub fn write(&self, _heading: &Heading) -> Result<()> {
        todo!()
    }
}

/// Deletes the files that a report wrote in `folder`, and no others.
pub fn remove(_folder: &Path) -> Result<()> {
    todo!()
}
