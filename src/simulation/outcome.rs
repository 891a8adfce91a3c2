//! What a finished run hands back.

use crate::math::Vec3;
use crate::output::{History, Summary};

/// The results of a run that converged.
#[derive(Debug, Clone)]
pub struct Outcome {
    pub(crate) history: History,
    pub(crate) summary: Summary,
    /// The last step's, by mesh point, in the model's units.
    pub(crate) displacement: Vec<Vec3>,
}

impl Outcome {
    /// The names of the columns of `history.csv`, in order.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        self.history.names().iter().map(String::as_str)
    }

    /// One column of the history, such as `"base.fz"`, with a value for each step.
    ///
    /// `"stage"` holds the stage's index, from 0. A column is NaN at the steps that a resumed run took over
    /// from a version that did not have it.
    pub fn column(&self, name: &str) -> Option<Vec<f64>> {
        self.history.column(name)
    }

    /// The contents of `summary.json`.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }
}
