//! Solving with the tangent: which preconditioner, which Krylov method, and what to reuse.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::direct;
use super::iteration::{Goal, Krylov, Preconditioner, Progress};
use super::multigrid::Multigrid;
use crate::backend::{Backend, Problem, Vector};
use crate::error::{Error, Result};
use crate::linear::{Block, Factorisation, Hierarchy, SurfaceMatrix};
use crate::model::{LinearSolver, Model};
use crate::policy::{Linear, Policy, Stability};

/// The size below which a level is solved directly.
pub fn coarsest_points(model: &Model) -> usize {
    match model.settings.linear {
        LinearSolver::Direct => usize::MAX,
        // The coarsest level is factorised at every Newton iteration, so it must stay cheap beside the finest.
        _ => (model.mesh.points.len() / 4).clamp(30, 120),
    }
}

pub struct Tangent {
    pub krylov: Krylov,
    limits: Linear,
    hierarchy: Arc<Hierarchy>,
    /// Absent if there is only one level.
    multigrid: Option<Multigrid>,
    /// Whether to factorise the finest level; this lasts until the next [`Self::forget`].
    direct: bool,
    may_fall_back: bool,
    factors: Option<Factorisation>,
    surface: Arc<SurfaceMatrix>,
    /// Whether no body's stiffness depends on its deformation.
    constant: bool,
    symmetric: bool,
    coarsened: bool,
    /// Iterations for each decade of the residual, in the first solve since the levels were built.
    fresh_rate: Option<f64>,
}

impl Tangent {
    pub fn new(backend: &mut dyn Backend, problem: &Problem, policy: Policy) -> Self {
        let (hierarchy, finest) = (&problem.hierarchy, &problem.hierarchy.levels[0]);
        let multigrid = (!hierarchy.descents.is_empty()).then(|| Multigrid::new(backend, hierarchy, policy.smoothing));
        Self {
            krylov: Krylov::new(backend, finest.points()),
            hierarchy: hierarchy.clone(),
            direct: multigrid.is_none(),
            multigrid,
            may_fall_back: problem.model.settings.linear == LinearSolver::Auto
                && finest.stencil.blocks() <= policy.linear.fallback_blocks,
            factors: None,
            surface: Arc::new(SurfaceMatrix::empty(finest)),
            constant: problem.model.has_constant_stiffness(),
            symmetric: true,
            limits: policy.linear,
            coarsened: false,
            fresh_rate: None,
        }
    }

    /// Drops all that earlier solves left, so that a step goes the same way after a restart.
    pub fn forget(&mut self) {
        (self.direct, self.factors, self.fresh_rate) = (self.multigrid.is_none(), None, None);
        self.coarsened &= self.constant;
        self.multigrid.iter_mut().for_each(Multigrid::forget);
    }

    /// Completes the backend's bulk matrix with `surface`, and prepares the preconditioner.
    pub fn prepare(
        &mut self,
        backend: &mut dyn Backend,
        bulk_changed: bool,
        surface: SurfaceMatrix,
        symmetric: bool,
    ) -> Result<()> {
        if bulk_changed {
            self.multigrid.iter_mut().for_each(Multigrid::bulk_changed);
        }
        self.symmetric = symmetric;
        self.surface = Arc::new(surface);
        match &mut self.multigrid {
            Some(multigrid) if !self.direct => {
                if !std::mem::replace(&mut self.coarsened, true) {
                    multigrid.rebuild(backend)?;
                }
                multigrid.set_surface(backend, &self.surface)?;
            }
            _ => {
                backend.set_surface(0, &self.surface, &vec![Block::default(); self.surface.rows.len()]);
                if self.factors.is_none() {
                    self.factorise(backend)?;
                }
            }
        }
        Ok(())
    }

    /// Solves for `self.krylov.solution`, trying costlier preconditioners while the tolerance is missed.
    pub fn solve(&mut self, backend: &mut dyn Backend, tolerance: f64, stop: &AtomicBool) -> Result<Progress> {
        let symmetric = self.symmetric;
        let patience = match (self.direct, self.may_fall_back) {
            (true, _) => 2 * self.limits.stale_iterations,
            (false, true) => (self.hierarchy.levels[0].stencil.blocks() / self.limits.blocks_an_iteration)
                .clamp(2 * self.limits.stale_iterations, self.limits.patience),
            (false, false) => self.limits.last_patience,
        };
        let goal = Goal { tolerance, max_iterations: patience, worth_restarting: self.limits.worth_restarting };
        let mut progress = self.iterate(backend, symmetric, goal, stop)?;
        let reached = progress.residual <= tolerance;
        self.review(progress);
        if !reached && (self.direct || self.may_fall_back || symmetric) {
            if self.direct {
                self.factorise(backend)?;
            } else if self.may_fall_back {
                self.fall_back(backend)?;
            }
            let goal = Goal { max_iterations: patience.max(self.limits.patience), ..goal };
            let second = self.iterate(backend, false, goal, stop)?;
            progress = Progress { iterations: progress.iterations + second.iterations, ..second };
        }
        Ok(progress)
    }

    fn factorise(&mut self, backend: &mut dyn Backend) -> Result<()> {
        self.factors = None;
        self.factors = Some(direct::factorise(&self.hierarchy.levels[0], &backend.bulk_blocks(0)?, &self.surface)?);
        Ok(())
    }

    /// Turns from multigrid to a factorisation, unless that does not fit in memory.
    fn fall_back(&mut self, backend: &mut dyn Backend) -> Result<()> {
        self.factors = direct::factorise(&self.hierarchy.levels[0], &backend.bulk_blocks(0)?, &self.surface).ok();
        self.direct = self.factors.is_some();
        self.may_fall_back = self.direct;
        Ok(())
    }

    fn iterate(
        &mut self,
        backend: &mut dyn Backend,
        symmetric: bool,
        goal: Goal,
        stop: &AtomicBool,
    ) -> Result<Progress> {
        self.preconditioned(stop, |krylov, precondition| match symmetric {
            true => krylov.conjugate_gradients(backend, precondition, goal),
            false => krylov.gmres(backend, precondition, goal),
        })
    }

    /// See [`Krylov::lowest_mode`].
    pub fn lowest_mode(&mut self, backend: &mut dyn Backend, limits: Stability) -> Result<Option<f64>> {
        self.preconditioned(&AtomicBool::new(false), |krylov, precondition| {
            krylov.lowest_mode(backend, precondition, limits)
        })
    }

    fn preconditioned<T>(&mut self, stop: &AtomicBool, work: impl FnOnce(&mut Krylov, &mut Preconditioner) -> T) -> T {
        let mut precondition =
            |backend: &mut dyn Backend, rhs: Vector, solution: Vector| match (&self.multigrid, &self.factors) {
                _ if stop.load(Ordering::Relaxed) => Err(Error::Interrupted),
                (Some(multigrid), _) if !self.direct => multigrid.apply(backend, rhs, solution),
                (_, factors) => {
                    direct::solve(backend, factors.as_ref().expect("`prepare` has factorised"), rhs, solution)
                }
            };
        work(&mut self.krylov, &mut precondition)
    }

    /// Marks what has grown stale, to be rebuilt for the next solve.
    fn review(&mut self, progress: Progress) {
        if self.direct && progress.iterations > self.limits.stale_iterations {
            self.factors = None;
        }
        let rate = progress.iterations as f64 / (-progress.residual.log10()).max(0.1);
        let slowed = rate > self.limits.slowdown * (*self.fresh_rate.get_or_insert(rate) + 1.0);
        if !self.constant && (slowed || progress.iterations > self.limits.stale_iterations) {
            (self.coarsened, self.fresh_rate) = (false, None);
        }
    }
}
