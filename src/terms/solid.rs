//! The bodies' internal force, ∫ P ∇R dV, whose derivative is the bulk matrix.

use super::{Defect, Forces, Linearisation, Phase, Stiffness, Term};
use crate::backend::{Backend, Vector};
use crate::error::Result;
use crate::model::Model;

pub struct Solids {
    /// Whether one assembly serves for all displacements.
    constant: bool,
    assembled: bool,
}

impl Solids {
    pub fn new(model: &Model) -> Self {
        Self { constant: model.has_constant_stiffness(), assembled: false }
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
            (self.assembled, sum.bulk_changed) = (true, true);
        }
        Ok(())
    }
}
