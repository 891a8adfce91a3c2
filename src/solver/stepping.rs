//! Load stepping: requested steps, made of sub-steps that shrink on failure or error, and grow back.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use super::accuracy::{Judge, Trial};
use super::newton::{Newton, Start};
use super::predictor::Predictor;
use super::record::{Breakdown, Effort, Failure, Step};
use super::stability::unstable_mode;
use super::state::{State, plain, vectors};
use super::system::System;
use crate::backend::{Description, Device, Problem, Traffic};
use crate::constraints::Origins;
use crate::error::Result;
use crate::math::Vec3;
use crate::model::{Model, Place};
use crate::policy::{Aid, Policy};
use crate::stored::{Sections, state as stored};
use crate::terms::{
    Balance, ContactField, ContactPoint, ContactTotals, Converged, FrictionPath, Increment, Misfit, Passage, Phase,
    Span, Warning,
};

/// The subject of the warning about stability.
const UNSTABLE: &str = "unstable";

pub struct Solver {
    pub(super) system: System,
    newton: Newton,
    /// That of the last requested step, and the effort up to it.
    pub(super) state: State,
    kept_effort: Effort,
    /// Whether the terms and the backend stand at `state`.
    in_step: bool,
    /// Whether it has yet to end a requested step.
    is_new: bool,
    /// About the displacement that the next requested step adds, if that is known.
    pub hint: Option<Vec<Vec3>>,
    /// For dynamic stages: where surfaces could pass each other, the mesh's shortest time, and a scale for the forces.
    pub(super) passages: Vec<Passage>,
    pub(super) transit_time: f64,
    pub(super) stopping_forces: f64,
}

impl Solver {
    pub fn new(model: &Arc<Model>, device: Option<Device>, policy: Policy, start: Instant) -> Result<Self> {
        let mut system = System::new(model, device, policy)?;
        let newton = Newton::new(&mut system);
        system.backend.finish()?;
        system.effort.seconds.setup = start.elapsed().as_secs_f64();
        Ok(Self {
            kept_effort: system.effort,
            passages: if model.is_dynamic() { Passage::all(&system.problem) } else { Vec::new() },
            transit_time: if model.is_dynamic() { model.transit_time() } else { 0.0 },
            stopping_forces: 0.0,
            system,
            newton,
            state: State::at_rest(model),
            in_step: false,
            is_new: true,
            hint: None,
        })
    }

    /// Stores all that the next step depends on; nothing before the first.
    pub fn store(&self, sections: &mut Sections) {
        if self.state.steps > 0 {
            self.state.store(sections);
            sections.put(&self.kept_effort.stored());
            let Origins { supports, ties } = &self.system.constraints.origins;
            sections.put(&stored::SupportStarts(supports.iter().map(|start| plain(start)).collect()));
            if !ties.is_empty() {
                sections.put(&stored::TieStarts(ties.iter().map(|start| plain(start)).collect()));
            }
            self.system.terms.iter().for_each(|term| term.store(sections));
        }
    }

    /// Goes on from the stored step, or says why that does not fit the model.
    pub fn load(&mut self, sections: &mut Sections) -> Result<(), String> {
        let (state, System { problem, terms, constraints, effort, .. }) = (State::load(sections)?, &mut self.system);
        if state.steps == 0 {
            return Ok(());
        }
        let stored::SupportStarts(supports) = sections.take()?.unwrap_or_default();
        let stored::TieStarts(ties) = sections.take()?.unwrap_or_default();
        let [supports, ties] = [supports, ties].map(|lists| lists.into_iter().map(vectors).collect());
        let origins = Origins { supports, ties };
        if !origins.has_shape_of(&constraints.origins) || !state.fits(&problem.model) {
            return Err("the saved state belongs to another mesh".into());
        }
        constraints.origins = origins;
        terms.iter_mut().try_for_each(|term| term.load(sections))?;
        // Format 1 has this section even where no term owns it.
        sections.take::<stored::GaussContact>()?;
        let setup = effort.seconds.setup;
        *effort = Effort::from_stored(sections.take()?.unwrap_or_default());
        effort.seconds.setup += setup;
        (self.state, self.kept_effort, self.in_step) = (state, *effort, false);
        Ok(())
    }

    /// The same for a step that this solver has stored, and whose set-up is thus its own.
    pub fn go_back(&mut self, sections: &mut Sections) -> Result<(), String> {
        self.system.effort.seconds.setup = 0.0;
        self.load(sections)
    }

    /// The requested steps done.
    pub fn steps(&self) -> usize {
        self.state.steps
    }

    /// Solves the next requested step; `None` after the last. One that fails leaves the solver at the step before.
    pub fn step(&mut self, stop: &AtomicBool) -> Result<Option<Result<Step, Breakdown>>> {
        let (model, before) = (self.system.problem.model.clone(), self.system.effort);
        let Some(place) = model.place_after(self.state.steps) else { return Ok(None) };
        let (mut state, mut judge) = (self.begin(place)?, Judge::new(&model, self.system.policy.accuracy));
        let advanced = match &model.stages[place.stage].dynamics {
            Some(dynamics) => self.march(&mut state, place, dynamics, &mut judge.warnings, stop)?,
            None => self.advance(&mut state, place, &mut judge, stop)?,
        };
        if let Err(failure) = advanced {
            let System { backend, displacement, residual, .. } = &mut self.system;
            let (displacement, residual) = (backend.read(*displacement)?, backend.read(*residual)?);
            let (step, stage, cutbacks) = (state.steps + 1, place.stage, (state.halvings as usize).saturating_sub(1));
            return Ok(Some(Err(Breakdown { step, stage, cutbacks, failure, displacement, residual })));
        }
        self.conclude(state, place, before, judge.warnings).map(|step| Some(Ok(step)))
    }

    /// Only the displacement after the first step, unchecked; `None` if that fails.
    pub fn sketch(mut self, stop: &AtomicBool) -> Result<Option<Vec<Vec3>>> {
        let (model, place) = (self.system.problem.model.clone(), Place { stage: 0, done: 0 });

        let (mut state, mut judge) = (self.begin(place)?, Judge::new(&model, self.system.policy.accuracy));
        Ok(self.advance(&mut state, place, &mut judge, stop)?.ok().map(|()| state.displacement))
    }

    /// Counts the time since `start` as set-up.
    pub fn book_setup(&mut self, start: Instant) {
        self.system.effort.seconds.setup += start.elapsed().as_secs_f64();
    }

    /// The state from which the step at `place` starts.
    pub(super) fn begin(&mut self, place: Place) -> Result<State> {
        let system = &mut self.system;
        system.arrange(place.stage);
        let in_step = std::mem::take(&mut self.in_step);
        if !in_step {
            system.backend.write(system.displacement, &self.state.displacement);
            system.terms.iter_mut().try_for_each(|term| term.roll_back(&mut *system.backend, system.displacement))?;
        }
        let mut state = self.state.clone();
        if place.done == 0 {
            system.enter(place.stage, &state.displacement)?;
            (state.predictor, state.halvings, state.accuracy, self.stopping_forces) = Default::default();
            if let Some(dynamics) = system.problem.model.stages[place.stage].dynamics.clone() {
                self.launch(&mut state, place.stage, &dynamics)?;
            }
        } else if !in_step {
            system.constraints.resume(place.stage)?;
        }
        Ok(state)
    }

    /// Makes `state` that of the last requested step, and reports it.
    fn conclude(&mut self, mut state: State, place: Place, before: Effort, mut warnings: Vec<Warning>) -> Result<Step> {
        let (model, system) = (self.system.problem.model.clone(), &mut self.system);
        let fraction = (place.done + 1) as f64 / model.stages[place.stage].steps as f64;
        let [reactions, ties] =
            system.constraints.reactions(&mut *system.backend, system.forces.bulk, &state.displacement, fraction)?;
        let restraints = system.restraints()?;
        let is_static = model.stages[place.stage].dynamics.is_none();
        if is_static && model.is_dynamic() {
            state.kinetics = state.kinetics.at_rest(system, &state.displacement)?;
        }
        let momenta = system
            .inertia
            .as_ref()
            .map_or(Vec::new(), |inertia| inertia.mass.momenta(&state.displacement, &state.kinetics.velocity));

        state.steps += 1;
        system.terms.iter_mut().for_each(|term| term.keep());
        let mut contacts = vec![ContactTotals::default(); model.contacts.len()];
        system.terms.iter().for_each(|term| term.total(&mut contacts));
        let converged = Converged {
            restraints: &restraints,
            displacement: &state.displacement,
            ends_stage: place.done + 1 == model.stages[place.stage].steps,
            last: state.steps == model.steps(),
        };
        warnings.extend(system.terms.iter().flat_map(|term| term.review(&converged)));
        let doubts = system.constraints.meetings().iter().flat_map(|meeting| meeting.doubts(&model));
        warnings.extend(doubts.map(|text| Warning { subject: text.clone(), text }));
        warnings.retain(|warning| {
            let new = !state.warned.contains(&warning.subject);
            state.warned.extend(new.then(|| warning.subject.clone()));
            new
        });

        let rounds = |effort: Effort| effort.newton_iterations / system.policy.stability.interval;
        let due = is_static && (converged.ends_stage || rounds(before) < rounds(system.effort));
        let mut mode = None;
        if due && !model.has_constant_stiffness() && !state.warned.iter().any(|subject| subject == UNSTABLE) {
            let increment = Increment { probing: true, ..Increment::to(place.stage, fraction) };
            mode = unstable_mode(system, &increment, &state.displacement)?;
            state.warned.extend(mode.is_some().then(|| UNSTABLE.to_owned()));
        }

        (self.state, self.kept_effort, self.in_step) = (state, system.effort, true);
        Ok(Step {
            number: self.state.steps,
            stage: place.stage,
            fraction,
            newton: system.effort.newton_iterations - before.newton_iterations,
            linear_iterations: system.effort.linear_iterations - before.linear_iterations,
            cutbacks: system.effort.cutbacks - before.cutbacks,
            reactions,
            ties,
            contacts,
            energies: self.state.kinetics.energies,
            momenta,
            warnings: warnings.into_iter().map(|warning| warning.text).collect(),
            unstable: mode,
        })
    }

    /// Carries `state` through one requested step.
    fn advance(
        &mut self,
        state: &mut State,
        place: Place,
        judge: &mut Judge,
        stop: &AtomicBool,
    ) -> Result<Result<(), Failure>> {
        let (model, policy) = (self.system.problem.model.clone(), self.system.policy);
        let steps = model.stages[place.stage].steps as f64;
        let turn = self.system.constraints.turn() / steps;
        let mut informed = self.hint.is_some();
        if let Some(rate) = self.hint.take() {
            state.predictor = Predictor { rate, ..Predictor::default() };
        }
        // A hint has found the way round, and only friction needs to follow it.
        let leaps = informed && model.is_frictionless();
        let least_halvings =
            if leaps { 0 } else { (turn / policy.stepping.max_turn).log2().ceil().clamp(0.0, 20.0) as u32 };
        // Sums of powers of two, so the step's end is met exactly.
        let mut done = 0.0;
        while done < 1.0 {
            let asked = 0.5f64.powi((state.halvings.max(least_halvings) + state.accuracy.refinements) as i32);
            let size = asked.min(1.0 - done);
            let (fraction, iterations) =
                ((place.done as f64 + (done + size)) / steps, self.system.effort.newton_iterations);
            let (cautious, informed) = (state.halvings > 0, std::mem::take(&mut informed) && size == 1.0);
            let increment = Increment { cautious, informed, ..Increment::to(place.stage, fraction) };
            match self.attempt(state, increment, size, stop)? {
                Ok(balance) => {
                    let span = Span { turn: turn * size, rest: (1.0 - fraction) * steps / size };
                    let trial = Trial { paths: &self.friction_paths()?, span, share: size / asked };
                    if !judge.accepts(&mut state.accuracy, &trial) {
                        self.trace(format_args!("too long for friction at {done} of the step"));
                        continue;
                    }
                    self.commit(state, size, balance, done + size == 1.0)?;
                    let easy = self.system.effort.newton_iterations - iterations <= policy.stepping.easy_iterations;
                    if easy && policy.uses(Aid::Regrowth) {
                        state.halvings = state.halvings.saturating_sub(1);
                    }
                    done += size;
                }
                Err(failure) => {
                    self.trace(format_args!("cut back at {done} of the step: {failure:?}"));
                    // The extrapolation may be what misled this one.
                    state.predictor = Default::default();
                    state.halvings = ((-size.log2()).floor() as u32).saturating_sub(state.accuracy.refinements) + 1;
                    if state.halvings.saturating_sub(least_halvings) as usize > model.settings.max_cutbacks {
                        return Ok(Err(failure));
                    }
                    self.system.effort.cutbacks += 1;
                }
            }
        }
        Ok(Ok(()))
    }

    pub(super) fn trace(&self, event: std::fmt::Arguments) {
        if self.newton.traces {
            eprintln!("  {event}");
        }
    }

    /// Tries a sub-step of `size`, as a part of the requested step.
    pub(super) fn attempt(
        &mut self,
        state: &State,
        increment: Increment,
        size: f64,
        stop: &AtomicBool,
    ) -> Result<Result<Balance, Failure>> {
        let system = &mut self.system;
        system.least_forces = (system.policy.stepping.unloaded * state.peak_forces).max(self.stopping_forces);
        system.begin(&increment);
        system.pins.start_from(&state.displacement, &increment);
        let mut guess = state.predictor.guess(&state.displacement, size);
        system.constraints.settle_guess(&mut guess);
        let mut motion = system.constraints.remaining(increment.fraction, &guess);
        if let Some(asked) = &motion
            && system.policy.uses(Aid::Carrying)
            && !system.problem.model.stages[increment.stage].active.inertia
            && carry_free_bodies(system, &mut guess, asked)
        {
            motion = system.constraints.remaining(increment.fraction, &guess);
        }
        let (extrapolated, informed) = (!state.predictor.is_empty(), increment.informed);
        let inertia = if increment.gain > 0.0 { increment.gain * self.transit_time.powi(2) } else { 0.0 };
        let start = Start { displacement: &guess, motion: motion.as_deref(), extrapolated, informed, inertia, stop };
        self.newton.solve(system, &start)
    }

    /// Those of the system's converged sub-step, by contact.
    pub(super) fn friction_paths(&mut self) -> Result<Vec<FrictionPath>> {
        self.system.timed(Phase::Contact, |system| {
            let mut paths = vec![FrictionPath::default(); system.problem.model.contacts.len()];
            system.terms.iter_mut().try_for_each(|term| term.add_friction(&mut *system.backend, &mut paths))?;
            Ok(paths)
        })
    }

    /// Makes the system's converged sub-step the start of the next. The host checks the first and the last that `ends_step`.
    pub(super) fn commit(&mut self, state: &mut State, size: f64, balance: Balance, ends_step: bool) -> Result<()> {
        state.peak_forces = state.peak_forces.max(balance.forces);
        let is_last = state.steps + 1 == self.system.problem.model.steps();
        let balance = (ends_step && (std::mem::take(&mut self.is_new) || is_last)).then_some(balance);
        self.system.timed(Phase::Contact, |system| {
            let displacement = system.backend.read(system.displacement)?;
            balance.map_or(Ok(()), |balance| system.audit(&state.displacement, &displacement, balance))?;
            system.terms.iter_mut().try_for_each(|term| term.commit(&mut *system.backend, &displacement))?;
            state.predictor.update(&system.policy, &state.displacement, &displacement, size);
            state.displacement = displacement;
            Ok(())
        })
    }

    pub fn problem(&self) -> &Problem {
        &self.system.problem
    }

    /// By mesh point, in the model's units, at the last requested step.
    pub fn displacement(&self) -> &[Vec3] {
        &self.state.displacement
    }

    /// Likewise; empty at rest.
    pub fn velocity(&self) -> &[Vec3] {
        &self.state.kinetics.velocity
    }

    /// The active points of the last requested step.
    pub fn contact_points(&self, contact: usize) -> Vec<ContactPoint> {
        self.system.terms.iter().flat_map(|term| term.contact_points(contact, &self.state.displacement)).collect()
    }

    pub fn contact_field(&self, contact: usize) -> ContactField {
        let field = self.system.terms.iter().find_map(|term| term.contact_field(contact, &self.state.displacement));
        field.unwrap_or_else(|| ContactField { points: self.contact_points(contact), quads: Vec::new() })
    }

    /// What the contacts lacked at the last requested step.
    pub fn misfits(&self) -> Vec<Misfit> {
        self.system.terms.iter().flat_map(|term| term.misfits(&self.state.displacement)).collect()
    }

    /// Includes the work of a step that failed.
    pub fn effort(&self) -> Effort {
        self.system.effort
    }

    pub fn description(&self) -> Description {
        self.system.backend.description()
    }

    pub fn traffic(&self) -> Traffic {
        Traffic { krylov_read_backs: self.newton.krylov_read_backs, ..self.system.backend.traffic() }
    }

    /// See [`System::bandwidth`].
    pub fn bandwidth(&mut self) -> Result<(f64, f64)> {
        self.system.bandwidth()
    }
}

/// Moves each body that nothing else holds, and whose supports all ask for one translation, by that translation.
///
/// The linear predictor would find the same, but only to its tolerance. What it left of the sharp
/// layer next to the supports would then dominate the solves that follow. Returns whether a body moved.
fn carry_free_bodies(system: &System, guess: &mut [Vec3], motion: &[Vec3]) -> bool {
    let (model, mut carried) = (&system.problem.model, false);
    for body in (0..model.bodies.len()).filter(|&body| !system.terms.iter().any(|term| term.holds(body))) {
        if let Some(translation) = system.constraints.translation_of(body, motion) {
            guess[model.points_of(body)].iter_mut().for_each(|guess| *guess += translation);
            carried = true;
        }
    }
    carried
}
