//! Error control: sub-steps shrink until the error of friction's path is under the tolerance, and grow back.

use crate::model::Model;
use crate::policy;
use crate::terms::{FrictionPath, PathError, Span, Warning, steps_too_long};

/// What error control carries through a stage.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Accuracy {
    /// It halves the next sub-step this many times, on top of any cut-backs.
    pub refinements: u32,
    /// By contact: the most that friction could carry in the stage so far. Empty while all are zero.
    pub peaks: Vec<f64>,
}

/// A converged sub-step.
pub struct Trial<'a> {
    /// By contact.
    pub paths: &'a [FrictionPath],
    pub span: Span,
    /// Its size over the size asked for, which is less than 1 at the end of a step.
    pub share: f64,
}

/// The error control of one requested step.
pub struct Judge<'a> {
    model: &'a Model,
    limits: policy::Accuracy,
    /// The error and the refinements of the last trial, if that was rejected.
    rejected: Option<(f64, u32)>,
    pub warnings: Vec<Warning>,
}

impl<'a> Judge<'a> {
    pub fn new(model: &'a Model, limits: policy::Accuracy) -> Self {
        Self { model, limits, rejected: None, warnings: Vec::new() }
    }

    /// Whether the sub-step is to be kept. Sets the size of the next one either way.
    pub fn accepts(&mut self, accuracy: &mut Accuracy, trial: &Trial) -> bool {
        let (limits, errors) = (self.limits, accuracy.errors(trial));
        let Some(tolerance) = self.model.settings.step_tolerance else {
            self.warn(errors.iter().map(|error| error.of_supports), limits.poor);
            return true;
        };
        let error = errors.iter().map(PathError::total).fold(0.0, f64::max);
        let rejected = self.rejected.take();
        if error <= tolerance {
            if error <= limits.room_to_grow * tolerance * trial.share.powi(2) {
                accuracy.refinements = accuracy.refinements.saturating_sub(1);
            }
        } else if let Some((_, refinements)) = rejected.filter(|rejected| error > limits.jump * rejected.0) {
            // The path has a corner at this sub-step's start, which costs nothing. The next one sees what follows.
            accuracy.refinements = refinements;
        } else if accuracy.refinements >= limits.max_refinements {
            self.warn(errors.iter().map(PathError::total), tolerance);
        } else {
            // The error falls at best with the square of the size.
            let halvings = (0.5 * (error / tolerance).log2() - trial.share.log2()).ceil() as u32;
            self.rejected = Some((error, accuracy.refinements));
            accuracy.refinements = accuracy.refinements.saturating_add(halvings).min(limits.max_refinements);
            return false;
        }
        true
    }

    fn warn(&mut self, errors: impl Iterator<Item = f64>, limit: f64) {
        for (contact, error) in errors.enumerate().filter(|&(_, error)| error > limit) {
            self.warnings.push(steps_too_long(self.model, contact, error));
        }
    }
}

impl Accuracy {
    /// By contact. A rejected trial raises the peaks too, since it shows what is to come.
    fn errors(&mut self, trial: &Trial) -> Vec<PathError> {
        if trial.paths.iter().any(|path| path.grip() > 0.0) {
            self.peaks.resize(trial.paths.len(), 0.0);
        }
        let error = |(path, peak): (&FrictionPath, &mut f64)| {
            *peak = peak.max(path.grip());
            path.error(*peak, trial.span)
        };
        trial.paths.iter().zip(&mut self.peaks).map(error).collect()
    }
}
