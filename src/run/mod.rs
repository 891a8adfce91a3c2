//! One run of a scene, from the first step or a checkpoint to the last file.

mod recorder;
mod resume;

use std::sync::Arc;

use recorder::Recorder;
use resume::Start;
pub use resume::former_edition;

use crate::error::Result;
use crate::scene::Scene;
use crate::simulation::{Options, Outcome, Simulation, Stopwatch, start_warnings};

/// Solves `scene`, as `osculate run` does: a loop over [`Simulation::step`] that keeps the output folder in step.
///
/// # Errors
///
/// A run that ends early keeps its converged steps, a summary and a checkpoint in the output
/// folder, if it has one. The [`Error`](crate::Error) says why it ended.
pub fn run(scene: &Scene, options: &Options) -> Result<Outcome> {
    let (stopwatch, pool) = (Stopwatch::start(), options.pool()?);
    let resumed = options.folder.as_ref().filter(|_| options.resume);
    let scene = resumed.and_then(|folder| former_edition(scene, folder)).unwrap_or(scene);
    pool.install(|| {
        let built = Arc::new(scene.build()?);
        let warnings = start_warnings(&built)?;
        // The folder is checked before the solver is set up, and changed only after that has worked.
        let start = options.folder.as_ref().map(|path| Start::find(path, scene, &built.model, options)).transpose()?;
        let mut simulation = Simulation::of(built.clone(), options, pool.clone(), stopwatch)?;
        simulation.warn(warnings);
        simulation.to_sketch = Some(scene.clone());
        match start {
            Some(start) => Recorder::open(start, scene, &built, &mut simulation)?.solve(&mut simulation)?,
            None => while simulation.step()? {},
        }
        Ok(simulation.outcome())
    })
}
