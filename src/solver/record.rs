//! What the solver tells its caller, in the user's units.

use serde::Serialize;

use crate::math::Vec3;

/// One requested step, converged.
#[derive(Debug, Clone, PartialEq)]
pub struct Step {
    /// From 1, across stages.
    pub number: usize,
    pub stage: usize,
    /// The part of the stage that is done, in (0, 1].
    pub fraction: f64,
    /// Newton iterations, over all sub-steps and failed attempts.
    pub newton: usize,
    pub linear_iterations: usize,
    pub cutbacks: usize,
    /// By support.
    pub reactions: Vec<Reaction>,
    /// By contact.
    pub contacts: Vec<ContactTotals>,
    /// What the user should know; each kind is said once.
    pub warnings: Vec<String>,
}

/// What a support applies to its body; the moment is about the origin.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Reaction {
    pub force: Vec3,
    pub moment: Vec3,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct ContactTotals {
    pub area: f64,
    pub slip_area: f64,
    pub max_pressure: f64,
    pub max_penetration: f64,
}

/// An active Gauss point of a contact.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ContactPoint {
    pub reference: Vec3,
    pub position: Vec3,
    pub area: f64,
    pub gap: f64,
    pub pressure: f64,
    /// The size of the friction traction.
    pub shear: f64,
    pub slipping: bool,
    /// The axis that is closest to the normal.
    pub facing: usize,
}

/// Work done, summed over a run and its resumptions.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Effort {
    pub newton_iterations: usize,
    pub linear_solves: usize,
    pub linear_iterations: usize,
    /// The most iterations that one linear solve took.
    pub max_linear_iterations: usize,
    pub cutbacks: usize,
    pub seconds: Phases,
}

impl Effort {
    pub(super) fn count_solve(&mut self, iterations: usize) {
        self.linear_solves += 1;
        self.linear_iterations += iterations;
        self.max_linear_iterations = self.max_linear_iterations.max(iterations);
    }
}

/// Wall-clock seconds by phase.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Phases {
    pub setup: f64,
    pub residual: f64,
    pub stiffness: f64,
    pub contact: f64,
    pub preconditioner: f64,
    pub krylov: f64,
}
