//! Carrying the supports through a stage.

use super::State;
use crate::backend::Problem;
use crate::math::Vec3;
use crate::model::{Contact, Model};

/// Below this, a held component is where it belongs.
const IN_PLACE: f64 = 4.0 * f64::EPSILON;

/// What takes the held components from `guess` to where they belong at `fraction` of a stage; `None` if nothing.
pub fn remaining(model: &Model, state: &State, stage: usize, fraction: f64, guess: &[Vec3]) -> Option<Vec<Vec3>> {
    let mut motion = vec![Vec3::zeros(); guess.len()];
    for ((support, start), movement) in model.supports.iter().zip(&state.stage_start).zip(&model.stages[stage].motions)
    {
        for (&point, start) in support.points.iter().zip(start.iter()) {
            let point = point as usize;
            let target = movement.map_or(*start, |movement| {
                start + movement.displacement(&(model.mesh.points[point] + start), fraction)
            });
            for component in (0..3).filter(|&component| support.fixed[component]) {
                motion[point][component] = target[component] - guess[point][component];
            }
        }
    }
    model.mesh.owners.iter().enumerate().for_each(|(point, &owner)| motion[point] = motion[owner as usize]);
    motion.iter().any(|motion| motion.amax() > IN_PLACE).then_some(motion)
}

/// Moves each body that touches nothing, and whose supports all ask for one translation, by that translation.
///
/// The linear predictor would find the same, but only to its tolerance. What it left of the sharp
/// layer next to the supports would then dominate the solves that follow. Returns whether a body moved.
pub fn carry_free_bodies(problem: &Problem, state: &State, guess: &mut [Vec3], motion: &[Vec3]) -> bool {
    let (model, level) = (problem.model, &problem.hierarchy.levels[0]);
    let touches = |body: usize| {
        let involves = |contact: &Contact| contact.faces().any(|&face| model.body_of(face) == body);
        let involved: Vec<bool> = model.contacts.iter().map(involves).collect();
        state.history.0.iter().any(|touch| involved[problem.interfaces.pass_of(touch.point).contact])
    };
    let mut carried = false;
    for body in (0..model.bodies.len()).filter(|&body| !touches(body)) {
        let common = |component: usize| {
            let mut asked = model
                .points_of(body)
                .filter(|&point| !level.is_free(point, component))
                .map(|point| motion[point][component]);
            let first = asked.next().unwrap_or(0.0);
            asked.all(|other| (other - first).abs() <= IN_PLACE).then_some(first)
        };
        if let [Some(x), Some(y), Some(z)] = [0, 1, 2].map(common)
            && [x, y, z] != [0.0; 3]
        {
            guess[model.points_of(body)].iter_mut().for_each(|guess| *guess += Vec3::new(x, y, z));
            carried = true;
        }
    }
    carried
}
