//! Solving with the tangent: which preconditioner, which Krylov method, and what to reuse.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::algebra::{assign, norm};
use super::direct;
use super::iteration::{Goal, Krylov, Operator, Progress};
use super::multigrid::Multigrid;
use super::product::Product;
use super::saddle::Saddle;
use crate::backend::{Backend, Problem, Vector};
use crate::contact::Target;
use crate::error::{Error, Result};
use crate::linear::{Block, Factorisation, SurfaceMatrix};
use crate::math::Vec3;
use crate::model::{LinearSolver, Model};
use crate::policy::{Aid, Linear, Policy, Stability};

/// The size below which a level is solved directly.
pub fn coarsest_points(model: &Model) -> usize {
    match model.settings.linear {
        LinearSolver::Direct => usize::MAX,
        // The coarsest level is factorised at every Newton iteration, so it must stay cheap beside the finest.
        _ => (model.mesh.points.len() / 12).clamp(30, 120),
    }
}

pub struct Tangent {
    pub krylov: Krylov,
    pub product: Product,
    problem: Problem,
    limits: Linear,
    inverse: Inverse,
    may_fall_back: bool,
    /// The iterations of a solve after which the smoothers are long.
    long_after: usize,
    /// For solves within the search for a mode.
    inner: Option<Krylov>,
    /// Whether no body's stiffness depends on its deformation.
    constant: bool,
    symmetric: bool,
    coarsened: bool,
    /// Iterations for each decade of the residual, in the first solve since the levels were built.
    fresh_rate: Option<f64>,
}

/// The preconditioners.
struct Inverse {
    /// Absent if there is only one level.
    multigrid: Option<Multigrid>,
    /// If a body is mixed.
    saddle: Option<Saddle>,
    /// Whether to factorise the finest level; this lasts until the next [`Tangent::forget`].
    direct: bool,
    factors: Option<Factorisation>,
    /// Whether the next [`Tangent::prepare`] is to renew them. They serve until then.
    is_stale: bool,
}

impl Inverse {
    fn lengthen(&mut self, is_long: bool) {
        self.multigrid.iter_mut().for_each(|multigrid| multigrid.is_long = is_long);
    }

    fn apply(&self, backend: &mut dyn Backend, rhs: Vector, solution: Vector) -> Result<()> {
        match (self.multigrid.as_ref().filter(|_| !self.direct), &self.saddle) {
            (Some(multigrid), Some(saddle)) => saddle.apply(backend, multigrid, rhs, solution),
            (Some(multigrid), None) => multigrid.apply(backend, rhs, solution),
            (None, _) => {
                direct::solve(backend, self.factors.as_ref().expect("`prepare` has factorised"), rhs, solution)
            }
        }
    }
}

impl Tangent {
    pub fn new(backend: &mut dyn Backend, problem: &Problem, policy: Policy) -> Self {
        let (hierarchy, finest) = (&problem.hierarchy, &problem.hierarchy.levels[0]);
        let multigrid = (!hierarchy.descents.is_empty()).then(|| Multigrid::new(backend, hierarchy, policy.smoothing));
        let (product, saddle) =
            (Product::new(backend, problem, &policy), problem.mixed.as_ref().map(|_| Saddle::new(backend)));
        // What is too thin for f32 is nearly a surface or a line, whose factors are small.
        let factors_are_cheap =
            finest.stencil.blocks() <= policy.linear.fallback_blocks || hierarchy.thinness.needs_f64();
        let may_fall_back = problem.model.settings.linear == LinearSolver::Auto && factors_are_cheap;
        // Factors, the host's product and free tools need the whole surface matrix on the host.
        if multigrid.is_some()
            && !may_fall_back
            && !hierarchy.thinness.needs_f64()
            && problem.model.hub_points().is_empty()
        {
            backend.keep_contact_stiffness();
        }
        let is_stiff = [&problem.interfaces, &problem.mortars].iter().flat_map(|own| &own.passes).any(|pass| {
            matches!(pass.target, Target::Tree(_)) && pass.penalty > policy.smoothing.stiff_penalty * pass.stiffness
        });
        Self {
            krylov: Krylov::new(backend, finest.points(), product.precisions()),
            product,
            problem: problem.clone(),
            inverse: Inverse { direct: multigrid.is_none(), multigrid, saddle, factors: None, is_stale: false },
            may_fall_back,
            long_after: if is_stiff && policy.uses(Aid::LongSmoothing) {
                policy.smoothing.long_after
            } else {
                usize::MAX
            },
            inner: None,
            constant: problem.model.has_constant_stiffness(),
            symmetric: true,
            limits: policy.linear,
            coarsened: false,
            fresh_rate: None,
        }
    }

    /// Whether a factorisation preconditions.
    pub fn is_direct(&self) -> bool {
        self.inverse.direct
    }

    /// Drops all that earlier solves left, so that a step goes the same way after a restart.
    pub fn forget(&mut self) {
        let Inverse { multigrid, direct, factors, .. } = &mut self.inverse;
        (*direct, *factors, self.fresh_rate) = (multigrid.is_none(), None, None);
        self.coarsened &= self.constant;
        self.product.assembled_at = None;
        multigrid.iter_mut().for_each(Multigrid::forget);
    }

    /// Notes that the next bulk matrix will be too far from the last for the coarse ones to stay.
    pub fn forget_levels(&mut self) {
        self.coarsened = false;
    }

    /// Completes the backend's bulk matrix with `surface`, and prepares the preconditioner.
    ///
    /// `assembled_at` is the displacement of that bulk matrix, if it is new.
    pub fn prepare(
        &mut self,
        backend: &mut dyn Backend,
        assembled_at: Option<Vector>,
        surface: SurfaceMatrix,
        symmetric: bool,
    ) -> Result<()> {
        if let Some(displacement) = assembled_at {
            self.product.assemble(backend, displacement)?;
            self.inverse.multigrid.iter_mut().for_each(Multigrid::bulk_changed);
        }
        self.symmetric = symmetric && self.inverse.saddle.is_none();
        self.product.surface = Arc::new(surface);
        let surface = &self.product.surface;
        match &mut self.inverse.multigrid {
            Some(multigrid) if !self.inverse.direct => {
                if !std::mem::replace(&mut self.coarsened, true) {
                    multigrid.rebuild(backend)?;
                }
                multigrid.set_surface(backend, surface)?;
            }
            _ => {
                backend.set_surface(0, surface, &vec![Block::default(); surface.rows.len()]);
                // Bending is so little of a thin body's residual that older factors would leave it unsolved.
                if self.inverse.factors.is_none()
                    || self.inverse.is_stale
                    || self.problem.hierarchy.thinness.needs_f64()
                {
                    self.factorise(backend)?;
                }
            }
        }
        Ok(())
    }

    /// Solves for `self.krylov.solution`, trying costlier preconditioners while the tolerance is missed.
    pub fn solve(&mut self, backend: &mut dyn Backend, tolerance: f64, stop: &AtomicBool) -> Result<Progress> {
        let (symmetric, direct) = (self.symmetric, self.inverse.direct);
        let patience = match (direct, self.may_fall_back) {
            (true, _) => 2 * self.limits.stale_iterations,
            (false, true) => (self.problem.hierarchy.levels[0].stencil.blocks() / self.limits.blocks_an_iteration)
                .clamp(2 * self.limits.stale_iterations, self.limits.patience),
            (false, false) => self.limits.last_patience,
        };
        let goal = Goal { tolerance, max_iterations: patience, worth_restarting: self.limits.worth_restarting };
        let mut progress = self.iterate(backend, symmetric, goal, stop)?;
        let reached = progress.residual <= tolerance;
        self.review(progress);
        if !reached && (direct || self.may_fall_back || symmetric) {
            if direct {
                self.factorise(backend)?;
            } else if self.may_fall_back {
                self.fall_back(backend);
            }
            let goal = Goal { max_iterations: patience.max(self.limits.patience), ..goal };
            let second = self.iterate(backend, false, goal, stop)?;
            progress = Progress { iterations: progress.iterations + second.iterations, ..second };
        }
        Ok(progress)
    }

    fn factorise(&mut self, backend: &mut dyn Backend) -> Result<()> {
        (self.inverse.factors, self.inverse.is_stale) = (None, false);
        self.inverse.factors = Some(self.product.factorise(backend)?);
        Ok(())
    }

    /// Turns from multigrid to a factorisation, unless that does not fit in memory.
    fn fall_back(&mut self, backend: &mut dyn Backend) {
        (self.inverse.factors, self.inverse.is_stale) = (self.product.factorise(backend).ok(), false);
        self.inverse.direct = self.inverse.factors.is_some();
        self.may_fall_back = self.inverse.direct;
    }

    fn iterate(
        &mut self,
        backend: &mut dyn Backend,
        symmetric: bool,
        goal: Goal,
        stop: &AtomicBool,
    ) -> Result<Progress> {
        let mut calls = 0;
        let operator = &mut Operator {
            product: &mut |backend, x, y| self.product.apply(backend, x, y),
            precondition: &mut |backend, rhs, solution| {
                if stop.load(Ordering::Relaxed) {
                    return Err(Error::Interrupted);
                }
                // Both methods are flexible.
                calls += 1;
                self.inverse.lengthen(calls > self.long_after);
                self.inverse.apply(backend, rhs, solution).and_then(|()| self.product.admit(backend, solution))
            },
        };
        let progress = match symmetric {
            true => self.krylov.conjugate_gradients(backend, operator, goal),
            false => self.krylov.gmres(backend, operator, goal),
        };
        self.inverse.lengthen(false);
        progress
    }

    /// See [`Krylov::lowest_mode`]. Mixed bodies keep their volume as their pressure fields ask.
    ///
    /// That constraint only stiffens them, so it is imposed only if they are unstable without it.
    pub fn lowest_mode(&mut self, backend: &mut dyn Backend, limits: Stability) -> Result<Option<f64>> {
        let Self { krylov, product, inverse, problem, inner, .. } = self;
        if inverse.saddle.is_none() || !inverse.direct {
            let operator = &mut Operator {
                product: &mut |backend, x, y| product.apply_part(backend, x, y, false),
                precondition: &mut |backend, rhs, solution| {
                    product.restrict(backend, rhs)?;
                    match &inverse.multigrid {
                        Some(multigrid) if !inverse.direct => multigrid.apply(backend, rhs, solution)?,
                        _ => inverse.apply(backend, rhs, solution)?,
                    }
                    product.admit(backend, solution)
                },
            };
            let lowest = krylov.lowest_mode(backend, operator, limits)?;
            if inverse.saddle.is_none() || lowest.is_none_or(|lowest| lowest >= 0.0) {
                return Ok(lowest);
            }
            assign(backend, krylov.rhs, 1.0, krylov.solution);
        }
        let (mesh, Linear { last_patience, worth_restarting, .. }) = (&problem.model.mesh, self.limits);
        let inner = inner.get_or_insert_with(|| Krylov::new(backend, mesh.points.len(), product.precisions()));
        let goal = Goal { tolerance: limits.constrained, max_iterations: last_patience, worth_restarting };
        let whole = &mut Operator {
            product: &mut |backend, x, y| product.apply(backend, x, y),
            precondition: &mut |backend, rhs, solution| {
                inverse.apply(backend, rhs, solution).and_then(|()| product.admit(backend, solution))
            },
        };
        let operator = &mut Operator {
            product: &mut |backend, x, y| product.apply(backend, x, y),
            precondition: &mut |backend, rhs, solution| {
                product.restrict(backend, rhs)?;
                let mut forces = backend.read(rhs)?;
                forces[mesh.first_pressure_point()..].fill(Vec3::zeros());
                backend.write(inner.solution, &forces);
                let size = norm(backend, inner.solution)?;
                assign(backend, inner.rhs, size.recip(), inner.solution);
                // A direction that breaks the constraint could pass for a mode, so it ends the search instead.
                let solved = inner.gmres(backend, whole, goal)?.residual <= goal.tolerance;
                assign(backend, solution, if solved { size } else { 0.0 }, inner.solution);
                Ok(())
            },
        };
        krylov.lowest_mode(backend, operator, Stability { most_iterations: 2 * limits.basis, ..limits })
    }

    /// Marks what has grown stale, to be rebuilt for the next solve.
    fn review(&mut self, progress: Progress) {
        self.inverse.is_stale |= self.inverse.direct && progress.iterations > self.limits.stale_iterations;
        let rate = progress.iterations as f64 / (-progress.residual.log10()).max(0.1);
        let slowed = rate > self.limits.slowdown * (*self.fresh_rate.get_or_insert(rate) + 1.0);
        let stale =
            self.limits.stale_iterations * if self.inverse.saddle.is_some() { self.limits.mixed_cost } else { 1 };
        if !self.constant && (slowed || progress.iterations > stale) {
            (self.coarsened, self.fresh_rate) = (false, None);
        }
    }
}
