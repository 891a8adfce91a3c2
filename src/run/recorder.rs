//! Keeps the output folder in step with a simulation.
//!
//! The checkpoint is the record of a run. Every other file is rewritten or trimmed from it when a
//! run resumes, so a kill at any moment leaves nothing doubled or missing.

use std::time::{Duration, Instant};

use super::draft::{Draft, tables};
use super::resume::Start;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::output::{Checkpoint, Folder, HistoryFile, Series, Status, write_contact_table};
use crate::report::{self, Heading, Report};
use crate::scene::{Built, Scene};
use crate::simulation::{Simulation, describe};
use crate::stored::{Fingerprint, Sections};
use crate::terms::ContactPoint;

/// After a checkpoint, the next waits this many times as long as it took: 1% of the run at most.
const WORK_PER_CHECKPOINT: u32 = 100;
/// Less work than this is quicker to repeat than to keep.
const LEAST_WORK: Duration = Duration::from_millis(250);

pub struct Recorder<'m> {
    model: &'m Model,
    checkpoints: Checkpoints,
    folder: Folder,
    history: HistoryFile,
    series: Series<'m>,
    report: Report<'m>,
}

struct Checkpoints {
    fingerprint: serde_json::Value,
    next_due: Instant,
}

impl<'m> Recorder<'m> {
    /// Brings `simulation` to the checkpoint, if there is one, and the folder to the same step.
    pub fn open(start: Start, scene: &Scene, built: &'m Built, simulation: &mut Simulation) -> Result<Self> {
        let Start { mut folder, checkpoint } = start;
        let mut checkpoints = Checkpoints { fingerprint: scene.fingerprint(), next_due: Instant::now() };
        let frames = match checkpoint {
            Some((checkpoint, sections)) => restore(simulation, checkpoint, sections, &folder)?,
            None => {
                if simulation.options.force {
                    report::remove(folder.path())?;
                    folder.clear()?;
                }
                // Before any other file, so that a folder with results always has a checkpoint.
                checkpoints.write(&mut folder, checkpoints.draft(simulation), &[])?;
                Vec::new()
            }
        };
        // The next step is kept at once, unless it is the last, which `close` keeps.
        let is_last = simulation.history.steps() + 1 >= built.model.steps();
        checkpoints.next_due = Instant::now() + if is_last { LEAST_WORK } else { Duration::ZERO };
        // First, since it may refuse the folder.
        let report = Report::open(&built.model, folder.path(), simulation.history.steps())?;
        simulation.summary(Status::Running).write(&mut folder)?;
        folder.write_scene(&scene.to_json())?;
        let history = HistoryFile::create(&mut folder, &built.model, &simulation.history)?;
        let series = Series::new(&built.model, built.output_every, frames);
        series.write_index(&mut folder)?;
        series.remove_strays(&folder)?;
        Ok(Self { model: &built.model, checkpoints, folder, history, series, report })
    }

    /// Solves the steps that are left. However that ends, the folder is left ready to read and to resume.
    pub fn solve(mut self, simulation: &mut Simulation) -> Result<()> {
        let ending = timed(simulation, |simulation| self.redraw(simulation)).and_then(|()| {
            let mut is_new = simulation.step()?;
            while is_new {
                is_new = self.record_and_step(simulation)?;
            }
            Ok(())
        });
        let ending = timed(simulation, |simulation| self.close(simulation, ending));
        let written = simulation.summary(Status::of(&ending)).write(&mut self.folder);
        ending.and(written)
    }

    /// Records the last step and solves the next. Returns whether there was one.
    ///
    /// A device leaves the host idle, so there the two go on together.
    fn record_and_step(&mut self, simulation: &mut Simulation) -> Result<bool> {
        let draft = timed(simulation, |simulation| self.draft(simulation))?;
        if simulation.solver.description().backend == "cpu" {
            timed(simulation, |simulation| {
                self.write(draft).and_then(|()| self.save(self.checkpoints.draft_if_due(simulation)))
            })?;
            return simulation.step();
        }
        let (step, mut state, begun) = (draft.step, Sections::default(), Instant::now());
        simulation.solver.store(&mut state);
        let checkpoint = self.checkpoints.draft_if_due(simulation);
        let solve = || {
            let begun = Instant::now();
            (simulation.step(), begun.elapsed())
        };
        let (written, (stepped, solving)) =
            rayon::join(|| self.write(draft).and_then(|()| self.save(checkpoint)), solve);
        simulation.booked.output_seconds += begun.elapsed().saturating_sub(solving).as_secs_f64();
        // No checkpoint may lie beyond a step whose files are missing.
        if written.is_err() && simulation.history.steps() > step {
            simulation.solver.go_back(&mut state).map_err(Error::Resource)?;
            simulation.history.truncate(step);
        }
        written.and(stepped)
    }

    /// Adds the last step to the history, and copies what else it leaves.
    fn draft(&mut self, simulation: &Simulation) -> Result<Draft> {
        self.history.append(self.model, &simulation.history)?;
        Ok(Draft::of(simulation, &self.series, &self.report))
    }

    /// Completes the files of the step that a run resumes from.
    fn redraw(&mut self, simulation: &Simulation) -> Result<()> {
        if simulation.history.steps() == 0 {
            return Ok(());
        }
        self.write(Draft::of(simulation, &self.series, &self.report))
    }

    fn write(&mut self, draft: Draft) -> Result<()> {
        let Draft { step, displacement, velocity, tables, contacts, unstable_mode } = draft;
        tables.iter().try_for_each(|tables| self.write_tables(tables, Some(step)))?;
        if self.series.wants(step, false) {
            self.series.write_frame(&mut self.folder, step, [&displacement, &velocity], &contacts)?;
        }
        self.report.record(step, &displacement, |contact| contacts[contact].clone().pressing())?;
        unstable_mode.iter().try_for_each(|mode| self.series.write_unstable(&mut self.folder, &displacement, mode))
    }

    fn save(&mut self, checkpoint: Option<Unwritten>) -> Result<()> {
        let Some(checkpoint) = checkpoint else { return Ok(()) };
        self.checkpoints.write(&mut self.folder, checkpoint, self.series.frames())?;
        self.series.write_index(&mut self.folder)
    }

    /// Writes all that can still be written. The first failure is the one that counts.
    fn close(&mut self, simulation: &mut Simulation, ending: Result<()>) -> Result<()> {
        let saved = self.checkpoints.write(&mut self.folder, self.checkpoints.draft(simulation), self.series.frames());
        let ending = match ending {
            Err(Error::NotConverged(why)) => Err(Error::NotConverged(why + &self.show_failure(simulation))),
            Err(Error::Resource(why)) => Err(Error::Resource(why + "\nThe run can go on with --resume.")),
            ending => ending,
        };
        let rest = [self.write_last_step(simulation), self.series.write_index(&mut self.folder)];
        let mut failures = [saved].into_iter().chain(rest).chain([self.write_report(simulation, &ending)]);
        match (ending, failures.find_map(Result::err)) {
            (Ok(()), Some(failure)) => Err(failure),
            (Err(error), Some(failure)) if !matches!(error, Error::Resource(_)) => {
                simulation.warn(vec![failure.to_string()]);
                Err(error)
            }
            (ending, _) => ending,
        }
    }

    /// Writes the failed iterate, and says where.
    fn show_failure(&mut self, simulation: &Simulation) -> String {
        let Some(breakdown) = &simulation.breakdown else { return String::new() };
        match self.series.write_failed(&mut self.folder, &breakdown.displacement, &breakdown.residual) {
            Ok(name) => {
                format!("\nThe failed state and its residual are in {}.", self.folder.path().join(name).display())
            }
            Err(error) => format!("\nThe failed state was not kept: {error}"),
        }
    }

    /// As those of a series, if they are numbered.
    fn write_tables(&mut self, tables: &[Vec<ContactPoint>], number: Option<usize>) -> Result<()> {
        let mut named = self.model.contacts.iter().zip(tables);
        named.try_for_each(|(contact, points)| write_contact_table(&mut self.folder, &contact.name, number, points))
    }

    fn write_last_step(&mut self, simulation: &Simulation) -> Result<()> {
        let step = simulation.history.steps();
        if step == 0 {
            return Ok(());
        }
        self.write_tables(&tables(simulation), None)?;
        if self.series.wants(step, true) {
            self.series.write_frame(
                &mut self.folder,
                step,
                [simulation.solver.displacement(), simulation.solver.velocity()],
                &simulation.contact_fields(),
            )?;
        }
        Ok(())
    }

    fn write_report(&self, simulation: &Simulation, ending: &Result<()>) -> Result<()> {
        let summary = simulation.summary(Status::of(ending));
        let facts = [
            ("Backend", describe(&simulation.solver.description())),
            ("DOFs", summary.dofs.total.to_string()),
            ("Steps", summary.steps.to_string()),
            ("Newton iterations", summary.newton_iterations.to_string()),
            ("Time", format!("{:.1} s", summary.seconds.total)),
        ];
        let name =
            simulation.options.source.as_deref().map_or(self.folder.path().file_name(), |source| source.file_stem());
        self.report.write(&Heading {
            title: &name.map_or("osculate".into(), |name| name.to_string_lossy()),
            facts: &facts,
            warnings: &summary.warnings,
            failure: ending.as_ref().err().map(Error::to_string).as_deref(),
        })
    }
}

/// A checkpoint that has yet to learn which steps have fields.
struct Unwritten {
    checkpoint: Checkpoint,
    sections: Sections,
    /// What gathering it took.
    work: Duration,
}

impl Checkpoints {
    fn draft_if_due(&self, simulation: &Simulation) -> Option<Unwritten> {
        (Instant::now() >= self.next_due).then(|| self.draft(simulation))
    }

    fn draft(&self, simulation: &Simulation) -> Unwritten {
        let (mut sections, begun) = (Sections::default(), Instant::now());
        Fingerprint::put(&self.fingerprint, &mut sections);
        simulation.solver.store(&mut sections);
        let (history, warnings) = (simulation.history.clone(), simulation.warnings.clone());
        let checkpoint = Checkpoint { history, warnings, costs: simulation.costs(), frames: Vec::new() };
        Unwritten { checkpoint, sections, work: begun.elapsed() }
    }

    fn write(
        &mut self,
        folder: &mut Folder,
        Unwritten { checkpoint, sections, work }: Unwritten,
        frames: &[usize],
    ) -> Result<()> {
        let begun = Instant::now();
        Checkpoint { frames: frames.to_vec(), ..checkpoint }.write(sections, folder)?;
        // One stall of the disk must not put the next checkpoint off for hours.
        self.next_due = Instant::now()
            + ((work + begun.elapsed()) * WORK_PER_CHECKPOINT).clamp(LEAST_WORK, Duration::from_secs(600));
        Ok(())
    }
}

/// Returns the steps that have fields.
fn restore(
    simulation: &mut Simulation,
    checkpoint: Checkpoint,
    mut sections: Sections,
    folder: &Folder,
) -> Result<Vec<usize>> {
    let refusal = |why: String| Checkpoint::refusal(folder, &why);
    simulation.solver.load(&mut sections).map_err(refusal)?;
    if simulation.solver.steps() != checkpoint.history.steps() {
        return Err(refusal("the checkpoint is damaged (its history and its state are of different steps)".into()));
    }
    sections.finish().map_err(refusal)?;
    simulation.history = checkpoint.history;
    simulation.booked = checkpoint.costs;
    simulation.warn(checkpoint.warnings);
    Ok(checkpoint.frames)
}

/// Books the time that `write` takes as output.
fn timed<T>(simulation: &mut Simulation, write: impl FnOnce(&mut Simulation) -> Result<T>) -> Result<T> {
    let begun = Instant::now();
    let written = write(simulation);
    simulation.booked.output_seconds += begun.elapsed().as_secs_f64();
    written
}
