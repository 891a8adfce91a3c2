//! Which bulk matrices the host holds in fixed point, so that a V-cycle can read their leading bits alone.

use rayon::prelude::*;

use super::Thinness;
use crate::math::Vec3;
use crate::model::{Layer, LinearSolver, Model, Patch};

/// A matrix of fewer blocks stays in the processor's cache, where unpacking is only work.
const FEWEST_BLOCKS: usize = 250_000;
/// Fixed point has a few bits less than f32 for a block's small entries, and bending feels that first.
const MOST_SLENDER: f64 = 100.0;
/// The functions of a layer grow dependent with their degree, and a patch's inverse magnifies the rounding as much.
const HIGHEST_DEGREE: usize = 4;

/// The leading bits err by 2⁻¹⁵ of the stiffness across an element's short side. In the energy norm that grows with the
/// ratio of its sides, and with the root of its functions' condition.
const FLATTEST: f64 = 100.0;

/// The `blocks` are those of a half.
pub fn is_packed(model: &Model, thinness: &Thinness, blocks: usize) -> bool {
    let bases = model.mesh.patches.iter().flat_map(|patch| &patch.layers).flat_map(|layer| &layer.bases);
    blocks >= FEWEST_BLOCKS
        && model.settings.linear != LinearSolver::Direct
        && thinness.slenderness <= MOST_SLENDER
        && bases.map(|basis| basis.degree()).all(|degree| degree <= HIGHEST_DEGREE)
}

/// By point: whether its steps in the control net differ too much for the leading bits, as they do beside a pole.
pub(super) fn flat_points(patches: &[Patch], positions: &[Vec3]) -> Vec<bool> {
    let mut flat = vec![false; positions.len()];
    for Patch { layers, .. } in patches {
        for (index, layer) in layers.iter().enumerate() {
            // The points of a raised layer do not lie over those of the next.
            let unlikeness = |&lower: &usize| (layers[lower].bases != layers[lower + 1].bases, lower.abs_diff(index));
            let (lower, [width, height]) = ((0..layers.len() - 1).min_by_key(unlikeness).unwrap_or(0), layer.shape());
            flat[layer.points()].par_chunks_mut(width).with_min_len(16).enumerate().for_each(|(j, line)| {
                for (i, flat) in line.iter_mut().enumerate() {
                    let beside = |at: usize| if at == 0 { 1 } else { at - 1 };
                    let over = |other: &Layer| other.point(i * other.shape()[0] / width, j * other.shape()[1] / height);
                    let squares = [
                        [layer.point(i, j), layer.point(beside(i), j)],
                        [layer.point(i, j), layer.point(i, beside(j))],
                        [over(&layers[lower]), over(&layers[lower + 1])],
                    ]
                    .map(|[from, to]| (positions[to] - positions[from]).norm_squared());
                    *flat = Vec3::from(squares).max() > FLATTEST.powi(2) * Vec3::from(squares).min();
                }
            });
        }
    }
    flat
}
