//! The end of a stage is where answers are read, so there the multipliers go on far beyond what convergence asks.
//!
//! It is worth a few iterations, and never a failure: the sub-step converges at the ordinary tolerances once it stops.

use crate::policy::Mortar as Limits;

#[derive(Default)]
pub struct Polish {
    /// The iterations that it may still take in this sub-step.
    left: usize,
    /// By pass: the scales at which the ordinary tolerances were met. Later sub-steps go on from those.
    ordinary_scales: Option<Vec<f64>>,
    /// Whether a sub-step of this step has failed after it began.
    has_failed: bool,
    /// Whether a covered node is open. The mesh's error at such an edge leaves little to gain.
    has_edge: bool,
}

impl Polish {
    pub fn begin(&mut self, ends_stage: bool, last_failed: bool, limits: &Limits) {
        self.has_failed |= self.ordinary_scales.take().is_some() && last_failed;
        self.left = if ends_stage && !self.has_failed { limits.polishings } else { 0 };
    }

    /// Notes an iteration, before which the contacts were `exact` enough or not, and after which `spare` are left.
    pub fn count(&mut self, exact: bool, has_edge: bool, spare: usize, scales: &[f64], limits: &Limits) {
        self.has_edge = has_edge;
        if self.left > 0 && (exact || self.ordinary_scales.is_some()) {
            self.ordinary_scales.get_or_insert_with(|| scales.to_vec());
            self.left -= 1;
        }
        self.left = self.left.min(spare.saturating_sub(limits.reserve));
    }

    /// The share of the ordinary tolerances to aim for.
    pub fn share(&self, limits: &Limits) -> f64 {
        if self.left > 0 { limits.polished[usize::from(self.has_edge)] } else { 1.0 }
    }

    /// The most stiffness to use, in E / h. Multigrid slows down beyond what a polish is worth.
    pub fn stiffest(&self, limits: &Limits) -> f64 {
        if self.ordinary_scales.is_some() && self.left > 0 {
            limits.stiffest_polish[usize::from(self.has_edge)]
        } else {
            limits.stiffest
        }
    }

    pub fn scales_to_keep(&self, scales: &[f64]) -> Vec<f64> {
        self.ordinary_scales.as_deref().unwrap_or(scales).to_vec()
    }
}
