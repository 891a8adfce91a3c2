//! Which bulk matrices the host holds in fixed point, so that a V-cycle can read their leading bits alone.

use super::Thinness;
use crate::model::{LinearSolver, Model};

/// A matrix of fewer blocks stays in the processor's cache, where unpacking is only work.
const FEWEST_BLOCKS: usize = 250_000;
/// Fixed point has a few bits less than f32 for a block's small entries, and bending feels that first.
const MOST_SLENDER: f64 = 100.0;
/// The functions of a layer grow dependent with their degree, and a patch's inverse magnifies the rounding as much.
const HIGHEST_DEGREE: usize = 4;

/// The `blocks` are those of a half.
pub fn is_packed(model: &Model, thinness: &Thinness, blocks: usize) -> bool {
    let bases = model.mesh.patches.iter().flat_map(|patch| &patch.layers).flat_map(|layer| &layer.bases);
    blocks >= FEWEST_BLOCKS
        && model.settings.linear != LinearSolver::Direct
        && thinness.slenderness <= MOST_SLENDER
        && bases.map(|basis| basis.degree()).all(|degree| degree <= HIGHEST_DEGREE)
}
