//! Extrapolating the displacement from the sub-steps before.
//!
//! A straight line leaves curved surfaces by the square of the step, which is often more than
//! their penetration, so a parabola is used as far as it would have helped last time.

use crate::math::Vec3;
use crate::policy::{Aid, Policy};

/// Divided differences of the displacement, in requested steps. Empty at the start of a stage.
#[derive(Debug, Clone, Default)]
pub struct Predictor {
    pub rate: Vec<Vec3>,
    pub curve: Vec<Vec3>,
    /// The last sub-step.
    pub size: f64,
    /// The share of `curve` to use: the least-squares fit of the one before it.
    pub trust: f64,
}

impl Predictor {
    pub fn is_empty(&self) -> bool {
        self.rate.is_empty()
    }

    pub fn fits(&self, points: usize) -> bool {
        [&self.rate, &self.curve].iter().all(|field| field.is_empty() || field.len() == points)
    }

    /// The displacement a sub-step of `size` after `last`.
    pub fn guess(&self, last: &[Vec3], size: f64) -> Vec<Vec3> {
        let mut guess = last.to_vec();
        for (field, factor) in [(&self.rate, size), (&self.curve, self.trust * size * (size + self.size))] {
            guess.iter_mut().zip(field.iter()).for_each(|(guess, term)| *guess += term * factor);
        }
        guess
    }

    /// Learns from a sub-step of `size` that went from `before` to `after`.
    pub fn update(&mut self, policy: &Policy, before: &[Vec3], after: &[Vec3], size: f64) {
        if !policy.uses(Aid::Extrapolation) {
            return;
        }
        let difference = |new: &[Vec3], old: &[Vec3], over: f64| -> Vec<Vec3> {
            new.iter().zip(old).map(|(new, old)| (new - old) / over).collect()
        };
        let dot = |a: &[Vec3], b: &[Vec3]| a.iter().zip(b).map(|(a, b)| a.dot(b)).sum::<f64>();
        let rate = difference(after, before, size);
        let curve = difference(&rate, &self.rate, size + self.size);
        let trust = (dot(&curve, &self.curve) / dot(&self.curve, &self.curve).max(1e-30)).clamp(0.0, 1.0);
        *self = Self { rate, curve, size, trust: if policy.uses(Aid::Parabola) { trust } else { 0.0 } };
    }
}
