//! Chebyshev smoothing on one multigrid level.
//!
//! It iterates on M⁻¹A, where M⁻¹ is additive Schwarz on the level's patches and block Jacobi elsewhere.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::algebra::{add, assign, quotient};
use crate::backend::{Backend, Precision, Relaxation, Vector};
use crate::error::Result;
use crate::linear::{Level, SchwarzPatches, SurfaceMatrix};
use crate::math::Vec3;
use crate::policy::Smoothing;

/// The vectors of a level.
#[derive(Clone, Copy)]
pub struct Work {
    pub rhs: Vector,
    pub solution: Vector,
    pub product: Vector,
    step: Vector,
    /// The fixed start of the Lanczos iteration.
    noise: Vector,
}

pub struct Smoother {
    pub work: Work,
    limits: Smoothing,
    /// A bound on the eigenvalues of M⁻¹A.
    radius: f32,
    /// The surface matrix for which that was estimated; `None` if it is stale.
    estimated_for: Option<Extent>,
    /// The patches that hold rows of the surface matrix; `None` if all patches are stale.
    touched: Option<Vec<u32>>,
}

/// How large a surface matrix is.
#[derive(Clone, Copy)]
struct Extent {
    rows: usize,
    trace: f32,
}

impl Extent {
    fn has_outgrown(self, before: Self, limits: &Smoothing) -> bool {
        self.rows as f32 > limits.more_rows * before.rows as f32 || self.trace > limits.more_trace * before.trace
    }
}

impl Smoother {
    pub fn new(backend: &mut dyn Backend, index: usize, level: &Level, limits: Smoothing) -> Self {
        let [rhs, solution, product, step, noise] = [(); 5].map(|()| backend.vector(index, Precision::Narrow));
        backend.write(noise, &level.owners.iter().map(|&owner| scramble(owner)).collect::<Vec<_>>());
        backend.mask(noise);
        let work = Work { rhs, solution, product, step, noise };
        Self { work, limits, radius: limits.contact_radius, estimated_for: None, touched: None }
    }

    pub fn forget_spectrum(&mut self) {
        self.estimated_for = None;
    }

    pub fn forget_patches(&mut self) {
        self.touched = None;
    }

    /// Completes the level's matrix with `surface`, and refreshes what is stale.
    pub fn prepare(
        &mut self,
        backend: &mut dyn Backend,
        patches: &SchwarzPatches,
        surface: &Arc<SurfaceMatrix>,
    ) -> Result<()> {
        let (level, diagonal) = (self.work.rhs.level, surface.safe_diagonal(self.limits.contact_radius));
        backend.set_surface(level, surface, &diagonal);

        let touched = patches.touching(&surface.rows);
        let holds_contact = !touched.is_empty();
        let mut stale = self.touched.take().unwrap_or_else(|| (0..patches.points.len() as u32).collect());
        stale.extend(&touched);
        stale.sort_unstable();
        stale.dedup();
        backend.invert_patches(level, &stale);
        self.touched = Some(touched);

        let trace = diagonal.iter().map(|block| block[0] + block[4] + block[8]).sum::<f32>().abs();
        let extent = Extent { rows: surface.rows.len(), trace };
        if self.estimated_for.is_none_or(|before| holds_contact && extent.has_outgrown(before, &self.limits)) {
            let margin = if holds_contact { self.limits.contact_margin } else { self.limits.margin };
            self.radius = (margin * self.largest_eigenvalue(backend)?).max(self.limits.contact_radius);
            self.estimated_for = Some(extent);
        }
        Ok(())
    }

    /// Improves `work.solution`, or starts it from zero.
    pub fn smooth(&self, backend: &mut dyn Backend, from_zero: bool) {
        let Work { rhs, solution, product, step, .. } = self.work;
        let (centre, half_width) = (
            0.5 * self.radius * (1.0 + self.limits.range.recip()),
            0.5 * self.radius * (1.0 - self.limits.range.recip()),
        );
        let (mut keep, mut gain, mut rho) = (0.0, centre.recip(), half_width / centre);
        for index in 0..self.limits.degree {
            let product = (index > 0 || !from_zero).then_some(product);
            if let Some(product) = product {
                backend.product(solution, product);
            }
            backend.relax(Relaxation { rhs, product, step, solution, keep, gain });
            let next = (2.0 * centre / half_width - rho).recip();
            (keep, gain, rho) = (next * rho, 2.0 * next / half_width, next);
        }
    }

    /// The largest Ritz value of M⁻¹A, from the coefficients of a few steps of conjugate gradients.
    fn largest_eigenvalue(&self, backend: &mut dyn Backend) -> Result<f32> {
        let Work { rhs: residual, solution: direction, product: image, step: preconditioned, noise } = self.work;
        let precondition =
            Relaxation { rhs: residual, product: None, step: image, solution: preconditioned, keep: 0.0, gain: 1.0 };
        let (energy, curvature) = (|step: usize| 1 + 2 * step, |step: usize| 2 + 2 * step);
        assign(backend, residual, 1.0, noise);
        for step in 0..self.limits.lanczos_steps {
            backend.relax(precondition);
            backend.dot(residual, preconditioned, energy(step));
            let kept = if step == 0 { 0.0.into() } else { quotient(1.0, energy(step), energy(step - 1)) };
            backend.combine(direction, 1.0.into(), preconditioned, kept);
            backend.product(direction, image);
            backend.dot(direction, image, curvature(step));
            add(backend, residual, quotient(-1.0, energy(step), curvature(step)), image);
        }
        let scalars = backend.scalars(energy(self.limits.lanczos_steps))?;
        let steps = (0..self.limits.lanczos_steps)
            .take_while(|&step| {
                scalars[energy(step)].is_normal() && scalars[energy(step)] > 0.0 && scalars[curvature(step)].is_normal()
            })
            .count();
        let stiffness = |step: usize| scalars[curvature(step)] / scalars[energy(step)];
        let mut lanczos = DMatrix::zeros(steps, steps);
        for step in 0..steps {
            lanczos[(step, step)] = stiffness(step);
            if step > 0 {
                let beta = scalars[energy(step)] / scalars[energy(step - 1)];
                lanczos[(step, step)] += beta * stiffness(step - 1);
                lanczos[(step, step - 1)] = beta.sqrt() * stiffness(step - 1);
            }
        }
        // Where there is nothing to estimate, 1 is harmless.
        let ritz = if steps == 0 { None } else { lanczos.try_symmetric_eigen(1e-9, 1000) };
        Ok(ritz.map_or(1.0, |ritz| ritz.eigenvalues.max().max(1.0)) as f32)
    }
}

/// Three numbers in [−1, 1) that look random and depend on `point` alone.
fn scramble(point: u32) -> Vec3 {
    let mixed = (u64::from(point) + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let mixed = (mixed ^ mixed >> 31).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    Vec3::from_fn(|component, _| f64::from((mixed >> (16 + 16 * component)) as i16) / 32768.0)
}
