//! Newton's method for one sub-step, inexact and with a line search.
//!
//! The supports' motion enters the first correction through the tangent, which is the linear
//! predictor. If the line search shortens that correction, the rest of the motion enters the next.

use std::sync::atomic::{AtomicBool, Ordering};

use super::line_search::{Rule, search};
use super::record::Failure;
use super::system::System;
use crate::backend::{Precision, SLOTS, Slot, Vector};
use crate::error::{Error, Result};
use crate::krylov::{add, assign, norm};
use crate::math::Vec3;
use crate::policy::{Aid, Policy};
use crate::terms::{Balance, Defect, Moment, Phase, Verdict};

/// Those of the squares of the correction and of the displacement. No evaluation uses them, and its read brings them along.
const SQUARES: [Slot; 2] = [SLOTS - 2, SLOTS - 1];

/// Where a sub-step starts.
pub struct Start<'a> {
    pub displacement: &'a [Vec3],
    /// What the held components have yet to move; `None` if nothing.
    pub motion: Option<&'a [Vec3]>,
    /// Whether `displacement` is a guess, not the last converged one.
    pub extrapolated: bool,
    /// Whether that guess is the solution on another mesh.
    pub informed: bool,
    /// The mass in the tangent over the stiffness, at the least.
    pub inertia: f64,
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
    /// Those of them in which a body was on its way to a contact.
    travelled: usize,
    balance: Balance,
    /// The part of the prescribed motion that is still to be applied.
    pending: f64,
    /// The tolerance for the next linear solve.
    forcing: f64,
    at_round_off: bool,
    /// Whether the residual is that of a change of mesh. It falls at once, which says nothing of the next.
    rough: bool,
    /// The residual below which the bulk matrix is kept. The mass in it does not change.
    bulk_settled: f64,
}

impl Iterate {
    /// A fall takes as long at any load, so cutting back cannot help it. It has an allowance of its own.
    fn counted(&self, system: &System) -> usize {
        self.count - self.travelled.min(system.problem.model.settings.iteration_limit())
    }

    /// Whether the residual is that of the problem as posed.
    fn is_genuine(&self, system: &System) -> bool {
        self.pending == 0.0 && system.terms.iter().all(|term| term.is_genuine())
    }

    /// Whether the residual is small enough, or as small as round-off lets it be.
    fn is_balanced(&self, system: &System) -> bool {
        let (Balance { residual, forces }, model, limits) = (self.balance, &system.problem.model, system.policy.newton);
        let stiffest = model.bodies.iter().map(|body| body.material.young()).fold(0.0, f64::max);
        let noise = limits.noise * stiffest * (model.mesh.points.len() as f64).sqrt();
        let at_round_off = self.at_round_off && residual <= (limits.round_off_residual * forces).max(noise);
        let is_exact = self.is_genuine(system) && system.forces.error.is_none();
        is_exact && (residual <= model.settings.tolerance * forces || at_round_off)
    }

    /// Lets the terms steer, and evaluates again if one has changed.
    fn steer(&mut self, system: &mut System, moment: Moment) -> Result<Verdict> {
        let verdict = system.steer(moment);
        if verdict == Verdict::Changed {
            self.balance = system.evaluate()?.unwrap_or(self.balance);
        }
        Ok(verdict)
    }
}

impl Newton {
    pub fn new(System { backend, tangent, .. }: &mut System) -> Self {
        let [base, correction, motion] = [(); 3].map(|()| backend.vector(0, Precision::Exact));
        let scratch = [(); 2].map(|()| backend.vector(0, tangent.product.precisions()[0]));
        let traces = std::env::var_os("OSCULATE_TRACE").is_some_and(|value| value != "0");
        Self { base, correction, motion, scratch, traces, krylov_read_backs: 0 }
    }

    /// On success the system's last evaluation is the converged one, and the result is its balance.
    pub fn solve(&mut self, system: &mut System, start: &Start) -> Result<Result<Balance, Failure>> {
        let settings = system.problem.model.settings;
        let mut iterate = match self.begin(system, start)? {
            Ok(iterate) => iterate,
            Err(defect) => return Ok(Err(Failure::Defect(defect))),
        };
        loop {
            let balance = iterate.balance;
            let balanced = iterate.is_balanced(system);
            if balanced && iterate.steer(system, Moment::Balanced { balance })? == Verdict::Stands {
                return Ok(Ok(balance));
            } else if iterate.counted(system) == settings.iteration_limit() {
                let near = iterate.is_genuine(system) && balance.relative() <= system.policy.newton.round_off_residual;
                let inexact = near && system.steer(Moment::Balanced { balance }) == Verdict::Objects;
                return Ok(Err(if inexact {
                    Failure::Inexact
                } else {
                    Failure::Stalled { residual: iterate.balance.relative() }
                }));
            } else if start.stop.load(Ordering::Relaxed) {
                return Err(Error::Interrupted);
            }
            if let Err(failure) = self.iterate(system, &mut iterate, start.stop)? {
                return Ok(Err(failure));
            }
        }
    }

    fn begin(&mut self, system: &mut System, start: &Start) -> Result<Result<Iterate, Defect>> {
        system.backend.write(system.displacement, start.displacement);
        if let Some(motion) = start.motion {
            system.backend.write(self.motion, motion);
        }
        let limits = system.policy.forcing;
        let mut iterate = match system.evaluate()? {
            Ok(balance) => Iterate {
                count: 0,
                travelled: 0,
                balance,
                pending: f64::from(start.motion.is_some()),
                forcing: if start.extrapolated { limits.first_after_guess } else { limits.first },
                at_round_off: false,
                rough: start.informed,
                bulk_settled: system.policy.newton.bulk_settled * (1.0 + start.inertia),
            },
            Err(defect) => return Ok(Err(defect)),
        };
        iterate.steer(system, Moment::Started { extrapolated: start.extrapolated })?;
        Ok(Ok(iterate))
    }

    fn iterate(
        &mut self,
        system: &mut System,
        iterate: &mut Iterate,
        stop: &AtomicBool,
    ) -> Result<Result<(), Failure>> {
        let (Policy { forcing, line_search, .. }, moving) = (system.policy, iterate.pending > 0.0);
        let spare = system.problem.model.settings.iteration_limit() - iterate.counted(system);
        iterate.travelled += usize::from(system.terms.iter().any(|term| term.is_travelling()));
        iterate.steer(system, Moment::Solving { iteration: iterate.count, spare, balance: iterate.balance, moving })?;
        system.effort.newton_iterations += 1;
        let (mut before, genuine) = (iterate.balance, iterate.is_genuine(system));
        let linear_iterations = system.effort.linear_iterations;
        match self.find_correction(system, iterate, stop)? {
            Ok(load) => before.residual = before.residual.max(load),
            Err(failure) => return Ok(Err(failure)),
        }
        system.follow(self.correction)?;
        for (vector, slot) in [self.correction, system.displacement].into_iter().zip(SQUARES) {
            system.backend.dot(vector, vector, slot);
        }
        system.steer(Moment::Solved);

        // The stretch that a turn leaves in a thin body swamps its residual, but costs the next correction nothing.
        let descends = genuine
            && !turns_freely(system)
            && system.policy.uses(Aid::LineSearch)
            && !system.terms.iter().any(|term| term.is_travelling());
        let rule = match (descends, moving) {
            (true, _) => Rule::Descend { residual: before.residual },
            (false, true) => Rule::Admissible { halvings: line_search.halvings_of_motion },
            (false, false) => Rule::Admissible { halvings: line_search.halvings },
        };
        let compares = !std::mem::take(&mut iterate.rough) && genuine;
        let is_linear = system.problem.model.has_constant_stiffness() && system.problem.mixed.is_none();
        let gain = if is_linear { forcing.linear_gain } else { forcing.gain };
        let next_forcing = |after: Balance| {
            let contraction = if compares { after.residual / before.residual } else { 1.0 };
            (gain * contraction * contraction).clamp(forcing.range[0], forcing.range[1])
        };
        // An estimate may err as much as the next linear solve will, unless the iteration could end or stall on it.
        let near = system.problem.model.settings.tolerance.max(system.policy.newton.round_off_residual);
        let bears = |after: Balance| {
            let is_on_its_way = after.relative() > near && after.residual < before.residual;
            if is_on_its_way { next_forcing(after) * after.residual } else { 0.0 }
        };
        let allowed = if system.policy.uses(Aid::Forcing) { forcing.range[1] * before.residual } else { 0.0 };
        let evaluate = |system: &mut System| system.estimate(allowed, bears);
        let (length, after) = match search(system, self.base, self.correction, rule, evaluate)? {
            Ok(found) => found,
            Err(defect) => return Ok(Err(Failure::Defect(defect))),
        };
        iterate.at_round_off = genuine && self.is_round_off(system)?;
        iterate.forcing = next_forcing(after);
        (iterate.count, iterate.balance, iterate.pending) =
            (iterate.count + 1, after, iterate.pending * (1.0 - length));
        iterate.steer(system, Moment::Moved { before, after, in_full: length == 1.0 })?;
        if self.traces {
            eprintln!(
                "  newton {:2}: residual {:.2e} of {:.0e} required, {} Krylov iterations, step length {length:.2}, {} control points in contact",
                iterate.count,
                iterate.balance.relative(),
                system.problem.model.settings.tolerance,
                system.effort.linear_iterations - linear_iterations,
                system.forces.in_contact
            );
        }
        Ok(Ok(()))
    }

    /// Solves A δu = −r with δu prescribed on the held components, and returns the size of the right-hand side.
    fn find_correction(
        &mut self,
        system: &mut System,
        iterate: &Iterate,
        stop: &AtomicBool,
    ) -> Result<Result<f64, Failure>> {
        let (balance, policy, settings) = (iterate.balance, system.policy, system.problem.model.settings);
        let faded = if policy.uses(Aid::Fading) { balance.relative() / policy.newton.far_from_balance } else { 0.0 };
        let thin = system.problem.hierarchy.thinness.needs_f64();
        let settled =
            !thin && iterate.count > 0 && iterate.pending == 0.0 && balance.relative() <= iterate.bulk_settled;
        system.linearise(balance, !(settled && policy.uses(Aid::BulkReuse)), (1.0 - faded).max(0.0))?;
        let stiffening = system.stiffening();
        system.timed(Phase::Krylov, |system| {
            let (backend, [motion, load]) = (&mut *system.backend, self.scratch);
            assign(backend, load, -1.0, system.residual);
            if iterate.pending > 0.0 {
                assign(backend, motion, -iterate.pending * stiffening, self.motion);
                system.tangent.product.apply(backend, motion, load)?;
                add(backend, load, -1.0, system.residual);
            }
            let is_residual = iterate.pending == 0.0 && !system.is_loaded;
            let size = if is_residual { balance.residual } else { norm(backend, load)? };
            if size == 0.0 {
                assign(backend, self.correction, 0.0, self.motion);
                return self.add_motion(system, iterate).map(|()| Ok(size));
            }
            assign(backend, system.tangent.krylov.rhs, size.recip(), load);
            let forcing = if policy.uses(Aid::Forcing) && !thin { iterate.forcing } else { policy.forcing.range[0] };
            // A term's load may be far above the forces that act, which the solve's error must not be.
            let excess = if iterate.pending > 0.0 { 1.0 } else { size / balance.forces.max(balance.residual) };
            let forcing = (forcing / excess.max(1.0)).max(policy.forcing.range[0]);
            let enough = policy.forcing.enough * settings.tolerance * balance.forces / size;
            let tolerance = settings.linear_tolerance.unwrap_or(forcing.max(enough).min(policy.forcing.usable));
            let read_backs = backend.traffic().read_backs;
            let progress = system.tangent.solve(backend, tolerance, stop)?;
            self.krylov_read_backs += backend.traffic().read_backs - read_backs;
            system.effort.count_solve(progress.iterations);
            assign(backend, self.correction, size / stiffening, system.tangent.krylov.solution);
            // Once more in f64, since the directions were rounded.
            system.tangent.product.admit(backend, self.correction)?;
            self.add_motion(system, iterate)?;
            let usable = progress.residual <= tolerance.max(policy.forcing.usable);
            Ok(if usable { Ok(size) } else { Err(Failure::LinearSolve { residual: progress.residual }) })
        })
    }

    /// Completes the correction with the prescribed motion, and with that of the free tools' points.
    fn add_motion(&self, System { backend, tangent, .. }: &mut System, iterate: &Iterate) -> Result<()> {
        if iterate.pending > 0.0 {
            add(&mut **backend, self.correction, iterate.pending, self.motion);
        }
        tangent
            .product
            .projector
            .iter()
            .try_for_each(|projector| projector.drive_tools(&mut **backend, self.correction))
    }

    fn is_round_off(&self, system: &mut System) -> Result<bool> {
        let scalars = system.backend.scalars(SLOTS)?;
        let [correction, displacement] = SQUARES.map(|slot| scalars[slot].sqrt());
        // Coordinates are of size 1, so each has an error of about one epsilon.
        let resolution = f64::EPSILON * (system.problem.model.mesh.points.len() as f64).sqrt();
        let in_bending = f64::EPSILON * system.problem.hierarchy.thinness.slenderness;
        Ok(correction <= system.policy.newton.round_off.max(in_bending) * displacement + resolution)
    }
}

fn turns_freely(System { problem, policy, .. }: &System) -> bool {
    problem.hierarchy.thinness.needs_f64() && !problem.model.has_constant_stiffness() && policy.uses(Aid::Prediction)
}
