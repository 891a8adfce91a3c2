//! The inverses of the Schwarz patches.

use std::ops::Range;

use super::array::Array;
use super::engine::{Engine, split};
use super::kernels::Kernel;
use super::levels::DeviceLevel;
use super::matrix::Values;
use super::surface::SurfaceChunk;
use crate::linear::{PATCH_POINTS, SchwarzPatches};

/// The quads of a patch's matrix.
const QUADS: usize = 3 * PATCH_POINTS * PATCH_POINTS;

pub struct Patches {
    /// The points of each patch.
    members: Array,
    weights: Array,
    covered: Array,
    use_starts: Array,
    uses: Array,
    /// The inverses, in chunks of patches.
    chunks: Vec<(Range<usize>, Array)>,
    corrections: Array,
}

impl Patches {
    pub fn new(engine: &mut Engine, patches: &SchwarzPatches) -> Self {
        let runs = split(patches.points.len(), engine.binding_limit(), |_| 16 * QUADS);
        Self {
            members: engine.upload(patches.points.as_flattened()),
            weights: engine.upload(&patches.weights),
            covered: engine.upload(&patches.covered),
            use_starts: engine.upload(&patches.use_starts),
            uses: engine.upload(&patches.uses),
            chunks: runs.into_iter().map(|run| (run.clone(), engine.zeros(run.len() * QUADS, 16))).collect(),
            corrections: engine.zeros(patches.points.len() * PATCH_POINTS, 16),
        }
    }

    /// `stale` is ascending.
    pub fn invert(&self, engine: &mut Engine, level: &DeviceLevel, stale: &[u32]) {
        for (patches, matrices) in &self.chunks {
            let [start, end] =
                [patches.start, patches.end].map(|end| stale.partition_point(|&patch| patch < end as u32));
            if start == end {
                continue;
            }
            let (list, blocks) = (engine.upload(&stale[start..end]), (end - start) * PATCH_POINTS * PATCH_POINTS);
            for (done, (chunk, Values { heads, tails })) in level.chunks.iter().zip(&level.bulk).enumerate() {
                engine.run(
                    Kernel::PatchBulk.over(blocks).words([chunk.words(), [patches.start, done]].as_flattened()),
                    &[&chunk.table, heads, tails, &level.points, &self.members, &list, matrices],
                );
            }
            for SurfaceChunk { lines, entries } in &level.surface {
                engine.run(
                    Kernel::PatchSurface.over(blocks).words(&[lines.len, patches.start]),
                    &[lines, entries, &self.members, &list, matrices],
                );
            }
            engine.run(
                Kernel::PatchInvert.over(end - start).steps(3 * PATCH_POINTS * QUADS).words(&[patches.start]),
                &[&level.points, &self.members, &list, matrices],
            );
        }
    }

    /// Solves each patch for `rhs` − `product`.
    pub fn solve(&self, engine: &mut Engine, rhs: &Array, product: Option<&Array>) {
        for (patches, matrices) in &self.chunks {
            engine.run(
                Kernel::PatchSolve.over(patches.len() * PATCH_POINTS).words(&[patches.start, product.is_some().into()]),
                &[&self.members, &self.weights, matrices, rhs, product.unwrap_or(rhs), &self.corrections],
            );
        }
    }

    /// Adds `gain` times the sum of those solutions to both `step` and `solution`.
    pub fn add(&self, engine: &mut Engine, level: &DeviceLevel, gain: f32, step: &Array, solution: &Array) {
        if !self.chunks.is_empty() {
            engine.run(
                Kernel::PatchAdd.over(self.covered.len).reals(&[gain.into()]),
                &[&level.points, &self.covered, &self.use_starts, &self.uses, &self.corrections, step, solution],
            );
        }
    }
}
