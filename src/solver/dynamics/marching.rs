//! Time steps: they shrink on failure, on error, and where surfaces could pass unseen. One that gains energy is damped.

use std::sync::atomic::AtomicBool;

use super::dot;
use super::inertia::Law;
use super::kinetics::Kinetics;
use super::scheme::Scheme;
use super::sliding::Sliding;
use crate::constraints::LooseBody;
use crate::error::Result;
use crate::math::Vec3;
use crate::model::{Dynamics, Place};
use crate::solver::record::Failure;
use crate::solver::state::State;
use crate::solver::stepping::Solver;
use crate::terms::{Defect, Increment, Phase, Warning};

/// What has been tried against a step's gain of energy.
#[derive(Clone, Copy, Default)]
struct Remedy {
    theta: Option<f64>,
    /// How often θ was raised.
    tries: i32,
    halvings: u32,
}

enum Ruling {
    /// `true` if the next step may be longer.
    Keep(bool),
    /// So many more times.
    Halve(u32, &'static str),
    Damp(f64),
}

impl Solver {
    /// Carries `state` through one requested step of a dynamic stage.
    pub(in crate::solver) fn march(
        &mut self,
        state: &mut State,
        place: Place,
        dynamics: &Dynamics,
        warnings: &mut Vec<Warning>,
        stop: &AtomicBool,
    ) -> Result<Result<(), Failure>> {
        let (model, policy) = (self.system.problem.model.clone(), self.system.policy);
        let (stage, limits) = (&model.stages[place.stage], policy.dynamics);
        let fraction_at = |done: f64| (place.done as f64 + done) / stage.steps as f64;
        let longest = stage
            .finest_line([0.0, 1.0].map(fraction_at))
            .min(policy.stepping.max_turn / self.system.constraints.turn());
        let least_halvings = halvings_to(longest * stage.steps as f64 * (1.0 + 1e-9)).min(20);
        // Sums of powers of two, so the step's end is met exactly.
        let (mut done, mut remedy) = (0.0, Remedy::default());
        let loose = LooseBody::but_for_inertia(&model, place.stage);
        while done < 1.0 {
            let halvings = state.kinetics.pace.halvings.clamp(least_halvings, limits.most_halvings);
            let size = 0.5f64.powi(halvings as i32);
            let time = size * dynamics.duration / stage.steps as f64;
            let scheme = match remedy.theta.or(state.kinetics.auxiliary.is_empty().then_some(0.5)) {
                Some(theta) => Scheme::theta(time, theta),
                None => Scheme::alpha(time, model.settings.dissipation.unwrap_or(limits.dissipation)),
            };
            let (cautious, iterations) = (state.halvings > 0, self.system.effort.newton_iterations);
            let gain = self.begin_time_step(state, &scheme, dynamics);
            let increment = Increment { cautious, gain, ..Increment::to(place.stage, fraction_at(done + size)) };
            let balance = match self.attempt(state, increment, size, stop)? {
                Ok(balance) => balance,
                Err(failure) => {
                    self.trace(format_args!("cut back at {done} of the step: {failure:?}"));
                    // A step that takes one body through another is too long, however often it has been halved.
                    if !matches!(failure, Failure::Defect(Defect::Tunnelled { .. })) {
                        state.halvings += 1;
                        self.system.effort.cutbacks += 1;
                    }
                    if state.halvings as usize > model.settings.max_cutbacks || halvings == limits.most_halvings {
                        return Ok(Err(failure));
                    }
                    (state.predictor.trust, state.kinetics.pace.halvings) = (0.0, halvings + 1);
                    continue;
                }
            };
            let (mut next, ruling) = self.judge(state, increment, &scheme, dynamics, &loose, remedy)?;
            match ruling {
                Ruling::Halve(more, why) if halvings < limits.most_halvings => {
                    self.trace(format_args!("too long for {why} at {done} of the step"));
                    (state.kinetics.pace.halvings, state.kinetics.pace.error) =
                        ((halvings + more).min(limits.most_halvings), 0.0);
                    remedy = if remedy.theta == Some(1.0) {
                        Remedy { halvings: remedy.halvings + 1, ..remedy }
                    } else {
                        Remedy::default()
                    };
                }
                Ruling::Damp(theta) => {
                    self.trace(format_args!("energy is gained at {done} of the step; damped by θ = {theta:.3}"));
                    (remedy.theta, remedy.tries) = (Some(theta), remedy.tries + 1);
                }
                Ruling::Keep(_) | Ruling::Halve(..) => {
                    self.commit(state, size, balance, done + size == 1.0)?;
                    next.book(self.system.friction_work());
                    (done, remedy) = (done + size, Remedy::default());
                    let easy = self.system.effort.newton_iterations - iterations <= policy.stepping.easy_iterations;
                    state.halvings = u32::from(cautious && !easy);
                    let grows =
                        matches!(ruling, Ruling::Keep(true)) && state.halvings == 0 && done % (2.0 * size) == 0.0;
                    next.pace.halvings = halvings;
                    if grows && halvings > 0 {
                        (next.pace.halvings, next.pace.error) = (halvings - 1, 0.0);
                    }
                    let doubtful = limits.doubtful * self.allowed_surplus(place.stage) * next.pace.peak;
                    warnings.extend((next.pace.surplus > doubtful).then(|| gained(&stage.name)));
                    state.kinetics = next;
                }
            }
        }
        Ok(Ok(()))
    }

    /// Returns the multiple of the mass in its tangent.
    fn begin_time_step(&mut self, state: &State, scheme: &Scheme, dynamics: &Dynamics) -> f64 {
        let Some(inertia) = &mut self.system.inertia else { return 0.0 };
        let law = Law::of_step(&inertia.mass, &state.kinetics, &state.displacement, scheme, dynamics.damping);
        let momentum = inertia.mass.times(&state.kinetics.velocity);

        self.stopping_forces = self.system.policy.dynamics.stopping * dot(&momentum, &momentum).sqrt() / scheme.time;
        inertia.law.insert(law).gain
    }

    /// As a share of the peak. Without contact the scheme is stable, and the energy only sways with its error.
    fn allowed_surplus(&self, stage: usize) -> f64 {
        let (model, limits) = (&self.system.problem.model, self.system.policy.dynamics);
        let touches = model.stages[stage].active.contacts.contains(&true);
        limits.surplus.max(if touches { 0.0 } else { model.settings.step_tolerance.unwrap_or(limits.tolerance) })
    }

    /// The motion after the system's converged step, and what is to become of that step.
    fn judge(
        &mut self,
        state: &mut State,
        Increment { stage, fraction, .. }: Increment,
        scheme: &Scheme,
        dynamics: &Dynamics,
        loose: &[LooseBody],
        remedy: Remedy,
    ) -> Result<(Kinetics, Ruling)> {
        let paths = self.friction_paths()?;
        let (start, mut end) = (&mut state.kinetics, Vec::<Vec3>::new());
        let mut next = self.system.timed(Phase::Residual, |system| {
            end = system.backend.read(system.displacement)?;
            start.stepped(system, [&state.displacement, &end], scheme, dynamics.damping)
        })?;
        let (model, policy, mass) = (&self.system.problem.model, self.system.policy, self.system.mass());
        let (limits, tolerance) = (policy.dynamics, model.settings.step_tolerance.unwrap_or(policy.dynamics.tolerance));
        let mut passages = self.passages.iter().filter(|passage| model.stages[stage].active.contacts[passage.contact]);
        if passages.any(|passage| passage.is_possible([&state.displacement, &end], [start.clearance, next.clearance])) {
            return Ok((next, Ruling::Halve(1, "the clearance")));
        }
        start.pace.observe(&next.energies, &limits);
        next.pace = start.pace.after(&start.energies, &next.energies, &limits);
        let (motions, displacements) = ([&*start, &next], [&state.displacement[..], &end]);
        let sliding = Sliding { system: &self.system, paths: &paths, motions, displacements };
        let energy = start.pace.in_motion.max(sliding.energy_ahead(loose, (1.0 - fraction) * dynamics.duration));
        let error = start.error(&next, mass, energy).max(sliding.error(energy)) / tolerance;
        next.pace.error = error.max(limits.fading * start.pace.error);
        let shortest = limits.shortest * tolerance.sqrt() * self.transit_time / scheme.time;
        let excess = next.pace.surplus - start.pace.surplus.max(self.allowed_surplus(stage) * next.pace.peak);
        let ruling = match remedy.theta {
            // The error falls at best with the square of the step.
            _ if error > 1.0 && shortest < 1.0 => {
                Ruling::Halve(halvings_to(error.sqrt().recip().max(shortest)), "its error")
            }
            // Beyond ½, θ takes that share of Δvᵀ M Δv from the energy, and about as much of Δuᵀ K Δu.
            theta if excess > 0.0 && theta != Some(1.0) => {
                let more =
                    2f64.powi(remedy.tries - 1) * (next.pace.surplus - start.pace.surplus) / start.jolt(&next, mass);
                Ruling::Damp(if remedy.tries < limits.dampings { (theta.unwrap_or(0.5) + more).min(1.0) } else { 1.0 })
            }
            Some(_) if excess > 0.0 && remedy.halvings < limits.damped_halvings && shortest < 1.0 => {
                Ruling::Halve(1, "the energy")
            }
            _ => Ruling::Keep(next.pace.error <= policy.accuracy.room_to_grow || shortest >= 2.0),
        };
        Ok((next, ruling))
    }
}

/// How often 1 must be halved to be at most `share`.
fn halvings_to(share: f64) -> u32 {
    (-share.log2()).ceil().max(0.0) as u32
}

fn gained(stage: &str) -> Warning {
    let text = format!(
        "the energy rose by more than the loads and supports gave in stage `{stage}`; see `energy.numerical`, and lower \
         `solver.step_tolerance`"
    );
    Warning { subject: format!("energy {stage}"), text }
}
