//! The `stages` of a scene.

use indexmap::IndexMap;

use super::contacts::{check_friction, tool_of};
use super::faces::lookup;
use super::geometry;
use super::json::{Faults, Key};
use super::limits::MAX_STEPS;
use super::spec;
use super::supports::{COMPONENTS, Hold};
use crate::model::{Motion, Stage, Units};

pub fn stages(
    scene: &spec::Scene,
    holds: &[Hold],
    units: &Units,
    faults: &mut Faults,
    warnings: &mut Vec<String>,
) -> Vec<Stage> {
    let movable = movable(scene, holds, faults);
    let mut load_factors = vec![0.0; scene.loads.len()];
    let mut stages = Vec::new();
    for (index, stage) in scene.stages.iter().enumerate() {
        let key = Key::of("stages").at(index);
        for (name, &factor) in &stage.loads {
            if let Some(load) = faults.take(&key.at("loads").at(name), lookup("load", name, &scene.loads)) {
                load_factors[load] = factor;
            }
        }
        stages.push(Stage {
            name: stage.name.clone().unwrap_or_else(|| (index + 1).to_string()),
            steps: faults.within(key.at("steps"), stage.steps.unwrap_or(1), 1..=MAX_STEPS).unwrap_or(1),
            motions: motions(stage, &movable, units, &key.at("move"), faults, warnings),
            load_factors: load_factors.clone(),
            friction: friction(stage, scene, &key.at("friction"), faults),
        });
    }
    let idle = |name: &&String| !scene.stages.iter().any(|stage| stage.loads.contains_key(*name));
    for name in scene.loads.keys().filter(idle) {
        warnings.push(format!("the load `{name}` stays at 0; ramp it in a stage with \"loads\": {{\"{name}\": 1}}"));
    }
    stages
}

/// The supports and then the rigid tools, each with the components that it holds.
fn movable(scene: &spec::Scene, holds: &[Hold], faults: &mut Faults) -> IndexMap<String, [bool; 3]> {
    let mut movable: IndexMap<_, _> = holds.iter().map(|hold| (hold.name.clone(), hold.fixed)).collect();
    for (name, _) in scene.contacts.iter().filter(|(_, contact)| contact.master.as_ref().and_then(tool_of).is_some()) {
        if movable.insert(name.clone(), [true; 3]).is_some() {
            let message = "a support has the same name, and a rigid tool moves and reports under it; rename one";
            faults.add(Key::of("contacts").at(name), message);
        }
    }
    movable
}

fn motions(
    stage: &spec::Stage,
    movable: &IndexMap<String, [bool; 3]>,
    units: &Units,
    key: &Key,
    faults: &mut Faults,
    warnings: &mut Vec<String>,
) -> Vec<Option<Motion>> {
    let mut motions = vec![None; movable.len()];
    for (name, given) in &stage.motions {
        let key = key.at(name);
        let support = faults.take(&key, lookup("support or rigid tool", name, movable));
        let motion = geometry::motion(given.rotate.as_ref(), given.translate, &key, faults);
        let Some((support, motion)) = support.zip(motion) else { continue };
        for c in (0..3).filter(|&c| motion.translation[c] != 0.0 && !movable[support][c]) {
            warnings
                .push(format!("{key} translates along {}, which `{name}` leaves free; add it to `fix`", COMPONENTS[c]));
        }
        // With no rotation, any point will do; the model's own origin loses no digits.
        let through = if given.rotate.is_some() { motion.through } else { units.origin };
        let (through, translation) = ((through - units.origin) / units.length, motion.translation / units.length);
        motions[support] = Some(Motion { through, translation, ..motion });
    }
    motions
}

fn friction(stage: &spec::Stage, scene: &spec::Scene, key: &Key, faults: &mut Faults) -> Vec<f64> {
    let mut friction: Vec<f64> = scene.contacts.values().map(|contact| contact.friction).collect();
    for (name, &coefficient) in &stage.friction {
        check_friction(coefficient, key.at(name), faults);
        if let Some(contact) = faults.take(&key.at(name), lookup("contact", name, &scene.contacts)) {
            friction[contact] = coefficient;
        }
    }
    friction
}
