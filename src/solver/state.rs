//! What carries over from one converged step to the next.

use serde::{Deserialize, Serialize};

use super::Effort;
use super::predictor::Predictor;
use crate::contact::{History, Interfaces};
use crate::math::Vec3;
use crate::model::Model;

/// All that a run needs to go on from a converged step, on any backend.
///
/// Checkpoints store it field by field: a change here needs a new checkpoint version.
#[derive(Debug, Clone, Serialize, Deserialize)]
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
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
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
}
