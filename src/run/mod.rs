//! One run of a scene, from the first step or a checkpoint to the last file.

mod options;
mod outcome;
mod progress;
mod recorder;
mod resume;
mod session;
mod usage;

pub use options::Options;
pub(crate) use options::Verbosity;
pub use outcome::Outcome;
pub use progress::describe;
use recorder::Recorder;
use resume::Start;
pub use session::Session;
pub use usage::Stopwatch;

use crate::error::{Error, Result};
use crate::scene::{Built, Scene};
use crate::solver;

/// Solves `scene`, as `osculate run` does.
///
/// # Errors
///
/// A run that ends early keeps its converged steps, a summary and a checkpoint in the output
/// folder, if it has one. The [`Error`] says why it ended.
pub fn run(scene: &Scene, options: &Options) -> Result<Outcome> {
    options.in_pool(|| {
        let stopwatch = Stopwatch::start();
        let built = scene.build()?;
        let warnings = start_warnings(&built)?;
        // The folder is checked before the solver is set up, and changed only after that has worked.
        let start = options.folder.as_ref().map(|path| Start::find(path, scene, &built.model, options)).transpose()?;
        let mut session = Session::new(&built, options, stopwatch)?;
        session.warn(warnings);
        match start {
            Some(start) => Recorder::open(start, scene, &mut session)?.solve(&mut session),
            None => session.solve(|_| Ok(())),
        }?;
        Ok(session.into_outcome())
    })
}

/// What the user should know before solving; an error if the scene cannot be solved.
pub fn start_warnings(built: &Built) -> Result<Vec<String>> {
    if built.model.stages.is_empty() {
        return Err(Error::Input("the scene has no `stages`, so there is nothing to solve; add one".into()));
    }
    Ok([built.warnings.clone(), solver::inspect(&built.model)?].concat())
}
