//! What carries over from one converged step to the next.

use super::predictor::Predictor;
use super::{Effort, Phases};
use crate::contact::{Foot, Grip, History, Interfaces, Touch};
use crate::math::Vec3;
use crate::model::Model;
use crate::stored::{Sections, state as stored};

/// All that a run needs to go on from a converged step, on any backend.
#[derive(Debug, Clone)]
pub struct State {
    /// Requested steps done.
    pub steps: usize,
    pub effort: Effort,
    pub(super) displacement: Field,
    pub(super) predictor: Predictor,
    /// By support: where its points' displacements stood at the start of the stage.
    pub(super) stage_start: Vec<Field>,
    /// The next sub-step is a step halved this many times.
    pub(super) halvings: u32,
    /// The largest norm that the forces of a converged sub-step have had.
    pub(super) peak_forces: f64,
    pub(super) history: History,
    /// By contact: whether it has ever closed.
    pub(super) closed: Vec<bool>,
    /// The warnings given, by subject.
    pub(super) warned: Vec<String>,
}

/// Vectors, stored as plain triples.
#[derive(Debug, Clone, Default)]
pub struct Field(Vec<[f64; 3]>);

impl From<Vec<Vec3>> for Field {
    fn from(vectors: Vec<Vec3>) -> Self {
        Self(vectors.into_iter().map(Into::into).collect())
    }
}

impl std::ops::Deref for Field {
    type Target = [Vec3];

    fn deref(&self) -> &[Vec3] {
        bytemuck::cast_slice(&self.0)
    }
}

impl State {
    pub(super) fn at_rest(model: &Model) -> Self {
        let zeros = |count: usize| Field(vec![[0.0; 3]; count]);
        Self {
            steps: 0,
            effort: Effort::default(),
            displacement: zeros(model.mesh.points.len()),
            predictor: Predictor::default(),
            stage_start: model.supports.iter().map(|support| zeros(support.points.len())).collect(),
            halvings: 0,
            peak_forces: 0.0,
            history: History::default(),
            closed: vec![false; model.contacts.len()],
            warned: Vec::new(),
        }
    }

    /// Whether its sizes and indices are those of `model`.
    pub(super) fn fits(&self, model: &Model, interfaces: &Interfaces) -> bool {
        self.steps <= model.steps()
            && self.displacement.len() == model.mesh.points.len()
            && self.predictor.fits(self.displacement.len())
            && self.halvings < 64
            && self
                .stage_start
                .iter()
                .map(|start| start.len())
                .eq(model.supports.iter().map(|support| support.points.len()))
            && self.closed.len() == model.contacts.len()
            && self.history.fits(interfaces)
    }

    pub fn store(&self, sections: &mut Sections) {
        let Self { steps, halvings, peak_forces, predictor: Predictor { ref rate, ref curve, size, trust }, .. } =
            *self;
        let predictor = stored::Predictor { rate: rate.0.clone(), curve: curve.0.clone(), size, trust };
        sections.put(&stored::Stepping { steps, halvings, peak_forces, predictor });
        sections.put(&stored::Displacement(self.displacement.0.clone()));
        sections.put(&stored::SupportStarts(self.stage_start.iter().map(|start| start.0.clone()).collect()));
        sections.put(&store_effort(self.effort));
        sections.put(&stored::Warned(self.warned.clone()));
        let touches = self.history.0.iter().map(store_touch).collect();
        sections.put(&stored::GaussContact { touches, closed: self.closed.clone() });
    }

    /// Takes its own sections, and leaves the others. Whether it fits a model is for the solver to say.
    pub fn load(sections: &mut Sections) -> Result<Self, String> {
        let stored::Stepping { steps, halvings, peak_forces, predictor } = sections.take()?.unwrap_or_default();
        let stored::Predictor { rate, curve, size, trust } = predictor;
        let stored::Displacement(displacement) = sections.take()?.unwrap_or_default();
        let stored::SupportStarts(starts) = sections.take()?.unwrap_or_default();
        let stored::Warned(warned) = sections.take()?.unwrap_or_default();
        let stored::GaussContact { touches, closed } = sections.take()?.unwrap_or_default();
        Ok(Self {
            steps,
            effort: load_effort(sections.take()?.unwrap_or_default()),
            displacement: Field(displacement),
            predictor: Predictor { rate: Field(rate), curve: Field(curve), size, trust },
            stage_start: starts.into_iter().map(Field).collect(),
            halvings,
            peak_forces,
            history: History(touches.into_iter().map(load_touch).collect()),
            closed,
            warned,
        })
    }
}

fn store_effort(effort: Effort) -> stored::Effort {
    let Effort { newton_iterations, linear_solves, linear_iterations, max_linear_iterations, cutbacks, seconds } =
        effort;
    let Phases { setup, residual, stiffness, contact, preconditioner, krylov } = seconds;
    let seconds = [setup, residual, stiffness, contact, preconditioner, krylov];
    stored::Effort { newton_iterations, linear_solves, linear_iterations, max_linear_iterations, cutbacks, seconds }
}

fn load_effort(effort: stored::Effort) -> Effort {
    let stored::Effort {
        newton_iterations,
        linear_solves,
        linear_iterations,
        max_linear_iterations,
        cutbacks,
        seconds,
    } = effort;
    let [setup, residual, stiffness, contact, preconditioner, krylov] = seconds;
    let seconds = Phases { setup, residual, stiffness, contact, preconditioner, krylov };
    Effort { newton_iterations, linear_solves, linear_iterations, max_linear_iterations, cutbacks, seconds }
}

fn store_touch(&Touch { point, area, gap, shear, grip, anchor }: &Touch) -> stored::Touch {
    let grip = match grip {
        Grip::Frictionless => stored::Grip::Frictionless,
        Grip::Stick => stored::Grip::Stick,
        Grip::Slip => stored::Grip::Slip,
    };
    stored::Touch { point, area, gap, shear, grip, anchor: anchor.map(|Foot { cell, at }| (cell, at)) }
}

fn load_touch(stored::Touch { point, area, gap, shear, grip, anchor }: stored::Touch) -> Touch {
    let grip = match grip {
        stored::Grip::Frictionless => Grip::Frictionless,
        stored::Grip::Stick => Grip::Stick,
        stored::Grip::Slip => Grip::Slip,
    };
    Touch { point, area, gap, shear, grip, anchor: anchor.map(|(cell, at)| Foot { cell, at }) }
}
