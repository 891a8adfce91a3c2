//! The inverses of the Schwarz patches.

use std::array::from_fn;

use rayon::prelude::*;

use super::Tangent;
use super::vectors::{Narrow, Point};
use crate::linear::{Block, Level, NONE, PATCH_POINTS, SchwarzPatches, transposed};
use crate::math::simd;

const SIZE: usize = 3 * PATCH_POINTS;

/// A patch's matrix, column by column.
type Matrix = [[f32; SIZE]; SIZE];

#[derive(Default)]
pub struct Inverses {
    matrices: Vec<Matrix>,
    corrections: Vec<[f32; SIZE]>,
}

impl Inverses {
    /// `stale` is ascending.
    pub fn update(&mut self, level: &Level, patches: &SchwarzPatches, tangent: &Tangent, stale: &[u32]) {
        if self.matrices.is_empty() {
            self.matrices = vec![[[0.0; SIZE]; SIZE]; patches.points.len()];
        }
        let all = self.matrices.iter_mut().zip(&patches.points).zip(0..);
        let tasks: Vec<_> = all.filter(|(_, index)| stale.binary_search(index).is_ok()).collect();
        tasks.into_par_iter().with_min_len(8).for_each(|((matrix, points), _)| {
            let free = |index: usize| points[index / 3] != NONE && level.is_free(points[index / 3] as usize, index % 3);
            gather(level, tangent, points, matrix);
            invert(matrix, from_fn(free));
        });
    }

    /// For each covered owner, `gain` times the weighted sum of the patches' solutions.
    pub fn solve<'a>(
        &'a mut self,
        patches: &'a SchwarzPatches,
        gain: f32,
        residual: impl Fn(usize) -> Narrow + Sync,
    ) -> impl Iterator<Item = (u32, Narrow)> + 'a {
        let all = (&self.matrices, &patches.points, &patches.weights).into_par_iter().with_min_len(64);
        all.map(|(inverse, points, weight)| solve(inverse, gain * weight, points, &residual))
            .collect_into_vec(&mut self.corrections);
        let (corrections, _) = self.corrections.as_flattened().as_chunks::<3>();
        patches.covered.iter().enumerate().map(move |(index, &owner)| {
            let terms = patches.uses_of(index).iter().map(|&entry| corrections[entry as usize]);
            (owner, terms.fold([0.0; 4], |sum, [x, y, z]| sum.plus([x, y, z, 0.0])))
        })
    }
}

fn gather(level: &Level, tangent: &Tangent, points: &[u32; PATCH_POINTS], matrix: &mut Matrix) {
    *matrix = [[0.0; SIZE]; SIZE];
    let mut add = |a: usize, b: usize, block: &Block| {
        (0..9).for_each(|entry| matrix[3 * b + entry % 3][3 * a + entry / 3] += block[entry])
    };
    let places = || points.iter().copied().take_while(|&point| point != NONE).enumerate();
    let spots =
        |(place, owner): (usize, u32)| level.copies(owner).map(move |copy| (place, tangent.bulk.half.spot(copy)));
    let spots: Vec<_> = places().flat_map(spots).collect();
    for (index, &(a, row)) in spots.iter().enumerate() {
        tangent.bulk.block(row, row).inspect(|block| add(a, a, block));
        for &(b, column) in &spots[index + 1..] {
            if let Some(block) = tangent.bulk.block(row, column) {
                add(a, b, &block);
                add(b, a, &transposed(&block));
            }
        }
    }
    for (a, owner) in places() {
        if let Ok(index) = tangent.surface.rows.binary_search(&owner) {
            let (columns, blocks) = tangent.surface.row(index);
            places()
                .filter_map(|(b, other)| Some((b, columns.binary_search(&other).ok()?)))
                .for_each(|(b, at)| add(a, b, &blocks[at]));
        }
    }
}

simd! {
    /// Gauss-Jordan elimination over the `free` rows and columns; the others become zero.
    ///
    /// A pivot that is lost to rounding or to indefiniteness gives way to the size of its diagonal entry.
    fn invert(matrix: &mut Matrix, free: [bool; SIZE]) {
        let diagonal: [f32; SIZE] = from_fn(|k| matrix[k][k].abs());
        for k in 0..SIZE {
            let pivot = if matrix[k][k] > 1e-6 * diagonal[k] { matrix[k][k] } else { diagonal[k] };
            let scale = if free[k] && pivot > 0.0 { pivot.recip() } else { 0.0 };
            matrix[k][k] = 1.0;
            let line = matrix[k].map(|value| value * scale);
            for other in matrix.iter_mut() {
                let factor = other[k];
                for index in 0..SIZE {
                    other[index] -= factor * line[index];
                }
                other[k] = -factor * scale;
            }
            matrix[k] = line;
        }
    }
}

simd! {
    fn solve<R: Fn(usize) -> Narrow>(inverse: &Matrix, scale: f32, points: &[u32; PATCH_POINTS], residual: &R) -> [f32; SIZE] {
        let mut sums = [0.0; SIZE];
        for (columns, &point) in inverse.chunks_exact(3).zip(points).take_while(|entry| *entry.1 != NONE) {
            for (column, factor) in columns.iter().zip(residual(point as usize)) {
                sums.iter_mut().zip(column).for_each(|(sum, value)| *sum += factor * value);
            }
        }
        sums.map(|sum| scale * sum)
    }
}
