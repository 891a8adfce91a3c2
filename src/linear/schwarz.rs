//! The overlapping patches of points that a level's smoother solves exactly.

use super::windows::{PATCH_POINTS, Window};
use super::{HELD, Level, NONE};

/// Lifts the spectrum of the patches to just under that of block Jacobi.
const GAIN: f32 = 1.3;
/// A point with more copies is a pole. Block Jacobi takes it.
const MAX_COPIES: usize = 8;

#[derive(Debug, Default)]
pub struct SchwarzPatches {
    /// By patch: distinct owners, padded with [`NONE`].
    pub points: Vec<[u32; PATCH_POINTS]>,
    /// By patch: the factor of its solution, which falls as its points lie in more patches.
    pub weights: Vec<f32>,
    /// The owners that lie in a patch, ascending.
    pub covered: Vec<u32>,
    /// By covered point, and one more: where its entries of `uses` start.
    pub use_starts: Vec<u32>,
    /// Patch × [`PATCH_POINTS`] + place in the patch.
    pub uses: Vec<u32>,
}

impl SchwarzPatches {
    pub fn new(windows: &[Window], level: &Level) -> Self {
        let mut points: Vec<_> = windows.iter().filter_map(|window| patch_of(window, level)).collect();
        points.sort_unstable();
        points.dedup();
        let mut uses: Vec<(u32, u32)> =
            points.iter().flatten().copied().zip(0..).filter(|entry| entry.0 != NONE).collect();
        uses.sort_unstable();
        let (mut covered, mut use_starts, mut overlaps) = (Vec::new(), vec![0], vec![(0, 0); points.len()]);
        for run in uses.chunk_by(|a, b| a.0 == b.0) {
            covered.push(run[0].0);
            use_starts.push(use_starts[use_starts.len() - 1] + run.len() as u32);
            for &(_, entry) in run {
                let (size, total_uses) = &mut overlaps[entry as usize / PATCH_POINTS];
                (*size, *total_uses) = (*size + 1, *total_uses + run.len());
            }
        }
        let weights = overlaps.iter().map(|&(size, total_uses)| GAIN * size as f32 / total_uses as f32).collect();
        Self { points, weights, covered, use_starts, uses: uses.into_iter().map(|entry| entry.1).collect() }
    }

    /// The entries of `uses` for the `index`-th covered point.
    #[inline(always)]
    pub fn uses_of(&self, index: usize) -> &[u32] {
        &self.uses[self.use_starts[index] as usize..self.use_starts[index + 1] as usize]
    }

    /// The patches that hold any of `owners`, ascending.
    pub fn touching(&self, owners: &[u32]) -> Vec<u32> {
        let covered = owners.iter().filter_map(|owner| self.covered.binary_search(owner).ok());
        let mut patches: Vec<u32> =
            covered.flat_map(|index| self.uses_of(index)).map(|entry| entry / PATCH_POINTS as u32).collect();
        patches.sort_unstable();
        patches.dedup();
        patches
    }
}

/// `None` if fewer than two points are left.
fn patch_of(window: &Window, level: &Level) -> Option<[u32; PATCH_POINTS]> {
    let (mut patch, mut count) = ([NONE; PATCH_POINTS], 0);
    for owner in window.iter().map(|&point| level.owners[point]) {
        let movable = level.marks[owner as usize] & HELD != HELD;
        if movable && level.copies(owner).nth(MAX_COPIES).is_none() && !patch.contains(&owner) {
            patch[count] = owner;
            count += 1;
        }
    }
    (count > 1).then_some(patch)
}
