//! A solver at work, with the history and the costs that it has gathered.

use std::sync::atomic::Ordering;

use super::progress::Progress;
use super::usage::{Stopwatch, peak_host_bytes};
use super::{Options, Outcome};
use crate::error::{Error, Result};
use crate::output::{Costs, History, Seconds, Status, Summary};
use crate::scene::Built;
use crate::solver::{ContactPoint, Solver};

pub struct Session<'m> {
    pub built: &'m Built,
    pub options: &'m Options,
    pub solver: Solver<'m>,
    pub history: History,
    pub warnings: Vec<String>,
    /// Those of the runs that this one resumes, and the time spent on output since.
    pub(super) booked: Costs,
    stopwatch: Stopwatch,
    pub(super) progress: Progress,
}

impl<'m> Session<'m> {
    pub fn new(built: &'m Built, options: &'m Options, stopwatch: Stopwatch) -> Result<Self> {
        let solver = Solver::new(&built.model, &options.request()?)?;
        let progress = Progress::new(options.verbosity);
        progress.backend(&solver.description(), built.outline.dofs.total);
        let history = History::new(&built.model);
        Ok(Self {
            built,
            options,
            solver,
            history,
            warnings: Vec::new(),
            booked: Costs::default(),
            stopwatch,
            progress,
        })
    }

    /// Prints and keeps the warnings that are new.
    pub fn warn(&mut self, warnings: Vec<String>) {
        for warning in warnings {
            if !self.warnings.contains(&warning) {
                self.progress.warn(&warning);
                self.warnings.push(warning);
            }
        }
    }

    /// Solves the steps that are left, and calls `converged` after each.
    pub fn solve(&mut self, mut converged: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        let model = &self.built.model;
        self.progress.begin(model, self.history.steps());
        while let Some(step) = self.solver.step(&self.options.stop)? {
            self.history.push(model, &step);
            self.warn(step.warnings.clone());
            converged(self)?;
            self.progress.step(model, &step);
            if self.options.stop.load(Ordering::Relaxed) && !self.progress.is_last(step.number) {
                return Err(Error::Interrupted);
            }
        }
        Ok(())
    }

    /// By contact.
    pub fn contact_points(&self) -> Vec<Vec<ContactPoint>> {
        (0..self.built.model.contacts.len()).map(|contact| self.solver.contact_points(contact)).collect()
    }

    /// Up to now.
    pub(super) fn costs(&self) -> Costs {
        let (booked, traffic) = (self.booked, self.solver.traffic());
        Costs {
            seconds: booked.seconds + self.stopwatch.seconds(),
            output_seconds: booked.output_seconds,
            cpu_seconds: booked.cpu_seconds + self.stopwatch.cpu_seconds(),
            wait_seconds: booked.wait_seconds + traffic.wait_seconds,
            peak_host_bytes: booked.peak_host_bytes.max(peak_host_bytes()),
            peak_device_bytes: booked.peak_device_bytes.max(traffic.peak_device_bytes),
        }
    }

    pub fn summary(&self, status: Status) -> Summary {
        let (backend, effort, costs) = (self.solver.description(), self.solver.effort(), self.costs());
        Summary {
            status,
            version: env!("CARGO_PKG_VERSION"),
            backend: backend.backend,
            adapter: backend.adapter,
            software_adapter: backend.software,
            device_f64: backend.device_f64,
            threads: rayon::current_num_threads(),
            dofs: self.built.outline.dofs,
            steps: self.history.steps(),
            newton_iterations: effort.newton_iterations,
            linear_solves: effort.linear_solves,
            linear_iterations: effort.linear_iterations,
            max_linear_iterations: effort.max_linear_iterations,
            cutbacks: effort.cutbacks,
            seconds: Seconds {
                total: costs.seconds,
                phases: effort.seconds,
                output: costs.output_seconds,
                cpu: costs.cpu_seconds,
                device_wait: costs.wait_seconds,
            },
            peak_host_bytes: costs.peak_host_bytes,
            peak_device_bytes: costs.peak_device_bytes,
            warnings: self.warnings.clone(),
        }
    }

    /// The outcome of a session that has solved every step.
    pub fn into_outcome(self) -> Outcome {
        let summary = self.summary(Status::Converged);
        Outcome { summary, displacement: self.solver.displacement().to_vec(), history: self.history }
    }
}
