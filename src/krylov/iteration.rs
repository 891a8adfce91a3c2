//! Flexible conjugate gradients and flexible GMRES.
//!
//! Both keep their scalars in the backend and read them once an iteration.

use nalgebra::{DMatrix, DVector};

use super::algebra::{add, assign, norm, quotient};
use crate::backend::{Backend, ONE, Precision, SLOTS, Slot, Vector};
use crate::error::Result;

/// Sets its second vector from its first.
pub type Map<'a> = dyn FnMut(&mut dyn Backend, Vector, Vector) -> Result<()> + 'a;

/// All that a Krylov method knows of its matrix A.
pub struct Operator<'a> {
    pub product: &'a mut Map<'a>,
    /// About A⁻¹, into a narrow vector.
    pub precondition: &'a mut Map<'a>,
}

/// When to stop.
#[derive(Debug, Clone, Copy)]
pub struct Goal {
    /// On the residual, for a right-hand side of unit norm.
    pub tolerance: f64,
    pub max_iterations: usize,
    /// GMRES restarts only if its last cycle left less than this share of the residual.
    pub worth_restarting: f64,
}

/// How far a solve got.
#[derive(Debug, Clone, Copy)]
pub struct Progress {
    pub iterations: usize,
    pub residual: f64,
}

/// The vectors of the iteration, allocated when first needed.
pub struct Krylov {
    /// Of unit norm.
    pub rhs: Vector,
    pub solution: Vector,
    wide: Vec<Vector>,
    narrow: Vec<Vector>,
    /// Of those two kinds.
    precisions: [Precision; 2],
    restart: usize,
}

impl Krylov {
    /// The length of GMRES's basis: long where memory does not matter.
    pub fn restart(points: usize) -> usize {
        if points > 300_000 { 20 } else { 60 }
    }

    pub fn new(backend: &mut dyn Backend, points: usize, precisions: [Precision; 2]) -> Self {
        let [rhs, solution] = [(); 2].map(|()| backend.vector(0, precisions[0]));
        let restart = Self::restart(points).min(SLOTS - 2);
        Self { rhs, solution, wide: Vec::new(), narrow: Vec::new(), precisions, restart }
    }

    /// For symmetric positive definite systems. Stops early at a direction of negative curvature.
    pub fn conjugate_gradients(
        &mut self,
        backend: &mut dyn Backend,
        operator: &mut Operator,
        goal: Goal,
    ) -> Result<Progress> {
        const RESIDUAL: Slot = 1;
        const CURVATURE: Slot = 2;
        const PROJECTION: Slot = 3;
        let [residual, image] = [0, 1].map(|index| self.wide(backend, index));
        let [preconditioned, direction] = [0, 1].map(|index| self.narrow(backend, index));
        assign(backend, self.solution, 0.0, self.rhs);
        assign(backend, residual, 1.0, self.rhs);
        let mut progress = Progress { iterations: 0, residual: 1.0 };
        while progress.residual > goal.tolerance && progress.iterations < goal.max_iterations {
            (operator.precondition)(backend, residual, preconditioned)?;
            if progress.iterations == 0 {
                assign(backend, direction, 1.0, preconditioned);
            } else {
                // Conjugating explicitly tolerates a preconditioner that rounding has made unsymmetric.
                backend.dot(image, preconditioned, PROJECTION);
                backend.combine(direction, 1.0.into(), preconditioned, quotient(-1.0, PROJECTION, CURVATURE));
            }
            (operator.product)(backend, direction, image)?;
            backend.dot(image, direction, CURVATURE);
            backend.dot(residual, direction, PROJECTION);
            add(backend, self.solution, quotient(1.0, PROJECTION, CURVATURE), direction);
            add(backend, residual, quotient(-1.0, PROJECTION, CURVATURE), image);
            backend.dot(residual, residual, RESIDUAL);
            let scalars = backend.scalars(CURVATURE + 1)?;
            progress = Progress { iterations: progress.iterations + 1, residual: scalars[RESIDUAL].sqrt() };
            if scalars[CURVATURE] <= 0.0 {
                break;
            }
        }
        Ok(progress)
    }

    /// For any system: right-preconditioned and restarted, with modified Gram-Schmidt.
    pub fn gmres(&mut self, backend: &mut dyn Backend, operator: &mut Operator, goal: Goal) -> Result<Progress> {
        let start = self.wide(backend, 0);
        assign(backend, self.solution, 0.0, self.rhs);
        assign(backend, start, 1.0, self.rhs);
        let mut progress = Progress { iterations: 0, residual: 1.0 };
        loop {
            let before = progress.residual;
            let mut fit = LeastSquares::new(self.restart, before);
            while progress.residual > goal.tolerance
                && progress.iterations < goal.max_iterations
                && fit.columns < self.restart
            {
                let column = self.extend_basis(backend, operator, fit.columns)?;
                progress = Progress { iterations: progress.iterations + 1, residual: fit.push(column) };
            }
            for (&coefficient, &direction) in fit.solve().iter().zip(&self.narrow) {
                add(backend, self.solution, coefficient, direction);
            }
            let worth_restarting =
                progress.residual > goal.tolerance && progress.residual < goal.worth_restarting * before;
            if !worth_restarting || progress.iterations >= goal.max_iterations {
                return Ok(progress);
            }
            let image = self.wide(backend, 1);
            (operator.product)(backend, self.solution, image)?;
            backend.combine(image, 1.0.into(), self.rhs, (-1.0).into());
            progress.residual = norm(backend, image)?;
            assign(backend, start, progress.residual.recip(), image);
        }
    }

    /// One step of Arnoldi's method. Returns the new column of the Hessenberg matrix.
    fn extend_basis(&mut self, backend: &mut dyn Backend, operator: &mut Operator, last: usize) -> Result<Vec<f64>> {
        let (direction, next, image) =
            (self.narrow(backend, last), self.wide(backend, last + 1), self.wide(backend, last + 2));
        (operator.precondition)(backend, self.wide[last], direction)?;
        (operator.product)(backend, direction, image)?;
        for (slot, &known) in (1..).zip(&self.wide[..=last]) {
            backend.dot(image, known, slot);
            add(backend, image, quotient(-1.0, slot, ONE), known);
        }
        backend.dot(image, image, last + 2);
        let mut column = backend.scalars(last + 3)?.split_off(1);
        column[last + 1] = column[last + 1].sqrt();
        assign(backend, next, column[last + 1].max(1e-30).recip(), image);
        Ok(column)
    }

    pub(super) fn wide(&mut self, backend: &mut dyn Backend, index: usize) -> Vector {
        self.wide.extend((self.wide.len()..=index).map(|_| backend.vector(0, self.precisions[0])));
        self.wide[index]
    }

    pub(super) fn narrow(&mut self, backend: &mut dyn Backend, index: usize) -> Vector {
        self.narrow.extend((self.narrow.len()..=index).map(|_| backend.vector(0, self.precisions[1])));
        self.narrow[index]
    }
}

/// min |β e₁ − H y| for a growing Hessenberg matrix H, by Givens rotations.
struct LeastSquares {
    columns: usize,
    triangle: DMatrix<f64>,
    rhs: DVector<f64>,
    rotations: Vec<(f64, f64)>,
}

impl LeastSquares {
    fn new(capacity: usize, beta: f64) -> Self {
        let rhs = DVector::from_fn(capacity + 1, |row, _| if row == 0 { beta } else { 0.0 });
        Self { columns: 0, triangle: DMatrix::zeros(capacity, capacity), rhs, rotations: Vec::new() }
    }

    /// Adds a column, and returns the residual of the fit.
    fn push(&mut self, mut column: Vec<f64>) -> f64 {
        let last = self.columns;
        let length_after = |column: &[f64]| column[last].hypot(column[last + 1]);
        for (row, &(cos, sin)) in self.rotations.iter().enumerate() {
            (column[row], column[row + 1]) =
                (cos * column[row] + sin * column[row + 1], cos * column[row + 1] - sin * column[row]);
        }
        let length = length_after(&column);
        let (cos, sin) = (column[last] / length, column[last + 1] / length);
        column[last] = length;
        self.triangle.view_mut((0, last), (last + 1, 1)).copy_from_slice(&column[..=last]);
        (self.rhs[last], self.rhs[last + 1]) = (cos * self.rhs[last], -sin * self.rhs[last]);
        self.rotations.push((cos, sin));
        self.columns += 1;
        self.rhs[last + 1].abs()
    }

    fn solve(&self) -> DVector<f64> {
        let triangle = self.triangle.view((0, 0), (self.columns, self.columns));
        triangle.solve_upper_triangular(&self.rhs.rows(0, self.columns)).unwrap_or_default()
    }
}
