//! Whether a run may start in a folder, and from where.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::model::Model;
use crate::output::{Checkpoint, Folder, scene_names};
use crate::scene::{Purpose, Scene};
use crate::simulation::Options;
use crate::stored::{Fingerprint, Sections};

/// A locked folder in which nothing has been changed yet.
pub struct Start {
    pub folder: Folder,
    /// With the sections that are left for the solver. `None` starts at the first step.
    pub checkpoint: Option<(Checkpoint, Sections)>,
}

impl Start {
    pub fn find(path: &Path, scene: &Scene, model: &Model, options: &Options) -> Result<Self> {
        let folder = Folder::lock(path, &inputs(scene, options))?;
        let sections = if options.resume { Checkpoint::read(&folder)? } else { None };
        let checkpoint = sections.map(|sections| accept(sections, scene, model)).transpose();
        let checkpoint = checkpoint.map_err(|why| Checkpoint::refusal(&folder, &why))?;
        match &checkpoint {
            Some(_) => {}
            None if options.force || !folder.holds_results() => {}
            None if options.resume => return Err(Checkpoint::refusal(&folder, "the checkpoint is missing")),
            None => {
                let cure = "use --resume to go on, --force to replace them, or another folder";
                return Err(Error::Input(format!("{} already holds results; {cure}", path.display())));
            }
        }
        Ok(Self { folder, checkpoint })
    }
}

/// The former edition of a built-in `scene`, if the run in `folder` was begun with that.
pub fn former_edition<'a>(scene: &'a Scene, folder: &Path) -> Option<&'a Scene> {
    scene_names().map(|name| folder.join(name)).take_while(|path| path.exists()).find_map(|path| scene.former_in(&path))
}

/// The scene's file and its geometry files.
fn inputs(scene: &Scene, options: &Options) -> Vec<PathBuf> {
    let scene: serde_json::Value = serde_json::from_str(&scene.to_json()).unwrap_or_default();
    let bodies = scene["bodies"].as_object().into_iter().flat_map(|bodies| bodies.values());
    bodies
        .filter_map(|body| body["geometry"]["file"].as_str().map(PathBuf::from))
        .chain(options.source.clone())
        .collect()
}

fn accept(mut sections: Sections, scene: &Scene, model: &Model) -> Result<(Checkpoint, Sections), String> {
    let changes = scene.changes_since(&Fingerprint::take(&mut sections)?, Purpose::Resume);
    if !changes.is_empty() {
        return Err(format!("the scene has changed: {}", changes.join(", ")));
    }
    Ok((Checkpoint::load(&mut sections, model)?, sections))
}
