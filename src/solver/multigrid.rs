//! The V-cycle: Chebyshev smoothing on block Jacobi, Schwarz sweeps on the surfaces, and a direct
//! solve on the coarsest level.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::krylov::{add, assign, quotient};
use crate::backend::{Backend, Precision, Relaxation, Vector};
use crate::error::Result;
use crate::linear::{Block, Factorisation, Hierarchy, Level, SurfaceMatrix};
use crate::math::Vec3;

/// Lanczos steps that estimate the top of a level's spectrum.
const LANCZOS_STEPS: usize = 8;

/// Those steps fall short of it by less than this factor.
const MARGIN: f32 = 1.1;
/// The degree of the Chebyshev smoother.
const DEGREE: usize = 3;
/// It damps the eigenvalues from the largest down to that over this.
const RANGE: f32 = 20.0;
/// The Schwarz sweep is scaled to this largest eigenvalue. Near 2 it would amplify the error.
const SWEEP_RADIUS: f32 = 1.4;

/// The vectors of one level.
struct Work {
    rhs: Vector,
    solution: Vector,
    step: Vector,
    product: Vector,
    /// The fixed start of the Lanczos iteration.
    noise: Vector,
    /// A bound on the eigenvalues of D⁻¹A.
    radius: f32,
}

pub struct Multigrid {
    hierarchy: Arc<Hierarchy>,
    levels: Vec<Work>,
    coarsest_bulk: Vec<Block>,
    coarsest: Option<Factorisation>,
    /// The rows of the surface matrix in the inverted patches; `None` if all patches are stale.
    patched_rows: Option<Vec<u32>>,
    /// The factor of the Schwarz sweep, and how many rows the surface matrix had when that was chosen.
    sweep_scale: Option<(f64, usize)>,
}

impl Multigrid {
    pub fn new(backend: &mut dyn Backend, hierarchy: &Arc<Hierarchy>) -> Self {
        let work = |(index, level): (usize, &Level)| {
            let [rhs, solution, step, product, noise] = [(); 5].map(|()| backend.vector(index, Precision::Narrow));
            backend.write(noise, &level.owners.iter().map(|&owner| scramble(owner)).collect::<Vec<_>>());
            backend.mask(noise);
            Work { rhs, solution, step, product, noise, radius: 1.0 }
        };
        let levels = hierarchy.levels.iter().enumerate().map(work).collect();
        Self {
            hierarchy: hierarchy.clone(),
            levels,
            coarsest_bulk: Vec::new(),
            coarsest: None,
            patched_rows: None,
            sweep_scale: None,
        }
    }

    /// Drops what was estimated from earlier surface matrices.
    pub fn forget(&mut self) {
        self.sweep_scale = None;
    }

    /// Rebuilds the coarse bulk matrices from the finest. [`Self::set_surface`] must follow.
    pub fn rebuild(&mut self, backend: &mut dyn Backend) -> Result<()> {
        let last = self.levels.len() - 1;
        for level in 0..last {
            backend.coarsen(level);
            backend.set_surface(level, &Arc::new(SurfaceMatrix::empty(&self.hierarchy.levels[level])), &[]);
            let work = &self.levels[level];
            self.levels[level].radius = MARGIN * work.largest_eigenvalue(backend, &|backend| work.jacobi(backend))?;
        }
        self.coarsest_bulk = backend.bulk_blocks(last)?;
        self.patched_rows = None;
        Ok(())
    }

    /// Carries the surface matrix to every level, and refreshes what depends on it.
    pub fn set_surface(&mut self, backend: &mut dyn Backend, finest: &Arc<SurfaceMatrix>) -> Result<()> {
        let Hierarchy { levels, descents, patches } = &*self.hierarchy;
        let mut surface = finest.clone();
        for (level, descent) in descents.iter().enumerate() {
            backend.set_surface(level, &surface, &surface.safe_diagonal(self.levels[level].radius));
            surface = Arc::new(surface.coarsened(&descent.prolongation, &levels[level + 1]));
        }
        let stale = match self.patched_rows.replace(finest.rows.clone()) {
            Some(rows) => patches.touching(rows.iter().chain(&finest.rows).copied()),
            None => (0..patches.points.len() as u32).collect(),
        };
        backend.invert_patches(&stale);
        self.coarsest = Factorisation::new(&levels[descents.len()], &self.coarsest_bulk, &surface);

        // Patches overlap, and contact couples those of two faces: how much depends on the degree and on the contact.
        let (work, rows) = (&self.levels[0], finest.rows.len());
        if !patches.points.is_empty() && self.sweep_scale.is_none_or(|(_, known)| rows > known + known / 2) {
            let radius = work.largest_eigenvalue(backend, &|backend| work.sweep_from_zero(backend))?;
            self.sweep_scale = Some(((SWEEP_RADIUS / radius).min(1.0).into(), rows));
        }
        Ok(())
    }

    /// solution ≈ A⁻¹ rhs.
    pub fn apply(&self, backend: &mut dyn Backend, rhs: Vector, solution: Vector) -> Result<()> {
        let work = &self.levels[0];
        assign(backend, work.rhs, 1.0, rhs);
        if let Some((scale, _)) = self.sweep_scale {
            work.sweep_from_zero(backend);
            assign(backend, work.solution, scale, work.step);
        }
        self.cycle(backend, 0, self.sweep_scale.is_none())?;
        if let Some((scale, _)) = self.sweep_scale {
            work.residual(backend, scale);
            backend.sweep(work.product, work.solution);
        }
        assign(backend, solution, 1.0, work.solution);
        Ok(())
    }

    fn cycle(&self, backend: &mut dyn Backend, level: usize, from_zero: bool) -> Result<()> {
        let work = &self.levels[level];
        let Some(coarser) = self.levels.get(level + 1) else {
            return solve_on_host(backend, self.coarsest.as_ref(), work.rhs, work.solution);
        };
        work.smooth(backend, from_zero);
        work.residual(backend, 1.0);
        backend.restrict(work.product, coarser.rhs);
        self.cycle(backend, level + 1, true)?;
        backend.prolong(coarser.solution, work.solution);
        work.smooth(backend, false);
        Ok(())
    }
}

/// Without a factorisation, the solution is zero.
pub fn solve_on_host(
    backend: &mut dyn Backend,
    factors: Option<&Factorisation>,
    rhs: Vector,
    solution: Vector,
) -> Result<()> {
    let mut values = backend.read(rhs)?;
    match factors {
        Some(factors) => factors.solve(&mut values),
        None => values.fill(Vec3::zeros()),
    }
    backend.write(solution, &values);
    Ok(())
}

impl Work {
    /// Leaves D⁻¹ rhs in `step`.
    fn jacobi(&self, backend: &mut dyn Backend) {
        backend.relax(Relaxation {
            rhs: self.rhs,
            product: None,
            step: self.product,
            solution: self.step,
            keep: 0.0,
            gain: 1.0,
        });
    }

    /// Leaves the Schwarz sweep of rhs in `step`.
    fn sweep_from_zero(&self, backend: &mut dyn Backend) {
        assign(backend, self.step, 0.0, self.rhs);
        backend.sweep(self.rhs, self.step);
    }

    /// Leaves scale × (rhs − A solution) in `product`.
    fn residual(&self, backend: &mut dyn Backend, scale: f64) {
        backend.product(self.solution, self.product);
        backend.combine(self.product, scale.into(), self.rhs, (-scale).into());
    }

    /// Chebyshev's iteration on D⁻¹A.
    fn smooth(&self, backend: &mut dyn Backend, from_zero: bool) {
        let (centre, half_width) =
            (0.5 * self.radius * (1.0 + RANGE.recip()), 0.5 * self.radius * (1.0 - RANGE.recip()));
        let (mut keep, mut gain, mut rho) = (0.0, centre.recip(), half_width / centre);
        for index in 0..DEGREE {
            let product = (index > 0 || !from_zero).then_some(self.product);
            if let Some(product) = product {
                backend.product(self.solution, product);
            }
            backend.relax(Relaxation { rhs: self.rhs, product, step: self.step, solution: self.solution, keep, gain });
            let next = (2.0 * centre / half_width - rho).recip();
            (keep, gain, rho) = (next * rho, 2.0 * next / half_width, next);
        }
    }

    /// The largest Ritz value of M⁻¹A, from the coefficients of a few steps of conjugate gradients.
    ///
    /// `precondition` leaves M⁻¹ rhs in `step`.
    fn largest_eigenvalue(&self, backend: &mut dyn Backend, precondition: &dyn Fn(&mut dyn Backend)) -> Result<f32> {
        let (residual, preconditioned, direction, image) = (self.rhs, self.step, self.solution, self.product);
        let (energy, curvature) = (|step: usize| 1 + 2 * step, |step: usize| 2 + 2 * step);
        assign(backend, residual, 1.0, self.noise);
        for step in 0..LANCZOS_STEPS {
            precondition(backend);
            backend.dot(residual, preconditioned, energy(step));
            let kept = if step == 0 { 0.0.into() } else { quotient(1.0, energy(step), energy(step - 1)) };
            backend.combine(direction, 1.0.into(), preconditioned, kept);
            backend.product(direction, image);
            backend.dot(direction, image, curvature(step));
            add(backend, residual, quotient(-1.0, energy(step), curvature(step)), image);
        }
        let scalars = backend.scalars(energy(LANCZOS_STEPS))?;
        let steps = (0..LANCZOS_STEPS)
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
