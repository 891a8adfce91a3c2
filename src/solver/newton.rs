//! Newton's method for one load increment, inexact and with a line search.
//!
//! The supports' motion enters the first correction through the tangent, which is the linear
//! predictor. If the line search shortens that correction, the rest of the motion enters the next.

use std::sync::atomic::{AtomicBool, Ordering};

use super::krylov::{add, assign, norm};
use super::system::{Balance, Defect, System};
use crate::backend::{Backend, Precision, Vector};
use crate::contact::{History, Locks};
use crate::error::{Error, Result};
use crate::linear::knob;
use crate::math::Vec3;

/// A correction below this part of the displacement is round-off: no iteration can do better.
const ROUND_OFF: f64 = 1e-12;
/// From this iteration on, points that cycle between cells are locked.
const FIRST_LOCKING: usize = 3;

/// A loose body that is in contact hardly needs its springs.
const MAX_STRIDE: f64 = 1e5;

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
    trace: bool,
    /// The read-backs made inside Krylov iterations.
    pub krylov_read_backs: u64,
}

/// What one iteration hands to the next.
struct Iterate {
    count: usize,
    balance: Balance,
    /// The part of the prescribed motion that is still to be applied.
    pending: f64,
    /// The last ratio of residuals.
    contraction: f64,
    /// How many more full steps may raise the residual.
    bold_steps: usize,
}

impl Newton {
    pub fn new(backend: &mut dyn Backend) -> Self {
        let [base, correction, motion] = [(); 3].map(|()| backend.vector(0, Precision::Exact));
        let scratch = [(); 2].map(|()| backend.vector(0, Precision::Wide));
        Self {
            base,
            correction,
            motion,
            scratch,
            trace: std::env::var_os("OSCULATE_TRACE").is_some_and(|value| value != "0"),
            krylov_read_backs: 0,
        }
    }

    /// Whether each iteration is logged.
    pub fn traces(&self) -> bool {
        self.trace
    }

    /// On success the system's last evaluation is the converged one.
    pub fn solve(&mut self, system: &mut System, start: &Start) -> Result<Result<(), Failure>> {
        let settings = system.problem.model.settings;
        system.backend.write(system.displacement, start.displacement);
        if let Some(motion) = start.motion {
            system.backend.write(self.motion, motion);
        }
        system.tangent.forget();
        system.locks = Locks::default();
        (system.query.stiffness, system.query.clinging) =
            (1.0, start.extrapolated && !start.history.0.is_empty() && knob("CLING", 1.0) > 0.0);
        let balance = match system.evaluate(start.history)? {
            Ok(balance) => balance,
            Err(defect) => return Ok(Err(Failure::Defect(defect))),
        };
        let mut iterate = Iterate {
            count: 0,
            balance,
            pending: f64::from(start.motion.is_some()),
            contraction: 1.0,
            bold_steps: knob("BOLD", 0.0) as usize,
        };
        system.stride = if system.links.is_empty() || start.cautious { 1.0 } else { MAX_STRIDE };
        let (mut at_round_off, mut cold) = (false, !start.cautious);
        loop {
            if cold
                && iterate.pending == 0.0
                && !system.links.is_empty()
                && iterate.balance.residual > 1e-3 * iterate.balance.forces
            {
                (system.query.stiffness, cold) = (system.soft_start(start.history.0.len()), false);
                if system.query.stiffness < 1.0 {
                    iterate.balance = system.evaluate(start.history)?.unwrap_or(iterate.balance);
                }
            }
            let Balance { residual, forces } = iterate.balance;
            let genuine = iterate.pending == 0.0 && system.query.stiffness == 1.0 && !system.query.clinging;
            if genuine && (residual <= settings.tolerance * forces || at_round_off) {
                return Ok(Ok(()));
            } else if iterate.count == settings.max_iterations {
                return Ok(Err(Failure::Stalled { residual: residual / forces }));
            } else if start.stop.load(Ordering::Relaxed) {
                return Err(Error::Interrupted);
            }
            if iterate.count >= FIRST_LOCKING {
                system.locks.observe(&system.links);
            }
            system.effort.newton_iterations += 1;
            let before = system.effort.linear_iterations;
            if let Err(failure) = self.find_correction(system, &iterate, start.stop)? {
                return Ok(Err(failure));
            }
            at_round_off = genuine && self.is_round_off(system)?;
            // The residual changes its meaning with the law, so it cannot judge this step.
            iterate.bold_steps = usize::from(!genuine);
            system.query.stiffness = (system.query.stiffness * knob("HARDEN", 3.0)).min(1.0);
            system.query.clinging = false;
            let length = match self.search(system, &mut iterate, start.history)? {
                Ok(length) => length,
                Err(defect) => return Ok(Err(Failure::Defect(defect))),
            };
            iterate.count += 1;
            system.stride =
                if length == 1.0 && !system.links.is_empty() { (4.0 * system.stride).min(MAX_STRIDE) } else { 1.0 };
            if self.trace {
                let Balance { residual, forces } = iterate.balance;
                eprintln!(
                    "  newton {:2}: residual {:.2e} of {:.0e} required, {} Krylov iterations, step length {length:.2}, {} points in contact",
                    iterate.count,
                    residual / forces,
                    settings.tolerance,
                    system.effort.linear_iterations - before,
                    system.links.len()
                );
            }
        }
    }

    /// Solves A δu = −r with δu prescribed on the held components.
    fn find_correction(
        &mut self,
        system: &mut System,
        iterate: &Iterate,
        stop: &AtomicBool,
    ) -> Result<Result<(), Failure>> {
        let Balance { residual, forces } = iterate.balance;
        // Far from balance the pressures are far too high, and the terms that grow with them would make the tangent indefinite.
        system.query.geometric = (1.0 - knob("GEO", 3.0) * residual / forces).max(0.0);
        // Close to the answer, the bulk matrix changes by less than the linear solve's error.
        system.linearise(
            iterate.count == 0 || iterate.pending > 0.0 || residual > knob("REUSE", 1e-3) * forces,
            residual,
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
                let tolerance = settings
                    .linear_tolerance
                    .unwrap_or_else(|| forcing_term(iterate, settings.tolerance * forces / size));
                let read_backs = backend.traffic().read_backs;
                let progress = system.tangent.solve(backend, symmetric, tolerance, stop)?;
                self.krylov_read_backs += backend.traffic().read_backs - read_backs;
                system.effort.count_solve(progress.iterations);
                add(backend, self.correction, size, system.tangent.krylov.solution);
                // A solve that falls short still gives a direction of descent.
                Ok(if progress.residual <= tolerance.max(0.1) {
                    Ok(())
                } else {
                    Err(Failure::LinearSolve { residual: progress.residual })
                })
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

    /// Moves along the correction, and returns how far.
    ///
    /// The work s(α) = δu·r(u + α δu) vanishes where the energy, if there is one, is least. A full
    /// step that closes contact overshoots that by far and is still the quickest way on, so the
    /// first few are taken regardless.
    fn search(&mut self, system: &mut System, iterate: &mut Iterate, history: &History) -> Result<Result<f64, Defect>> {
        const TRIALS: usize = 8;
        let work = |system: &mut System| {
            system.backend.dot(self.correction, system.residual, 1);
            Ok::<_, Error>(system.backend.scalars(2)?[1])
        };
        assign(&mut *system.backend, self.base, 1.0, system.displacement);
        let initial = work(system)?;
        let (mut length, mut low, mut high) = (1.0, (0.0, initial), None);
        for trial in 1.. {
            assign(&mut *system.backend, system.displacement, 1.0, self.base);
            add(&mut *system.backend, system.displacement, length, self.correction);
            let balance = match system.evaluate(history)? {
                Ok(balance) => balance,
                Err(defect) if trial >= TRIALS || (iterate.pending > 0.0 && trial >= 2) => return Ok(Err(defect)),
                Err(_) => {
                    length = 0.5 * (low.0 + length);
                    continue;
                }
            };
            let (reached, falls) = (work(system)?, balance.residual < knob("FALL", 1.0) * iterate.balance.residual);
            let settled = reached.abs() <= 0.5 * initial.abs() || (reached < 0.0 && high.is_none());
            let mut accept =
                iterate.pending > 0.0 || initial >= 0.0 || (falls && high.is_none()) || settled || trial >= TRIALS;
            if iterate.bold_steps > 0 {
                (iterate.bold_steps, accept) = (iterate.bold_steps - 1, true);
            }
            if accept {
                iterate.contraction =
                    if iterate.pending > 0.0 { 1.0 } else { balance.residual / iterate.balance.residual };
                iterate.balance = balance;
                iterate.pending *= 1.0 - length;
                break;
            }
            if reached < 0.0 {
                low = (length, reached)
            } else {
                high = Some((length, reached))
            }
            let high = high.unwrap_or((1.0, -low.1));
            // s bends sharply where contact closes, so the secant is kept away from the ends.
            length = low.0 + (high.0 - low.0) * (low.1 / (low.1 - high.1)).clamp(knob("CLAMP", 0.2), 0.8);
        }
        Ok(Ok(length))
    }
}

/// The tolerance of a linear solve, after Eisenstat and Walker. `enough` is the one that would end the iteration.
fn forcing_term(iterate: &Iterate, enough: f64) -> f64 {
    let expected = if iterate.count == 0 {
        knob("ETA0", 1e-3)
    } else {
        (knob("ETAK", 0.1) * iterate.contraction.powi(2)).clamp(knob("ETAMIN", 1e-5), knob("ETA", 1e-2))
    };
    expected.max(0.3 * enough).min(0.1)
}
