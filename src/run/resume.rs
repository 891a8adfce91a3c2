//! Whether a run may start in a folder, and from where.

use std::path::{Path, PathBuf};

use super::Options;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::output::{Checkpoint, Folder};
use crate::scene::Scene;

/// A locked folder in which nothing has been changed yet.
pub struct Start {
    pub folder: Folder,
    /// `None` starts at the first step.
    pub checkpoint: Option<Checkpoint<'static>>,
}

impl Start {
    pub fn find(path: &Path, scene: &Scene, model: &Model, options: &Options) -> Result<Self> {
        let folder = Folder::lock(path, &inputs(scene, options))?;
        let checkpoint = if options.resume { Checkpoint::read(&folder)? } else { None };
        match &checkpoint {
            Some(checkpoint) => {
                if let Some(why) = obstacle(checkpoint, scene, model) {
                    return Err(Checkpoint::refusal(&folder, &why));
                }
            }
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

/// The scene's file and its geometry files.
fn inputs(scene: &Scene, options: &Options) -> Vec<PathBuf> {
    let scene: serde_json::Value = serde_json::from_str(&scene.to_json()).unwrap_or_default();
    let bodies = scene["bodies"].as_object().into_iter().flat_map(|bodies| bodies.values());
    bodies
        .filter_map(|body| body["geometry"]["file"].as_str().map(PathBuf::from))
        .chain(options.source.clone())
        .collect()
}

fn obstacle(checkpoint: &Checkpoint, scene: &Scene, model: &Model) -> Option<String> {
    let changes = changes(&checkpoint.fingerprint, &scene.fingerprint());
    if !changes.is_empty() {
        return Some(format!("the scene has changed: {}", changes.join(", ")));
    }
    let steps = checkpoint.state.as_ref().map_or(0, |state| state.steps);
    let whole = checkpoint.history.fits(model) && checkpoint.history.steps() == steps;
    (!whole).then(|| "the checkpoint is damaged (its history does not fit the scene)".into())
}

/// How the parts of a scene differ from those of the checkpoint's, stages added at the end aside.
fn changes(old: &[(String, u32)], new: &[(String, u32)]) -> Vec<String> {
    let find = |parts: &[(String, u32)], name: &str| parts.iter().find(|part| part.0 == name).map(|part| part.1);
    let altered = old.iter().filter_map(|(name, checksum)| match find(new, name) {
        Some(now) => (now != *checksum).then(|| format!("{name} differs")),
        None => Some(format!("{name} is gone")),
    });
    let added = new.iter().filter(|(name, _)| find(old, name).is_none() && !name.starts_with("stage "));
    altered.chain(added.map(|(name, _)| format!("{name} is new"))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_added_stages_are_no_change() {
        let parts = |parts: &[(&str, u32)]| parts.iter().map(|&(name, sum)| (name.to_owned(), sum)).collect::<Vec<_>>();
        let against = |new: &[(&str, u32)]| changes(&parts(&[("a", 1), ("b", 2), ("stage 1", 3)]), &parts(new));
        assert!(against(&[("a", 1), ("b", 2), ("stage 1", 3), ("stage 2", 4)]).is_empty());
        assert_eq!(against(&[("a", 9), ("c", 2), ("stage 1", 3)]), ["a differs", "b is gone", "c is new"]);
        assert_eq!(against(&[("a", 1), ("b", 2)]), ["stage 1 is gone"]);
    }
}
