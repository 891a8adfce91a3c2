//! The tangent's lowest mode, by Davidson's method: each new direction is the preconditioned residual of the last guess.
//!
//! With an exact preconditioner that is inverse iteration with a full memory, which finds the eigenvalues nearest zero
//! on both sides. The tangent need not be symmetric.

use nalgebra::{DMatrix, DVector};

use super::algebra::{add, assign, norm, quotient};
use super::iteration::{Krylov, Operator};
use crate::backend::{Backend, ONE};
use crate::error::Result;
use crate::policy::Stability;

impl Krylov {
    /// Starts from `rhs`, and leaves the mode, of unit norm, in `solution`.
    ///
    /// Returns its eigenvalue, or `None` if that has neither settled nor become negative.
    pub fn lowest_mode(
        &mut self,
        backend: &mut dyn Backend,
        operator: &mut Operator,
        limits: Stability,
    ) -> Result<Option<f64>> {
        let (mut projected, mut lowest, mut fall) = (DMatrix::zeros(0, 0), f64::NAN, f64::NAN);
        for iteration in 0..limits.most_iterations {
            if projected.nrows() == limits.basis {
                let first = self.narrow(backend, 0);
                assign(backend, first, 1.0, self.solution);
                projected = self.project(backend, operator, DMatrix::zeros(0, 0))?;
            }
            let direction = self.narrow(backend, projected.nrows());
            (operator.precondition)(backend, self.rhs, direction)?;
            // |A⁻¹ (A x − θ x)| is the mode's error, weighted by the relative distances of the other eigenvalues.
            let change = norm(backend, direction)?;
            // A preconditioner that misses a thin body's bending understates that, so the eigenvalue must rest too.
            let rests = fall < limits.settled * lowest.abs();
            if iteration >= limits.least_iterations && rests && change < limits.settled {
                return Ok(Some(lowest));
            } else if !change.is_normal() || (iteration >= limits.basis && rests && lowest > 0.0) {
                break;
            }
            for known in (0..projected.nrows()).chain(0..projected.nrows()) {
                let known = self.narrow(backend, known);
                backend.dot(direction, known, 1);
                add(backend, direction, quotient(-1.0, 1, ONE), known);
            }
            let new = norm(backend, direction)?;
            if new < limits.exhausted * change {
                return Ok(Some(lowest));
            }
            assign(backend, self.rhs, new.recip(), direction);
            assign(backend, direction, 1.0, self.rhs);
            projected = self.project(backend, operator, projected)?;
            let Some((value, mode)) = lowest_pair(&projected) else { break };
            (lowest, fall) = (value, (lowest - value).abs());
            for (index, &share) in mode.iter().enumerate() {
                let (direction, image, keep) =
                    (self.narrow(backend, index), self.wide(backend, index), f64::from(index > 0));
                backend.combine(self.solution, share.into(), direction, keep.into());
                backend.combine(self.rhs, share.into(), image, keep.into());
            }
            add(backend, self.rhs, -lowest, self.solution);
        }
        Ok((lowest < 0.0).then_some(lowest))
    }

    /// Borders `projected`, which is VᵀAV, with the next direction.
    fn project(
        &mut self,
        backend: &mut dyn Backend,
        operator: &mut Operator,
        projected: DMatrix<f64>,
    ) -> Result<DMatrix<f64>> {
        let last = projected.nrows();
        let (direction, image) = (self.narrow(backend, last), self.wide(backend, last));
        (operator.product)(backend, direction, image)?;
        for index in 0..=last {
            let (known, known_image) = (self.narrow(backend, index), self.wide(backend, index));
            backend.dot(image, known, 1 + 2 * index);
            backend.dot(known_image, direction, 2 + 2 * index);
        }
        let (products, mut projected) = (backend.scalars(3 + 2 * last)?, projected.resize(last + 1, last + 1, 0.0));
        for (index, &[above, beside]) in products[1..].as_chunks().0.iter().enumerate() {
            (projected[(index, last)], projected[(last, index)]) = (above, beside);
        }
        Ok(projected)
    }
}

/// The least real part of an eigenvalue, and the unit vector that `matrix` comes closest to scaling by it.
fn lowest_pair(matrix: &DMatrix<f64>) -> Option<(f64, DVector<f64>)> {
    const SWEEPS: usize = 10_000;
    let values = matrix.clone().try_schur(f64::EPSILON, SWEEPS)?.complex_eigenvalues();
    let lowest = values.iter().map(|value| value.re).reduce(f64::min)?;
    let shifted = matrix - DMatrix::identity(matrix.nrows(), matrix.nrows()) * lowest;
    let parts = shifted.try_svd(false, true, f64::EPSILON, SWEEPS)?;
    Some((lowest, parts.v_t?.row(parts.singular_values.imin()).transpose()))
}
