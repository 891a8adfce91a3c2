//! The additive Schwarz sweep over the surface patches.

use std::array::from_fn;

use rayon::prelude::*;

use super::Tangent;
use super::vectors::Narrow;
use crate::linear::{Block, Level, NONE, PATCH_DAMPING, PATCH_POINTS, SchwarzPatches};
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

    pub fn sweep(&mut self, level: &Level, patches: &SchwarzPatches, residual: &[Narrow], solution: &mut [Narrow]) {
        let solves = self.matrices.par_iter().zip(&patches.points).with_min_len(64);
        solves.map(|(inverse, points)| solve(inverse, points, residual)).collect_into_vec(&mut self.corrections);
        let corrections = self.corrections.as_flattened();
        for (index, &owner) in patches.covered.iter().enumerate() {
            let mut value = solution[owner as usize];
            for &entry in patches.uses_of(index) {
                (0..3).for_each(|c| value[c] += PATCH_DAMPING * corrections[3 * entry as usize + c]);
            }
            level.copies(owner).for_each(|copy| solution[copy] = value);
        }
    }
}

fn gather(level: &Level, tangent: &Tangent, points: &[u32; PATCH_POINTS], matrix: &mut Matrix) {
    *matrix = [[0.0; SIZE]; SIZE];
    let mut add = |a: usize, b: usize, block: &Block| {
        (0..9).for_each(|entry| matrix[3 * b + entry % 3][3 * a + entry / 3] += block[entry])
    };
    let places = || points.iter().copied().take_while(|&point| point != NONE).enumerate();
    for (a, owner) in places() {
        for row in level.copies(owner) {
            for (b, other) in places() {
                level
                    .copies(other)
                    .filter_map(|column| level.stencil.find(row, column))
                    .for_each(|at| add(a, b, &tangent.bulk[at]));
            }
        }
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
    /// An unknown whose pivot is lost to rounding or to indefiniteness is left out too.
    fn invert(matrix: &mut Matrix, free: [bool; SIZE]) {
        let diagonal: [f32; SIZE] = from_fn(|k| matrix[k][k]);
        for k in 0..SIZE {
            let pivot = matrix[k][k];
            let scale = if free[k] && pivot > 1e-6 * diagonal[k].abs() { pivot.recip() } else { 0.0 };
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
    fn solve(inverse: &Matrix, points: &[u32; PATCH_POINTS], residual: &[Narrow]) -> [f32; SIZE] {
        let mut sums = [0.0; SIZE];
        for (columns, &point) in inverse.chunks_exact(3).zip(points).take_while(|entry| *entry.1 != NONE) {
            for (column, factor) in columns.iter().zip(residual[point as usize]) {
                sums.iter_mut().zip(column).for_each(|(sum, value)| *sum += factor * value);
            }
        }
        sums
    }
}
