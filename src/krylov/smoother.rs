//! Chebyshev smoothing on one multigrid level.
//!
//! It iterates on M⁻¹A, where M⁻¹ is additive Schwarz on the level's patches and block Jacobi elsewhere.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::algebra::{add, quotient};
use crate::backend::{Backend, Outline, Precision, Relaxation, SLOTS, Slot, Work};
use crate::error::Result;
use crate::linear::{SchwarzPatches, SurfaceMatrix};
use crate::policy::Smoothing;

pub struct Smoother {
    pub work: Work,
    limits: Smoothing,
    /// A bound on the eigenvalues of M⁻¹A.
    radius: f32,
    /// The surface matrix for which that was estimated; `None` if it is stale.
    estimated_for: Option<Extent>,
    /// The one that a new estimate is due for, and the margin that it gets.
    due: Option<(Extent, f32)>,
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
    pub fn new(backend: &mut dyn Backend, level: usize, limits: Smoothing) -> Self {
        let [rhs, solution, product, step] = [(); 4].map(|()| backend.vector(level, Precision::Narrow));
        let work = Work { rhs, solution, product, step };
        Self { work, limits, radius: limits.contact_radius, estimated_for: None, due: None, touched: None }
    }

    pub fn forget_spectrum(&mut self) {
        self.estimated_for = None;
    }

    pub fn forget_patches(&mut self) {
        self.touched = None;
    }

    /// Completes the level's matrix with `surface`. [`estimate_spectra`] must follow.
    pub fn set_surface(&mut self, backend: &mut dyn Backend, patches: &SchwarzPatches, surface: &Arc<SurfaceMatrix>) {
        let diagonal = surface.safe_diagonal(self.limits.contact_radius);
        backend.set_surface(self.work.rhs.level, surface, &diagonal);
        self.follow_surface(backend, patches, &Outline::of(surface, &diagonal));
    }

    /// The same for a surface matrix that the backend has set.
    pub fn follow_surface(&mut self, backend: &mut dyn Backend, patches: &SchwarzPatches, outline: &Outline) {
        let touched = patches.touching(&outline.rows);
        let holds_contact = !touched.is_empty();
        let mut stale = self.touched.take().unwrap_or_else(|| (0..patches.points.len() as u32).collect());
        stale.extend(&touched);
        stale.sort_unstable();
        stale.dedup();
        backend.invert_patches(self.work.rhs.level, &stale);
        self.touched = Some(touched);

        let extent = Extent { rows: outline.rows.len(), trace: outline.trace.abs() };
        let is_due = self.estimated_for.is_none_or(|before| holds_contact && extent.has_outgrown(before, &self.limits));
        let margin = if holds_contact { self.limits.contact_margin } else { self.limits.margin };
        self.due = is_due.then_some((extent, margin));
    }

    /// The `keep` and the `gain` of each step.
    pub fn steps(&self, is_long: bool) -> Vec<[f32; 2]> {
        let Smoothing { degree, range, long_degree, long_range, .. } = self.limits;
        let (degree, range) = if is_long { (long_degree, long_range) } else { (degree, range) };
        let [centre, half_width] = [1.0, -1.0].map(|sign| 0.5 * self.radius * (1.0 + sign / range));
        let (mut steps, mut rho) = (vec![[0.0, centre.recip()]], half_width / centre);
        for _ in 1..degree {
            let next = (2.0 * centre / half_width - rho).recip();
            steps.push([next * rho, 2.0 * next / half_width]);
            rho = next;
        }
        steps
    }

    /// Records a few steps of conjugate gradients. The slots from `first` on get each one's energy and curvature.
    fn record_lanczos(&self, backend: &mut dyn Backend, first: Slot) {
        let Work { rhs: residual, solution: direction, product: image, step: preconditioned } = self.work;
        let precondition =
            Relaxation { rhs: residual, product: None, step: image, solution: preconditioned, keep: 0.0, gain: 1.0 };
        backend.scramble(residual);
        for step in 0..self.limits.lanczos_steps {
            let (energy, curvature) = (first + 2 * step, first + 2 * step + 1);
            if step > 0 {
                add(backend, residual, quotient(-1.0, energy - 2, curvature - 2), image);
            }
            backend.relax(precondition);
            backend.dot(residual, preconditioned, energy);
            let kept = if step == 0 { 0.0.into() } else { quotient(1.0, energy, energy - 2) };
            backend.combine(direction, 1.0.into(), preconditioned, kept);
            backend.product(direction, image);
            backend.dot(direction, image, curvature);
        }
    }
}

/// Renews the bounds that are due. The host does its work `meanwhile`, which uses no slot, while the device does that.
pub fn estimate_spectra(
    backend: &mut dyn Backend,
    smoothers: &mut [Smoother],
    meanwhile: impl FnOnce(&mut dyn Backend) -> Result<()>,
) -> Result<()> {
    let (size, mut meanwhile) = (2 * smoothers[0].limits.lanczos_steps, Some(meanwhile));
    let mut due: Vec<_> = smoothers.iter_mut().filter_map(|smoother| Some((smoother.due.take()?, smoother))).collect();
    for group in due.chunks_mut((SLOTS - 1) / size) {
        (1..).step_by(size).zip(&*group).for_each(|(first, (_, smoother))| smoother.record_lanczos(backend, first));
        backend.flush()?;
        meanwhile.take().map_or(Ok(()), |work| work(backend))?;
        let scalars = backend.scalars(1 + size * group.len())?;
        for (((extent, margin), smoother), scalars) in group.iter_mut().zip(scalars[1..].chunks(size)) {
            smoother.radius = (*margin * largest_eigenvalue(scalars.as_chunks().0)).max(smoother.limits.contact_radius);
            smoother.estimated_for = Some(*extent);
        }
    }
    meanwhile.map_or(Ok(()), |work| backend.flush().and_then(|()| work(backend)))
}

/// The largest Ritz value of M⁻¹A, from the energy and the curvature of each step of conjugate gradients.
fn largest_eigenvalue(steps: &[[f64; 2]]) -> f32 {
    let is_sound = |[energy, curvature]: &&[f64; 2]| energy.is_normal() && *energy > 0.0 && curvature.is_normal();
    let (count, stiffness) = (steps.iter().take_while(is_sound).count(), |step: usize| steps[step][1] / steps[step][0]);
    let mut lanczos = DMatrix::zeros(count, count);
    for step in 0..count {
        lanczos[(step, step)] = stiffness(step);
        if step > 0 {
            let beta = steps[step][0] / steps[step - 1][0];
            lanczos[(step, step)] += beta * stiffness(step - 1);
            lanczos[(step, step - 1)] = beta.sqrt() * stiffness(step - 1);
        }
    }
    // Where there is nothing to estimate, 1 is harmless.
    let ritz = if count == 0 { None } else { lanczos.try_symmetric_eigen(1e-9, 1000) };
    ritz.map_or(1.0, |ritz| ritz.eigenvalues.max().max(1.0)) as f32
}
