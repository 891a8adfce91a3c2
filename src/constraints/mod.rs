//! The one map from the unknowns q to the displacement: u = T q + g.
//!
//! T copies a point to those tied to it and leaves out the components that supports hold; g is the supports' motion.
//! Vectors are stored by mesh point, so q is a vector that is tied and is zero where held, and Tᵀ is a tie and a mask.

mod handle;
mod loose;

use std::collections::HashMap;
use std::sync::Arc;

pub use handle::{Handle, Pose};
pub use loose::{LooseBody, describe_push};

use crate::backend::{Backend, Problem, Vector};
use crate::error::Result;
use crate::linear::Hierarchy;
use crate::math::Vec3;
use crate::model::Model;

/// Below this, a held component is where it belongs.
const IN_PLACE: f64 = 4.0 * f64::EPSILON;

/// What a support applies to its body, in the user's units; the moment is about the origin.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Reaction {
    pub force: Vec3,
    pub moment: Vec3,
}

/// The constraints of one stage.
#[derive(Clone)]
pub struct Constraints {
    model: Arc<Model>,
    hierarchy: Arc<Hierarchy>,
    stage: usize,
    /// By support: its points' displacements at the start of the stage.
    starts: Vec<Vec<Vec3>>,
}

impl Constraints {
    /// For a stage that starts from `displacement`.
    pub fn new(problem: &Problem, stage: usize, displacement: &[Vec3]) -> Self {
        let start = |points: &[u32]| points.iter().map(|&point| displacement[point as usize]).collect();
        let starts = problem.model.supports.iter().map(|support| start(&support.points)).collect();
        Self { model: problem.model.clone(), hierarchy: problem.hierarchy.clone(), stage, starts }
    }

    /// For a stage that is under way; `None` unless `starts` are those of the model's supports.
    pub fn resumed(problem: &Problem, stage: usize, starts: Vec<Vec<Vec3>>) -> Option<Self> {
        let fits = starts.iter().map(Vec::len).eq(problem.model.supports.iter().map(|support| support.points.len()));
        fits.then(|| Self { model: problem.model.clone(), hierarchy: problem.hierarchy.clone(), stage, starts })
    }

    pub fn starts(&self) -> &[Vec<Vec3>] {
        &self.starts
    }

    /// residual = Tᵀ force, for a `force` that has been summed over its ties.
    pub fn restrict(&self, backend: &mut dyn Backend, force: Vector, residual: Vector) {
        backend.combine(residual, 1.0.into(), force, 0.0.into());
        backend.mask(residual);
    }

    /// What takes the held components from `guess` to g at `fraction` of the stage; `None` if nothing.
    pub fn remaining(&self, fraction: f64, guess: &[Vec3]) -> Option<Vec<Vec3>> {
        let (model, mut motion) = (&*self.model, vec![Vec3::zeros(); guess.len()]);
        for ((support, start), movement) in
            model.supports.iter().zip(&self.starts).zip(&model.stages[self.stage].motions)
        {
            for (&point, start) in support.points.iter().zip(start) {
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

    /// The largest angle through which the stage turns a support.
    pub fn turn(&self) -> f64 {
        self.model.stages[self.stage].motions.iter().flatten().map(|motion| motion.rotation.norm()).fold(0.0, f64::max)
    }

    /// The one translation, other than zero, that `motion` asks of all the held components of `body`.
    pub fn translation_of(&self, body: usize, motion: &[Vec3]) -> Option<Vec3> {
        let common = |component: usize| {
            let held = self.model.points_of(body).filter(|&point| !self.hierarchy.levels[0].is_free(point, component));
            let mut asked = held.map(|point| motion[point][component]);
            let first = asked.next().unwrap_or(0.0);
            asked.all(|other| (other - first).abs() <= IN_PLACE).then_some(first)
        };
        Some(Vec3::new(common(0)?, common(1)?, common(2)?)).filter(|translation| *translation != Vec3::zeros())
    }

    /// By support, from the tied `force`. Supports that hold the same component share its reaction equally.
    pub fn reactions(&self, backend: &mut dyn Backend, force: Vector, displacement: &[Vec3]) -> Result<Vec<Reaction>> {
        let (model, mut holders) = (&*self.model, HashMap::<u32, Vec3>::new());
        let mask = |fixed: [bool; 3]| Vec3::from(fixed.map(f64::from));
        for support in &model.supports {
            support.points.iter().for_each(|&point| *holders.entry(point).or_default() += mask(support.fixed));
        }
        let points: Vec<u32> = model.supports.iter().flat_map(|support| &support.points).copied().collect();
        let mut forces = if points.is_empty() { Vec::new() } else { backend.gather(force, &points)? }.into_iter();
        let reactions = model.supports.iter().map(|support| {
            let mut reaction = Reaction::default();
            for (&point, force) in support.points.iter().zip(forces.by_ref()) {
                let share = mask(support.fixed).component_div(&holders[&point].map(|count| count.max(1.0)));
                let force = force.component_mul(&share) * model.units.force();
                let position = model.mesh.points[point as usize] + displacement[point as usize];
                reaction.force += force;
                reaction.moment += model.units.position(&position).cross(&force);
            }
            reaction
        });
        Ok(reactions.collect())
    }
}
