//! The bodies' internal force, ∫ P ∇R dV, whose derivative is the bulk matrix.

use super::turning::turned_far;
use super::{Converged, Defect, Forces, Linearisation, Phase, Stiffness, Stores, Term, Warning};
use crate::backend::{Backend, Problem, Vector};
use crate::error::Result;
use crate::math::Vec3;
use crate::policy::{Doubts, Policy};
use crate::solid::strain_energy;

pub struct Solids {
    problem: Problem,
    limits: Doubts,
    /// Whether one assembly serves for all displacements.
    constant: bool,
    assembled: bool,
}

impl Solids {
    pub fn new(problem: &Problem, policy: Policy) -> Self {
        Self {
            problem: problem.clone(),
            limits: policy.doubts,
            constant: problem.model.has_constant_stiffness(),
            assembled: false,
        }
    }
}

impl Term for Solids {
    fn phases(&self) -> [Phase; 2] {
        [Phase::Residual, Phase::Stiffness]
    }

    /// As the first term it sets the bulk force, which saves clearing it.
    fn add_force(
        &mut self,
        backend: &mut dyn Backend,
        displacement: Vector,
        sum: &mut Forces,
    ) -> Result<Option<Defect>> {
        sum.error = backend.estimate_force(displacement, sum.bulk, sum.allowed_error)?;
        if sum.error.is_some() {
            return Ok(None);
        }
        Ok(backend.internal_force(displacement, sum.bulk)?.map(|point| Defect::Inverted { point }))
    }

    fn add_stiffness(&mut self, backend: &mut dyn Backend, at: &Linearisation, sum: &mut Stiffness) -> Result<()> {
        if at.is_shifted || (at.with_bulk && !(self.constant && self.assembled)) {
            backend.assemble(at.displacement);
            if self.problem.model.bodies.iter().any(|body| body.split.is_some()) {
                backend.assemble_coupling(at.displacement);
            }
            (self.assembled, sum.bulk_changed) = (true, true);
        }
        Ok(())
    }

    fn add_stores(&self, _backend: &mut dyn Backend, displacement: &[Vec3], sum: &mut Stores) -> Result<()> {
        let Problem { model, zones, mixed, .. } = &self.problem;
        sum.strain += strain_energy(&model.mesh, zones, mixed.as_deref(), displacement);
        Ok(())
    }

    fn review(&self, step: &Converged) -> Vec<Warning> {
        let linear = |&body: &usize| step.ends_stage && self.problem.model.bodies[body].material.small_strain();
        let bodies = (0..self.problem.model.bodies.len()).filter(linear);
        bodies.filter_map(|body| turned_far(&self.problem.model, body, step.displacement, &self.limits)).collect()
    }
}
