//! What was understood of a scene, in the user's units and labels.

use indexmap::IndexMap;
use serde::Serialize;

use crate::model::Face;

#[derive(Debug, Clone, Serialize)]
pub struct Outline {
    pub dofs: Dofs,
    /// In the order of the model's bodies.
    pub bodies: IndexMap<String, BodyOutline>,
}

/// Three for each control point of each patch, whether held, tied or free.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Dofs {
    pub total: usize,
    /// Those on contact faces.
    pub interface: usize,
    pub bulk: usize,
}

#[derive(Debug, Clone, Serialize)]
pub struct BodyOutline {
    pub patches: usize,
    pub elements: usize,
    /// Whether it has a pressure field.
    pub mixed: bool,
    pub volume: f64,
    /// The outer faces.
    pub faces: Vec<FaceOutline>,
}

#[derive(Debug, Clone, Serialize)]
pub struct FaceOutline {
    /// As a scene names it: `cube.w1` or `ball.3.w0`.
    pub label: String,
    pub area: f64,
    /// The centroid.
    pub centre: [f64; 3],
    /// The mean outward unit normal; on a face that closes on itself, the normal at its middle.
    pub normal: [f64; 3],
    #[serde(skip)]
    pub face: Face,
}
