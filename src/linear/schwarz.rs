//! Overlapping patches of control points on the contact and raised faces.
//!
//! Penalty terms and high-order functions couple neighbouring points too strongly for a pointwise
//! smoother. An additive Schwarz sweep solves each patch exactly instead.

use std::collections::BTreeSet;

use super::{HELD, Level, NONE};
use crate::model::{Contact, Face, Model};

const SIDE: usize = 4;
const STRIDE: usize = 2;
pub const PATCH_POINTS: usize = SIDE * SIDE;
/// One over the number of patches that cover a point.
pub const PATCH_DAMPING: f32 = 0.25;
/// A point with more copies is a pole. The pointwise smoother takes it.
const MAX_COPIES: usize = 8;

#[derive(Debug, Default)]
pub struct SchwarzPatches {
    /// By patch: distinct owners, padded with [`NONE`].
    pub points: Vec<[u32; PATCH_POINTS]>,
    /// The owners that lie in a patch, ascending.
    pub covered: Vec<u32>,
    /// By covered point, and one more: where its entries of `uses` start.
    pub use_starts: Vec<u32>,
    /// Patch × [`PATCH_POINTS`] + place in the patch.
    pub uses: Vec<u32>,
}

impl SchwarzPatches {
    pub fn new(model: &Model, level: &Level) -> Self {
        let mut points = Vec::new();
        for face in rough_faces(model) {
            let rows = model.mesh.patches[face.patch].face_rows(face.axis, face.upper);
            for grid in rows.chunk_by(|a, b| a.len() == b.len()) {
                for lines in windows(grid.len()) {
                    for columns in windows(grid[0].len()) {
                        let window = grid[lines.clone()].iter().flat_map(|row| &row[columns.clone()]);
                        points.extend(patch_of(window.map(|&point| level.owners[point]), level));
                    }
                }
            }
        }
        let mut uses: Vec<(u32, u32)> =
            points.iter().flatten().copied().zip(0..).filter(|entry| entry.0 != NONE).collect();
        uses.sort_unstable();
        let (mut covered, mut use_starts) = (Vec::new(), vec![0]);
        for run in uses.chunk_by(|a, b| a.0 == b.0) {
            covered.push(run[0].0);
            use_starts.push(use_starts[use_starts.len() - 1] + run.len() as u32);
        }
        Self { points, covered, use_starts, uses: uses.into_iter().map(|entry| entry.1).collect() }
    }

    /// The entries of `uses` for the `index`-th covered point.
    pub fn uses_of(&self, index: usize) -> &[u32] {
        &self.uses[self.use_starts[index] as usize..self.use_starts[index + 1] as usize]
    }

    /// The patches that hold any of `owners`, ascending.
    pub fn touching(&self, owners: impl Iterator<Item = u32>) -> Vec<u32> {
        let covered = owners.filter_map(|owner| self.covered.binary_search(&owner).ok());
        let mut patches: Vec<u32> =
            covered.flat_map(|index| self.uses_of(index)).map(|entry| entry / PATCH_POINTS as u32).collect();
        patches.sort_unstable();
        patches.dedup();
        patches
    }
}

/// The faces that touch or are raised.
fn rough_faces(model: &Model) -> BTreeSet<Face> {
    let mut faces: BTreeSet<Face> = model.contacts.iter().flat_map(Contact::faces).copied().collect();
    for (index, patch) in model.mesh.patches.iter().enumerate() {
        for (layer, upper) in [(&patch.layers[0], false), (&patch.layers[patch.layers.len() - 1], true)] {
            if layer.bases[..] != patch.bases[..2] {
                faces.insert(Face { patch: index, axis: 2, upper });
            }
        }
    }
    faces
}

fn windows(count: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
    (0..count.saturating_sub(SIDE - STRIDE).max(1)).step_by(STRIDE).map(move |start| start..count.min(start + SIDE))
}

fn patch_of(owners: impl Iterator<Item = u32>, level: &Level) -> Option<[u32; PATCH_POINTS]> {
    let (mut patch, mut count) = ([NONE; PATCH_POINTS], 0);
    for owner in owners {
        let movable = level.marks[owner as usize] & HELD != HELD;
        if movable && level.copies(owner).nth(MAX_COPIES).is_none() && !patch.contains(&owner) {
            patch[count] = owner;
            count += 1;
        }
    }
    (count > 0).then_some(patch)
}
