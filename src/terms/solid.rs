//! The bodies' internal force, ∫ P ∇R dV, whose derivative is the bulk matrix.

use std::sync::Arc;

use super::turning::turned_far;
use super::{Converged, Defect, Forces, Linearisation, Phase, Stiffness, Term, Warning};
use crate::backend::{Backend, Vector};
use crate::error::Result;
use crate::model::Model;
use crate::policy::{Doubts, Policy};

pub struct Solids {
    model: Arc<Model>,
    limits: Doubts,
    /// Whether one assembly serves for all displacements.
    constant: bool,
    assembled: bool,
}

impl Solids {
    pub fn new(model: &Arc<Model>, policy: Policy) -> Self {
        Self { model: model.clone(), limits: policy.doubts, constant: model.has_constant_stiffness(), assembled: false }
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
        Ok(backend.internal_force(displacement, sum.bulk)?.map(|point| Defect::Inverted { point }))
    }

    fn add_stiffness(&mut self, backend: &mut dyn Backend, at: &Linearisation, sum: &mut Stiffness) -> Result<()> {
        if at.with_bulk && !(self.constant && self.assembled) {
            backend.assemble(at.displacement);
            if self.model.bodies.iter().any(|body| body.split.is_some()) {
                backend.assemble_coupling(at.displacement);
            }
            (self.assembled, sum.bulk_changed) = (true, true);
        }
        Ok(())
    }

    fn review(&self, step: &Converged) -> Vec<Warning> {
        let linear = |&body: &usize| step.ends_stage && self.model.bodies[body].material.small_strain();
        let bodies = (0..self.model.bodies.len()).filter(linear);
        bodies.filter_map(|body| turned_far(&self.model, body, step.displacement, &self.limits)).collect()
    }
}
