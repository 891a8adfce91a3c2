//! Newton's method for one load increment, inexact and with a line search.
//!
//! The supports' motion enters the first correction through the tangent, which is the linear
//! predictor. If the line search shortens that correction, the rest of the motion enters the next.

use std::sync::atomic::{AtomicBool, Ordering};

use super::continuation::Continuation;
use super::krylov::{add, assign, norm};
use super::line_search::{Rule, search};
use super::system::{Balance, Defect, System};
use crate::backend::{Backend, Precision, Vector};
use crate::contact::{History, Locks};
use crate::error::{Error, Result};
use crate::math::Vec3;

/// A correction below this part of the displacement is round-off: no iteration can do better.
const ROUND_OFF: f64 = 1e-12;
/// From this iteration on, points that cycle between cells are locked.
const FIRST_LOCKING: usize = 3;
/// A guess that opens more than this share of the last contact makes its points cling.
const TOLERATED_LOSS: f64 = 0.15;
/// Above this relative residual the pressures are far too high, and the terms of the tangent
/// that grow with them would make it indefinite. They fade in below it.
const FAR_FROM_BALANCE: f64 = 0.33;
/// Below this relative residual the bulk matrix changes by less than the linear solve's error.
const BULK_SETTLED: f64 = 1e-3;

/// Why an increment failed.
#[derive(Debug, Clone, Copy)]
pub enum Failure {
    Defect(Defect),
    LinearSolve { residual: f64 },
    Stalled { residual: f64 },
}

/// Where an increment starts.
pub struct Start<'a> {
    pub displacement: &'a [Vec3],
    /// What the held components have yet to move; `None` if nothing.
    pub motion: Option<&'a [Vec3]>,
    pub history: &'a History,
    /// Whether `displacement` is a guess, not the last converged one.
    pub extrapolated: bool,
    /// Whether the step has been cut back, so that short cuts are best left out.
    pub cautious: bool,
    pub stop: &'a AtomicBool,
}

pub struct Newton {
    /// The displacement before the present correction.
    base: Vector,
    correction: Vector,
    motion: Vector,
    /// The prescribed motion and its image, in the precision of products.
    scratch: [Vector; 2],
    /// Whether each iteration is logged.
    pub traces: bool,
    /// The read-backs made inside Krylov iterations.
    pub krylov_read_backs: u64,
}

/// What one iteration hands to the next.
struct Iterate {
    count: usize,
    balance: Balance,
    /// The part of the prescribed motion that is still to be applied.
    pending: f64,
    /// The tolerance for the next linear solve, after Eisenstat and Walker.
    forcing: f64,
    continuation: Continuation,
    at_round_off: bool,
}

impl Iterate {
    /// Whether the residual is that of the problem as posed.
    fn is_genuine(&self, system: &System) -> bool {
        self.pending == 0.0 && system.query.stiffness == 1.0 && !system.query.clinging
    }
}

impl Newton {
    pub fn new(backend: &mut dyn Backend) -> Self {
        let [base, correction, motion] = [(); 3].map(|()| backend.vector(0, Precision::Exact));
        let scratch = [(); 2].map(|()| backend.vector(0, Precision::Wide));
        let traces = std::env::var_os("OSCULATE_TRACE").is_some_and(|value| value != "0");
        Self { base, correction, motion, scratch, traces, krylov_read_backs: 0 }
    }

    /// On success the system's last evaluation is the converged one, and the result is the size of its forces.
    pub fn solve(&mut self, system: &mut System, start: &Start) -> Result<Result<f64, Failure>> {
        let settings = system.problem.model.settings;
        let mut iterate = match self.begin(system, start)? {
            Ok(iterate) => iterate,
            Err(defect) => return Ok(Err(Failure::Defect(defect))),
        };
        loop {
            let Balance { residual, forces } = iterate.balance;
            if iterate.is_genuine(system) && (residual <= settings.tolerance * forces || iterate.at_round_off) {
                return Ok(Ok(forces));
            } else if iterate.count == settings.max_iterations {
                return Ok(Err(Failure::Stalled { residual: iterate.balance.relative() }));
            } else if start.stop.load(Ordering::Relaxed) {
                return Err(Error::Interrupted);
            }
            if let Err(failure) = self.iterate(system, &mut iterate, start)? {
                return Ok(Err(failure));
            }
        }
    }

    fn begin(&mut self, system: &mut System, start: &Start) -> Result<Result<Iterate, Defect>> {
        system.backend.write(system.displacement, start.displacement);
        if let Some(motion) = start.motion {
            system.backend.write(self.motion, motion);
        }
        system.tangent.forget();
        (system.locks, system.query.stiffness, system.query.clinging) = (Locks::default(), 1.0, false);
        let mut evaluation = system.evaluate(start.history)?;
        if evaluation.is_ok() && start.extrapolated && start.history.share_lost(&system.links) > TOLERATED_LOSS {
            system.query.clinging = true;
            evaluation = system.evaluate(start.history)?;
        }
        system.springs.iter_mut().for_each(|springs| springs.reset(start.cautious));
        Ok(evaluation.map(|balance| Iterate {
            count: 0,
            balance,
            pending: f64::from(start.motion.is_some()),
            forcing: if start.extrapolated { 1e-2 } else { 1e-3 },
            continuation: Continuation::new(start.cautious),
            at_round_off: false,
        }))
    }

    fn iterate(&mut self, system: &mut System, iterate: &mut Iterate, start: &Start) -> Result<Result<(), Failure>> {
        if iterate.pending == 0.0 && iterate.continuation.soften(system, iterate.balance, start.history.0.len()) {
            iterate.balance = system.evaluate(start.history)?.unwrap_or(iterate.balance);
        }
        if iterate.count >= FIRST_LOCKING {
            system.locks.observe(&system.links);
        }
        system.effort.newton_iterations += 1;
        let (genuine, linear_iterations) = (iterate.is_genuine(system), system.effort.linear_iterations);
        if let Err(failure) = self.find_correction(system, iterate, start.stop)? {
            return Ok(Err(failure));
        }
        iterate.at_round_off = genuine && self.is_round_off(system)?;
        iterate.continuation.harden(system);
        system.query.clinging = false;

        let airborne = system.springs.iter().any(|springs| !springs.touching && springs.net_forces[0] != Vec3::zeros());
        let rule = match (genuine && !airborne, iterate.pending > 0.0) {
            (true, _) => Rule::Descend { residual: iterate.balance.residual },
            (false, true) => Rule::Admissible { halvings: 1 },
            (false, false) => Rule::Admissible { halvings: 6 },
        };
        let (length, mut balance) = match search(system, self.base, self.correction, rule, start.history)? {
            Ok(found) => found,
            Err(defect) => return Ok(Err(Failure::Defect(defect))),
        };
        if iterate.continuation.follow_bending(system, balance.forces / iterate.balance.forces) {
            balance = system.evaluate(start.history)?.unwrap_or(balance);
        }
        let contraction = if genuine { balance.residual / iterate.balance.residual } else { 1.0 };
        let stalled = genuine && contraction > 0.7 && iterate.balance.relative() < BULK_SETTLED;
        system.springs.iter_mut().for_each(|springs| springs.adapt(length == 1.0, stalled));
        iterate.forcing = (0.1 * contraction * contraction).clamp(1e-5, 2e-2);
        (iterate.count, iterate.balance, iterate.pending) =
            (iterate.count + 1, balance, iterate.pending * (1.0 - length));
        if self.traces {
            eprintln!(
                "  newton {:2}: residual {:.2e} of {:.0e} required, {} Krylov iterations, step length {length:.2}, {} points in contact",
                iterate.count,
                balance.relative(),
                system.problem.model.settings.tolerance,
                system.effort.linear_iterations - linear_iterations,
                system.links.len()
            );
        }
        Ok(Ok(()))
    }

    /// Solves A δu = −r with δu prescribed on the held components.
    fn find_correction(
        &mut self,
        system: &mut System,
        iterate: &Iterate,
        stop: &AtomicBool,
    ) -> Result<Result<(), Failure>> {
        let balance = iterate.balance;
        system.query.geometric = (1.0 - balance.relative() / FAR_FROM_BALANCE).max(0.0);
        system.linearise(
            iterate.count == 0 || iterate.pending > 0.0 || balance.relative() > BULK_SETTLED,
            balance.residual,
        )?;
        system.timed(
            |phases| &mut phases.krylov,
            |system| {
                let (symmetric, settings) = (system.symmetric(), system.problem.model.settings);
                let (backend, [motion, load]) = (&mut *system.backend, self.scratch);
                assign(backend, load, -1.0, system.residual);
                if iterate.pending > 0.0 {
                    assign(backend, motion, -iterate.pending, self.motion);
                    backend.product(motion, load);
                    add(backend, load, -1.0, system.residual);
                }
                let size = norm(backend, load)?;
                assign(backend, self.correction, iterate.pending, self.motion);
                if size == 0.0 {
                    return Ok(Ok(()));
                }
                assign(backend, system.tangent.krylov.rhs, size.recip(), load);
                // Solving beyond what ends the iteration would be wasted.
                let enough = 0.3 * settings.tolerance * balance.forces / size;
                let tolerance = settings.linear_tolerance.unwrap_or(iterate.forcing.max(enough).min(0.1));
                let read_backs = backend.traffic().read_backs;
                let progress = system.tangent.solve(backend, symmetric, tolerance, stop)?;
                self.krylov_read_backs += backend.traffic().read_backs - read_backs;
                system.effort.count_solve(progress.iterations);
                add(backend, self.correction, size, system.tangent.krylov.solution);
                // A solve that falls short still gives a direction of descent.
                let usable = progress.residual <= tolerance.max(0.1);
                Ok(if usable { Ok(()) } else { Err(Failure::LinearSolve { residual: progress.residual }) })
            },
        )
    }

    fn is_round_off(&self, system: &mut System) -> Result<bool> {
        system.backend.dot(self.correction, self.correction, 1);
        system.backend.dot(system.displacement, system.displacement, 2);
        let squares = system.backend.scalars(3)?;
        // Coordinates are of size 1, so each has an error of about one epsilon.
        let resolution = f64::EPSILON * (system.problem.model.mesh.points.len() as f64).sqrt();
        Ok(squares[1].sqrt() <= ROUND_OFF * squares[2].sqrt() + resolution)
    }
}
