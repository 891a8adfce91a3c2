//! Load stepping: requested steps, made of sub-steps that shrink on failure and grow back.

use std::sync::atomic::AtomicBool;
use std::time::Instant;

use super::newton::{Failure, Newton, Start};
use super::system::System;
use super::{ContactPoint, Effort, State, Step, advice, memory, motion, results};
use crate::backend::{Description, Device, Precision, Problem, Request, Traffic};
use crate::contact::{Configuration, History, Pair};
use crate::error::{Error, Result};
use crate::linear::Block;
use crate::math::Vec3;
use crate::model::Model;

/// A sub-step that takes at most this many iterations lets the next one double.
const EASY_ITERATIONS: usize = 7;
/// Convergence is judged against at least this share of the largest forces so far.
const UNLOADED: f64 = 0.01;
/// Friction sees only the ends of a sub-step, so none turns a support further than this, in radians.
const MAX_TURN: f64 = 0.8;

pub struct Solver<'m> {
    system: System<'m>,
    newton: Newton,
    state: State,
    /// Whether the backend's last converged configuration is that of `state`.
    in_step: bool,
    /// The displacement and residual of the iterate at which the solver gave up.
    failed: Option<[Vec<Vec3>; 2]>,
}

/// Where a requested step lies.
#[derive(Clone, Copy)]
struct Place {
    stage: usize,
    /// Steps of the stage that are done.
    done: usize,
}

impl<'m> Solver<'m> {
    /// Refuses a model that cannot fit in memory, or in which nothing holds a body.
    pub fn new(model: &'m Model, request: &Request) -> Result<Self> {
        let start = Instant::now();
        advice::refuse_unheld(model)?;
        let device = Device::select(request)?;
        memory::refuse_oversized(model, device.as_ref())?;
        let mut system = System::new(model, device)?;
        let newton = Newton::new(&mut *system.backend);
        system.backend.finish()?;
        system.effort.seconds.setup = start.elapsed().as_secs_f64();
        Ok(Self { system, newton, state: State::at_rest(model), in_step: false, failed: None })
    }

    /// Goes on from `state`; an input error if it does not fit the model.
    pub fn restore(&mut self, state: State) -> Result<()> {
        if !state.fits(self.system.problem.model, &self.system.problem.interfaces) {
            return Err(Error::Input("the saved state belongs to another mesh or other contacts".to_owned()));
        }
        let setup = self.system.effort.seconds.setup;
        self.system.effort = state.effort;
        self.system.effort.seconds.setup += setup;
        (self.state, self.in_step) = (state, false);
        Ok(())
    }

    /// The last converged requested step.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// Solves the next requested step; `None` after the last.
    pub fn step(&mut self, stop: &AtomicBool) -> Result<Option<Step>> {
        let model = self.system.problem.model;
        let Some(place) = Place::after(model, self.state.steps) else { return Ok(None) };
        if !std::mem::take(&mut self.in_step) && !model.contacts.is_empty() {
            self.system.backend.write(self.system.displacement, &self.state.displacement);
            self.system.backend.survey(self.system.displacement)?;
            self.system.backend.accept();
        }
        let (mut state, before) = (self.state.clone(), self.system.effort);
        if place.done == 0 {
            let start = |points: &[u32]| {
                points.iter().map(|&point| state.displacement[point as usize]).collect::<Vec<_>>().into()
            };
            state.stage_start = model.supports.iter().map(|support| start(&support.points)).collect();
            (state.predictor, state.halvings) = Default::default();
        }
        let pairs = self.advance(&mut state, place, stop)?;
        state.steps += 1;
        state.effort = self.system.effort;
        let last = Place::after(model, state.steps).is_none();
        let step = Step {
            number: state.steps,
            stage: place.stage,
            fraction: (place.done + 1) as f64 / model.stages[place.stage].steps as f64,
            newton: state.effort.newton_iterations - before.newton_iterations,
            linear_iterations: state.effort.linear_iterations - before.linear_iterations,
            cutbacks: state.effort.cutbacks - before.cutbacks,
            reactions: results::reactions(&mut self.system, &state.displacement)?,
            contacts: (0..model.contacts.len())
                .map(|contact| results::totals(&self.system.problem, &state, contact))
                .collect(),
            warnings: advice::review(&self.system, &mut state, &pairs, last),
        };
        (self.state, self.in_step) = (state, true);
        Ok(Some(step))
    }

    /// Carries `state` through one requested step, and returns its pairs.
    fn advance(&mut self, state: &mut State, place: Place, stop: &AtomicBool) -> Result<Vec<Pair>> {
        let (model, stage) = (self.system.problem.model, &self.system.problem.model.stages[place.stage]);
        let turn = stage.motions.iter().flatten().map(|motion| motion.rotation.norm()).fold(0.0, f64::max)
            / stage.steps as f64;
        let least_halvings = (turn / MAX_TURN).log2().ceil().clamp(0.0, 20.0) as u32;
        // Sums of powers of two, so the step's end is met exactly.
        let mut done = 0.0;
        loop {
            let (size, iterations) = (
                0.5f64.powi(state.halvings.max(least_halvings) as i32).min(1.0 - done),
                self.system.effort.newton_iterations,
            );
            match self.attempt(state, place, done + size, size, stop)? {
                Ok(forces) => {
                    state.peak_forces = state.peak_forces.max(forces);
                    let pairs = self.commit(state, size)?;
                    if self.system.effort.newton_iterations - iterations <= EASY_ITERATIONS {
                        state.halvings = state.halvings.saturating_sub(1);
                    }
                    done += size;
                    if done == 1.0 {
                        return Ok(pairs);
                    }
                }
                Err(failure) => {
                    if self.newton.traces {
                        eprintln!("  cut back at {done} of the step: {failure:?}");
                    }
                    // The extrapolation may be what misled this one.
                    state.predictor = Default::default();
                    state.halvings = (-size.log2()).floor() as u32 + 1;
                    if state.halvings.saturating_sub(least_halvings) as usize > model.settings.max_cutbacks {
                        return Err(self.give_up(state, place, failure)?);
                    }
                    self.system.effort.cutbacks += 1;
                }
            }
        }
    }

    /// Tries a sub-step of `size` that ends at `end`, both as parts of the requested step.
    fn attempt(
        &mut self,
        state: &State,
        place: Place,
        end: f64,
        size: f64,
        stop: &AtomicBool,
    ) -> Result<Result<f64, Failure>> {
        let model = self.system.problem.model;
        let stage = &model.stages[place.stage];
        let fraction = (place.done as f64 + end) / stage.steps as f64;
        let earlier =
            |load: usize| place.stage.checked_sub(1).map_or(0.0, |stage| model.stages[stage].load_factors[load]);
        self.system.set_loads(
            stage
                .load_factors
                .iter()
                .enumerate()
                .map(|(load, last)| earlier(load) * (1.0 - fraction) + last * fraction)
                .collect(),
        );
        self.system.least_forces = UNLOADED * state.peak_forces;
        self.system.query.friction.clone_from(&stage.friction);

        let mut guess = state.predictor.guess(&state.displacement, size);
        let mut motion = motion::remaining(model, state, place.stage, fraction, &guess);
        if let Some(asked) = &motion
            && motion::carry_free_bodies(&self.system.problem, state, &mut guess, asked)
        {
            motion = motion::remaining(model, state, place.stage, fraction, &guess);
        }
        let (extrapolated, cautious) = (!state.predictor.is_empty(), state.halvings > 0);
        self.newton.solve(
            &mut self.system,
            &Start {
                displacement: &guess,
                motion: motion.as_deref(),
                history: &state.history,
                extrapolated,
                cautious,
                stop,
            },
        )
    }

    /// Makes the system's converged sub-step the state, friction history included.
    fn commit(&mut self, state: &mut State, size: f64) -> Result<Vec<Pair>> {
        self.system.timed(
            |phases| &mut phases.contact,
            |system| {
                let Problem { model, interfaces, .. } = &system.problem;
                let displacement = system.backend.read(system.displacement)?;
                let pairs = if system.links.is_empty() { Vec::new() } else { system.backend.pairs()? };
                state.history = History::new(interfaces, &system.query, &pairs, || {
                    Configuration::new(interfaces, &model.mesh, &displacement)
                });
                state.predictor.update(&state.displacement, &displacement, size);
                state.displacement = displacement.into();
                pairs
                    .iter()
                    .filter(|pair| pair.gap < 0.0)
                    .for_each(|pair| state.closed[interfaces.pass_of(pair.point).contact] = true);
                if !model.contacts.is_empty() {
                    system.backend.accept();
                }
                Ok(pairs)
            },
        )
    }

    fn give_up(&mut self, state: &State, place: Place, failure: Failure) -> Result<Error> {
        let system = &mut self.system;
        let [displacement, residual] =
            [system.backend.read(system.displacement)?, system.backend.read(system.residual)?];
        let stage = &system.problem.model.stages[place.stage].name;
        let explanation = advice::explain(system, failure, &displacement, &residual);
        self.failed = Some([displacement, residual]);
        let (step, halvings) = (state.steps + 1, state.halvings - 1);
        Ok(Error::NotConverged(format!(
            "step {step} (stage `{stage}`) did not converge after {halvings} cut-backs: {explanation}"
        )))
    }

    /// By mesh point, in the model's units: the last converged step, or after `NotConverged` the failed iterate.
    pub fn displacement(&self) -> &[Vec3] {
        self.failed.as_ref().map_or(&self.state.displacement, |[displacement, _]| displacement)
    }

    /// After `NotConverged`: the out-of-balance force by mesh point, in the model's units.
    pub fn failed_residual(&self) -> &[Vec3] {
        self.failed.as_ref().map_or(&[], |[_, residual]| residual)
    }

    /// The active points of the last step solved or restored.
    pub fn contact_points(&self, contact: usize) -> Vec<ContactPoint> {
        results::contact_points(&self.system.problem, &self.state, contact)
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

    /// Bytes a second of the operator product, counting its f32 matrix only, and of a copy kernel on the same device.
    pub fn bandwidth(&mut self) -> Result<(f64, f64)> {
        let System { backend, tangent, problem, displacement, .. } = &mut self.system;
        let bytes = (problem.hierarchy.levels[0].stencil.blocks() * size_of::<Block>()) as f64;
        let [x, y] = [(); 2].map(|()| backend.vector(0, Precision::Narrow));
        tangent.assemble(&mut **backend, *displacement);
        let repeats = (2e8 / bytes).clamp(1.0, 100.0) as usize;
        let mut quickest = f64::INFINITY;
        for _ in 0..5 {
            backend.finish()?;
            let start = Instant::now();
            (0..repeats).for_each(|_| backend.product(x, y));
            backend.finish()?;
            quickest = quickest.min(start.elapsed().as_secs_f64() / repeats as f64);
        }
        Ok((bytes / quickest, backend.copy_bandwidth()?))
    }
}

impl Place {
    /// The step that follows `steps` steps.
    fn after(model: &Model, mut steps: usize) -> Option<Self> {
        for (stage, definition) in model.stages.iter().enumerate() {
            if steps < definition.steps {
                return Some(Self { stage, done: steps });
            }
            steps -= definition.steps;
        }
        None
    }
}
