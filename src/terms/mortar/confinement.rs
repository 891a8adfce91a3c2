//! How stiffly the bodies resist the closing of a contact's mean gap.
//!
//! That is at most E / h, unless rubber is shut in. So a pass counts as shut in until its augmentations show
//! otherwise: against a stiffness S, one at the stiffness ε leaves S / (S + ε) of the gap.

use crate::contact::Pass;

#[derive(Clone, Copy, Default)]
pub struct Confinement {
    /// S, once measured in this sub-step.
    stiffness: Option<f64>,
    /// The gap and the ε of the last iteration's augmentation, if there was one.
    augmented: Option<(f64, f64)>,
}

impl Confinement {
    pub fn expect(&mut self, augmented: Option<(f64, f64)>) {
        self.augmented = augmented;
    }

    pub fn observe(&mut self, gap: f64) {
        if let Some((before, penalty)) = self.augmented.take() {
            let closed = before.abs() - gap.abs();
            self.stiffness = (closed > 0.0).then(|| penalty * gap.abs() / closed);
        }
    }

    /// S over E / h, and at least 1.
    pub fn factor(&self, pass: &Pass) -> f64 {
        (self.stiffness.unwrap_or(f64::INFINITY).min(pass.confined_stiffness) / pass.stiffness).max(1.0)
    }
}
