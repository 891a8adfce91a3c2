//! One run of a scene, from the first step or a checkpoint to the last file.

mod draft;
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
    solve(scene, options, |_, simulation, ending| ending.map(|()| simulation.outcome()))?
}

/// The same, where `read` takes what it needs of the scene as run, its simulation and how that ended.
///
/// An error of its own means that no step was tried.
pub fn solve<T: Send>(
    scene: &Scene,
    options: &Options,
    read: impl FnOnce(&Scene, &Simulation, Result<()>) -> T + Send,
) -> Result<T> {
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
        let ending = match start {
            Some(start) => Recorder::open(start, scene, &built, &mut simulation)?.solve(&mut simulation),
            None => take_all_steps(&mut simulation),
        };
        Ok(read(scene, &simulation, ending))
    })
}

fn take_all_steps(simulation: &mut Simulation) -> Result<()> {
    while simulation.step()? {}
    Ok(())
}
