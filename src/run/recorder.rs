//! Keeps the output folder in step with a session.
//!
//! The checkpoint is the record of a run. Every other file is rewritten or trimmed from it when a
//! run resumes, so a kill at any moment leaves nothing doubled or missing.

use std::time::{Duration, Instant};

use super::progress::describe;
use super::resume::Start;
use super::session::Session;
use crate::error::{Error, Result};
use crate::math::Vec3;
use crate::output::{Checkpoint, Folder, HistoryFile, Series, Status, write_contact_table};
use crate::report::{self, Heading, Report};
use crate::scene::Scene;
use crate::solver::State;
use crate::stored::{Fingerprint, Sections};

/// After a checkpoint, the next waits this many times as long as it took: 3% of the run at most.
const WORK_PER_CHECKPOINT: u32 = 33;

pub struct Recorder<'m> {
    checkpoints: Checkpoints,
    folder: Folder,
    history: HistoryFile,
    series: Series<'m>,
    report: Report<'m>,
    /// The last step's displacement while it has no fields, in case the next step fails.
    undrawn: Vec<Vec3>,
}

struct Checkpoints {
    fingerprint: serde_json::Value,
    next_due: Instant,
}

impl<'m> Recorder<'m> {
    /// Brings `session` to the checkpoint, if there is one, and the folder to the same step.
    pub fn open(start: Start, scene: &Scene, session: &mut Session<'m>) -> Result<Self> {
        let (Start { mut folder, checkpoint }, built) = (start, session.built);
        let mut checkpoints = Checkpoints { fingerprint: scene.fingerprint(), next_due: Instant::now() };
        let frames = match checkpoint {
            Some((checkpoint, sections)) => restore(session, checkpoint, sections, &folder)?,
            None => {
                if session.options.force {
                    report::remove(folder.path())?;
                    folder.clear()?;
                }
                // Before any other file, so that a folder with results always has a checkpoint.
                checkpoints.write(&mut folder, session, &[])?;
                Vec::new()
            }
        };
        checkpoints.next_due = Instant::now();
        // First, since it may refuse the folder.
        let report = Report::open(&built.model, folder.path(), session.history.steps())?;
        session.summary(Status::Running).write(&mut folder)?;
        folder.write_scene(&scene.to_json())?;
        let history = HistoryFile::create(&mut folder, &built.model, &session.history)?;
        let series = Series::new(&built.model, built.output_every, frames);
        series.write_index(&mut folder)?;
        series.remove_strays(&folder)?;
        Ok(Self { checkpoints, folder, history, series, report, undrawn: Vec::new() })
    }

    /// Solves the steps that are left. However that ends, the folder is left ready to read and to resume.
    pub fn solve(mut self, session: &mut Session) -> Result<()> {
        let ending = timed(session, |session| self.draw(session))
            .and_then(|()| session.solve(|session| timed(session, |session| self.record(session))));
        let ending = timed(session, |session| self.close(session, ending));
        let written = session.summary(Status::of(&ending)).write(&mut self.folder);
        ending.and(written)
    }

    fn record(&mut self, session: &Session) -> Result<()> {
        self.undrawn.clear();
        self.history.append(&session.built.model, &session.history)?;
        self.draw(session)?;
        if Instant::now() >= self.checkpoints.next_due {
            self.checkpoints.write(&mut self.folder, session, self.series.frames())?;
            self.series.write_index(&mut self.folder)?;
        }
        Ok(())
    }

    /// Writes the fields and the report's pictures of the last step, where they are due.
    fn draw(&mut self, session: &Session) -> Result<()> {
        let (solver, step) = (&session.solver, session.history.steps());
        if step == 0 {
            return Ok(());
        }
        if self.series.wants(step, false) {
            self.series.write_frame(&mut self.folder, step, solver.displacement(), &session.contact_points())?;
        } else if self.series.wants(step, true) {
            solver.displacement().clone_into(&mut self.undrawn);
        }
        self.report.record(step, solver.displacement(), |contact| solver.contact_points(contact))
    }

    /// Writes all that can still be written. The first failure is the one that counts.
    fn close(&mut self, session: &mut Session, ending: Result<()>) -> Result<()> {
        let saved = self.checkpoints.write(&mut self.folder, session, self.series.frames());
        let ending = match ending {
            Err(Error::NotConverged(why)) => Err(Error::NotConverged(why + &self.show_failure(session))),
            Err(Error::Resource(why)) => Err(Error::Resource(why + "\nThe run can go on with --resume.")),
            ending => ending,
        };
        let rest = [self.write_last_step(session), self.series.write_index(&mut self.folder)];
        let mut failures = [saved].into_iter().chain(rest).chain([self.write_report(session, &ending)]);
        match (ending, failures.find_map(Result::err)) {
            (Ok(()), Some(failure)) => Err(failure),
            (Err(error), Some(failure)) if !matches!(error, Error::Resource(_)) => {
                session.warn(vec![failure.to_string()]);
                Err(error)
            }
            (ending, _) => ending,
        }
    }

    /// Writes the failed iterate, and says where.
    fn show_failure(&mut self, session: &Session) -> String {
        let solver = &session.solver;
        match self.series.write_failed(&mut self.folder, solver.displacement(), solver.failed_residual()) {
            Ok(name) => {
                format!("\nThe failed state and its residual are in {}.", self.folder.path().join(name).display())
            }
            Err(error) => format!("\nThe failed state was not kept: {error}"),
        }
    }

    fn write_last_step(&mut self, session: &Session) -> Result<()> {
        let step = session.history.steps();
        if step == 0 {
            return Ok(());
        }
        let contacts = session.contact_points();
        for (contact, points) in session.built.model.contacts.iter().zip(&contacts) {
            write_contact_table(&mut self.folder, &contact.name, points)?;
        }
        if self.series.wants(step, true) && !self.undrawn.is_empty() {
            self.series.write_frame(&mut self.folder, step, &self.undrawn, &contacts)?;
        }
        Ok(())
    }

    fn write_report(&self, session: &Session, ending: &Result<()>) -> Result<()> {
        let summary = session.summary(Status::of(ending));
        let facts = [
            ("Backend", describe(&session.solver.description())),
            ("DOFs", summary.dofs.total.to_string()),
            ("Steps", summary.steps.to_string()),
            ("Newton iterations", summary.newton_iterations.to_string()),
            ("Time", format!("{:.1} s", summary.seconds.total)),
        ];
        let name =
            session.options.source.as_deref().map_or(self.folder.path().file_name(), |source| source.file_stem());
        self.report.write(&Heading {
            title: &name.map_or("osculate".into(), |name| name.to_string_lossy()),
            facts: &facts,
            warnings: &summary.warnings,
            failure: ending.as_ref().err().map(Error::to_string).as_deref(),
        })
    }
}

impl Checkpoints {
    fn write(&mut self, folder: &mut Folder, session: &Session, frames: &[usize]) -> Result<()> {
        let (begun, state) = (Instant::now(), session.solver.state());
        let mut sections = Sections::default();
        Fingerprint::put(&self.fingerprint, &mut sections);
        if state.steps > 0 {
            state.store(&mut sections);
        }
        let checkpoint = Checkpoint {
            history: session.history.clone(),
            warnings: session.warnings.clone(),
            costs: session.costs(),
            frames: frames.to_vec(),
        };
        checkpoint.write(sections, folder)?;
        // One stall of the disk must not put the next checkpoint off for hours.
        self.next_due = Instant::now() + (begun.elapsed() * WORK_PER_CHECKPOINT).min(Duration::from_secs(600));
        Ok(())
    }
}

/// Returns the steps that have fields.
fn restore(
    session: &mut Session,
    checkpoint: Checkpoint,
    mut sections: Sections,
    folder: &Folder,
) -> Result<Vec<usize>> {
    let refusal = |why: String| Checkpoint::refusal(folder, &why);
    let state = State::load(&mut sections).map_err(refusal)?;
    sections.finish().map_err(refusal)?;
    if state.steps != checkpoint.history.steps() {
        return Err(refusal("the checkpoint is damaged (its history and its state are of different steps)".into()));
    }
    if state.steps > 0 {
        session.solver.restore(state).map_err(|error| match error {
            Error::Input(why) => refusal(why),
            other => other,
        })?;
    }
    session.history = checkpoint.history;
    session.booked = checkpoint.costs;
    session.warn(checkpoint.warnings);
    Ok(checkpoint.frames)
}

/// Books the time that `write` takes as output.
fn timed(session: &mut Session, write: impl FnOnce(&mut Session) -> Result<()>) -> Result<()> {
    let begun = Instant::now();
    let written = write(session);
    session.booked.output_seconds += begun.elapsed().as_secs_f64();
    written
}
