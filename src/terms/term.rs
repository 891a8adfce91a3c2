//! What a term does, and what the solver tells it.

use super::path::FrictionPath;
use super::readings::{ContactField, ContactPoint, ContactTotals, Misfit, Warning};
use super::sums::{Defect, Forces, Stiffness, Stores};
use crate::backend::{Backend, Vector};
use crate::error::Result;
use crate::math::Vec3;
use crate::model::Model;
use crate::stored::Sections;

/// One summand of the residual. Only `add_force` and `add_stiffness` are needed; the rest is for terms with a
/// history, or with a say in the iteration.
///
/// A sub-step calls `begin`, then `add_force`, `add_stiffness` and `steer` as often as it needs, and `commit` if it is
/// accepted. A requested step ends with `keep`, or with `roll_back` if it fails.
pub trait Term: Send {
    /// Where the time of `add_force`, and that of `add_stiffness`, is booked.
    fn phases(&self) -> [Phase; 2];

    /// Takes on what takes part in `stage`, before any sub-step of it and whenever that changes.
    fn arrange(&mut self, _stage: usize) {}

    /// Notes where `stage` starts, before its first sub-step.
    fn enter(&mut self, _backend: &mut dyn Backend, _displacement: Vector, _stage: usize) -> Result<()> {
        Ok(())
    }

    fn begin(&mut self, _backend: &mut dyn Backend, _increment: &Increment) {}

    /// Adds its internal less its external force at `displacement`, or says why there is none.
    fn add_force(
        &mut self,
        backend: &mut dyn Backend,
        displacement: Vector,
        sum: &mut Forces,
    ) -> Result<Option<Defect>>;

    /// Adds the derivative of its last force.
    fn add_stiffness(&mut self, backend: &mut dyn Backend, at: &Linearisation, sum: &mut Stiffness) -> Result<()>;

    /// Moves any unknowns of its own along with the `correction` that the last tangent gave.
    fn follow(&mut self, _backend: &mut dyn Backend, _correction: Vector) -> Result<()> {
        Ok(())
    }

    /// Lets it change itself to help the iteration.
    fn steer(&mut self, _moment: Moment) -> Verdict {
        Verdict::Stands
    }

    /// Whether its last force was that of the problem as posed, and not one that `steer` has eased.
    fn is_genuine(&self) -> bool {
        true
    }

    /// Whether a body is on its way to a contact, so that the residual cannot fall yet.
    fn is_travelling(&self) -> bool {
        false
    }

    /// Whether it joined `body` to anything at the last sub-step.
    fn holds(&self, _body: usize) -> bool {
        false
    }

    /// Whether it reads the others' [`Restraint`]s.
    fn reads_restraints(&self) -> bool {
        false
    }

    /// Adds the places where its last force joins two bodies, or a body and a tool.
    fn add_restraints(
        &mut self,
        _backend: &mut dyn Backend,
        _displacement: Vector,
        _sum: &mut Vec<Restraint>,
    ) -> Result<()> {
        Ok(())
    }

    /// Adds the friction of its last evaluation, which has converged, and of its history. The sub-step may yet be rejected.
    fn add_friction(&mut self, _backend: &mut dyn Backend, _by_contact: &mut [FrictionPath]) -> Result<()> {
        Ok(())
    }

    /// Adds what it holds at its last evaluation, which was at `displacement` and has converged.
    fn add_stores(&self, _backend: &mut dyn Backend, _displacement: &[Vec3], _sum: &mut Stores) -> Result<()> {
        Ok(())
    }

    /// What it has dissipated in all sub-steps that are committed.
    fn friction_work(&self) -> f64 {
        0.0
    }

    /// Makes its last evaluation, which was at `displacement`, the start of the next sub-step.
    fn commit(&mut self, _backend: &mut dyn Backend, _displacement: &[Vec3]) -> Result<()> {
        Ok(())
    }

    /// Keeps its history as that of a requested step, which is what it reports and stores.
    fn keep(&mut self) {}

    /// Returns to the kept history, which belongs to `displacement`.
    fn roll_back(&mut self, _backend: &mut dyn Backend, _displacement: Vector) -> Result<()> {
        Ok(())
    }

    fn store(&self, _sections: &mut Sections) {}

    /// Takes its sections as the kept history, or says why they do not fit.
    fn load(&mut self, _sections: &mut Sections) -> Result<(), String> {
        Ok(())
    }

    /// Sets the history's columns of the contacts that it acts for.
    fn total(&self, _by_contact: &mut [ContactTotals]) {}

    /// The points at which it presses on `contact`, given the kept `displacement`.
    fn contact_points(&self, _contact: usize, _displacement: &[Vec3]) -> Vec<ContactPoint> {
        Vec::new()
    }

    /// The same traction as a field on the slave, if it is one.
    fn contact_field(&self, _contact: usize, _displacement: &[Vec3]) -> Option<ContactField> {
        None
    }

    /// Where its mesh lets the surfaces overlap at the kept `displacement`.
    fn misfits(&self, _displacement: &[Vec3]) -> Vec<Misfit> {
        Vec::new()
    }

    /// What the user should know of the kept step.
    fn review(&self, _step: &Converged) -> Vec<Warning> {
        Vec::new()
    }
}

#[derive(Debug, Clone, Copy)]
pub enum Phase {
    Residual,
    Stiffness,
    Contact,
    Preconditioner,
    Krylov,
}

/// Where a sub-step ends.
#[derive(Debug, Clone, Copy)]
pub struct Increment {
    pub stage: usize,
    /// Of the stage.
    pub fraction: f64,
    /// Whether the step has been cut back, so that short cuts are best left out.
    pub cautious: bool,
    /// Whether it starts from its solution on another mesh.
    pub informed: bool,
    /// Whether it only probes the stability of the last sub-step, which ended at the same place.
    pub probing: bool,
    /// Inertia adds this multiple of the mass to the tangent; zero outside a time step.
    pub gain: f64,
}

impl Increment {
    /// A plain static one.
    pub fn to(stage: usize, fraction: f64) -> Self {
        Self { stage, fraction, cautious: false, informed: false, probing: false, gain: 0.0 }
    }

    /// The share of the stage's first step that is still to come. What cannot be ramped over the stage is divided with it.
    pub fn rest_of_first_step(&self, model: &Model) -> f64 {
        (1.0 - self.fraction * model.stages[self.stage].steps as f64).max(0.0)
    }

    /// The coefficients by contact. A probe doubles them: a point on the verge of slip then sticks, at the same force.
    pub fn friction(&self, model: &Model) -> Vec<f64> {
        let factor = if self.probing { 2.0 } else { 1.0 };
        model.stages[self.stage].friction.iter().map(|coefficient| factor * coefficient).collect()
    }
}

/// The size of a residual.
#[derive(Debug, Clone, Copy)]
pub struct Balance {
    /// Over the free components.
    pub residual: f64,
    /// Of the forces that act: reactions, loads and contact.
    pub forces: f64,
}

impl Balance {
    /// Infinite if there is a residual and no force.
    pub fn relative(&self) -> f64 {
        if self.residual == 0.0 { 0.0 } else { self.residual / self.forces }
    }
}

/// What the tangent is wanted for.
pub struct Linearisation {
    pub displacement: Vector,
    pub balance: Balance,
    /// Whether the bulk matrix must be new.
    pub with_bulk: bool,
    /// Whether the mass that it holds has changed, so that even a constant one must.
    pub is_shifted: bool,
    /// Scales the terms that come from turning and stretching the contact surfaces; 1 is exact.
    pub geometric: f64,
}

/// The places in Newton's iteration at which terms may steer.
#[derive(Debug, Clone, Copy)]
pub enum Moment {
    /// The first evaluation is done; `extrapolated` if it was of a guess.
    Started { extrapolated: bool },
    /// A correction is about to be solved for, with `spare` iterations left; `moving` while the supports have yet to arrive.
    Solving { iteration: usize, spare: usize, balance: Balance, moving: bool },
    /// The correction is known, and an evaluation follows in any case.
    Solved,
    /// This share of the correction is about to be evaluated.
    Trying { length: f64 },
    /// The residual is small enough. The sub-step ends if every term's force stands.
    Balanced { balance: Balance },
    /// The next tangent is the answer itself, so a constraint must be as good as rigid in it.
    Clamping,
    /// The correction has been applied, in full or not.
    Moved { before: Balance, after: Balance, in_full: bool },
}

/// Whether a term's last force still holds after it has steered.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Stands,
    /// It holds, but an equation of the term's own does not yet.
    Objects,
    Changed,
}

impl From<bool> for Verdict {
    fn from(changed: bool) -> Self {
        if changed { Self::Changed } else { Self::Stands }
    }
}

/// A place where contact resists the relative motion of two bodies.
#[derive(Debug, Clone, Copy)]
pub struct Restraint {
    /// `None` is a rigid tool.
    pub bodies: [Option<usize>; 2],
    pub position: Vec3,
    /// `None` where friction resists every direction.
    pub normal: Option<Vec3>,
}

/// A requested step that has converged.
pub struct Converged<'a> {
    /// Empty unless a term reads them.
    pub restraints: &'a [Restraint],
    pub displacement: &'a [Vec3],
    pub ends_stage: bool,
    /// Whether it ends the run.
    pub last: bool,
}
