//! The block preconditioner of mixed bodies.
//!
//! Their tangent is [A Bᵀ; −B D]. The pressures are solved for first, with a mass matrix in place of the Schur
//! complement D + B A⁻¹ Bᵀ, and then the displacements, with the V-cycle. A holds only a small bulk modulus, so
//! neither part depends on the true one.

use super::algebra::{add, assign};
use super::multigrid::Multigrid;
use crate::backend::{Backend, Precision, Vector};
use crate::error::Result;

pub struct Saddle {
    /// Zero at the control points.
    pressures: Vector,
    load: Vector,
}

impl Saddle {
    pub fn new(backend: &mut dyn Backend) -> Self {
        let [pressures, load] = [(); 2].map(|()| backend.vector(0, Precision::Narrow));
        Self { pressures, load }
    }

    pub fn apply(&self, backend: &mut dyn Backend, multigrid: &Multigrid, rhs: Vector, solution: Vector) -> Result<()> {
        assign(backend, self.load, 1.0, rhs);
        backend.solve_schur(self.load, self.pressures);
        backend.couple(self.pressures, self.load);
        backend.combine(self.load, 1.0.into(), rhs, (-1.0).into());
        multigrid.apply(backend, self.load, solution)?;
        add(backend, solution, 1.0, self.pressures);
        Ok(())
    }
}
