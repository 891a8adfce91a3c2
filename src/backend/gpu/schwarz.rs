//! The additive Schwarz sweep over the surface patches.

use std::ops::Range;

use super::array::Array;
use super::engine::{Engine, split};
use super::kernels::Kernel;
use super::levels::DeviceLevel;
use super::matrix::Values;
use super::surface::SurfaceChunk;
use crate::linear::{PATCH_DAMPING, PATCH_POINTS, SchwarzPatches};

/// The quads of a patch's matrix.
const QUADS: usize = 3 * PATCH_POINTS * PATCH_POINTS;

pub struct Patches {
    /// The points of each patch.
    members: Array,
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

    pub fn sweep(&self, engine: &mut Engine, level: &DeviceLevel, residual: &Array, solution: &Array) {
        for (patches, matrices) in &self.chunks {
            engine.run(
                Kernel::PatchSolve.over(patches.len() * PATCH_POINTS).words(&[patches.start]),
                &[&self.members, matrices, residual, &self.corrections],
            );
        }
        if !self.chunks.is_empty() {
            engine.run(
                Kernel::PatchAdd.over(self.covered.len).reals(&[PATCH_DAMPING.into()]),
                &[&level.points, &self.covered, &self.use_starts, &self.uses, &self.corrections, solution],
            );
        }
    }
}
