//! The inverses of the Schwarz patches.

use std::array::from_fn;

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x8};
use rayon::prelude::*;

use super::Tangent;
use super::factor::{Factor, SIZE, safe_pivot};
use super::packed::prefetch;
use super::vectors::Narrow;
use crate::linear::{Block, Level, NONE, PATCH_POINTS, SchwarzPatches, transposed};
use crate::math::lanes::LANES;
use crate::math::vectorised;

/// A patch's matrix, column by column.
#[repr(align(64))]
struct Matrix([[f32; SIZE]; SIZE]);

enum Inverse {
    Whole(Box<Matrix>),
    /// On a packed level, where the surface matrix leaves the patch symmetric.
    Factored(Box<Factor>),
}

#[derive(Default)]
pub struct Inverses {
    /// By patch; `None` before its first update.
    matrices: Vec<Option<Inverse>>,
    corrections: Vec<[f32; SIZE]>,
}

impl Inverses {
    /// `stale` is ascending.
    pub fn update(&mut self, level: &Level, patches: &SchwarzPatches, tangent: &Tangent, stale: &[u32]) {
        self.matrices.resize_with(patches.points.len(), || None);
        let all = self.matrices.iter_mut().zip(&patches.points).zip(0..);
        let tasks: Vec<_> = all.filter(|(_, index)| stale.binary_search(index).is_ok()).collect();
        tasks.into_par_iter().with_min_len(8).for_each(|((inverse, points), _)| {
            let free =
                from_fn(|index| points[index / 3] != NONE && level.is_free(points[index / 3] as usize, index % 3));
            let mut matrix = match inverse.take() {
                Some(Inverse::Whole(matrix)) => matrix,
                _ => Box::new(Matrix([[0.0; SIZE]; SIZE])),
            };
            gather(level, tangent, points, &mut matrix);
            let is_bare = || points.iter().all(|point| tangent.surface.rows.binary_search(point).is_err());
            *inverse = Some(if tangent.bulk.is_packed() && is_bare() {
                Inverse::Factored(Box::new(vectorised!(|simd| Factor::new(simd, &mut matrix.0, free))))
            } else {
                vectorised!(|simd| invert(simd, &mut matrix, free));
                Inverse::Whole(matrix)
            });
        });
    }

    /// Keeps `gain` times each patch's weighted solution for `rhs` − `product`.
    pub fn solve(&mut self, patches: &SchwarzPatches, gain: f32, rhs: &[Narrow], product: Option<&[Narrow]>) {
        let all = (&self.matrices, &patches.points, &patches.weights).into_par_iter().with_min_len(64);
        all.map(|(inverse, points, weight)| {
            let inverse = inverse.as_ref().expect("every patch is stale at first");
            vectorised!(|simd| solve(simd, inverse, gain * weight, points, rhs, product))
        })
        .collect_into_vec(&mut self.corrections);
    }

    /// The sum of those solutions at the `index`-th covered point.
    #[inline(always)]
    pub fn correction<S: Simd>(&self, simd: S, patches: &SchwarzPatches, index: usize) -> f32x4<S> {
        let (corrections, mut sum) = (self.corrections.as_flattened().as_chunks().0, f32x4::splat(simd, 0.0));
        for &entry in patches.uses_of(index) {
            let [x, y, z] = corrections[entry as usize];
            sum += f32x4::load_array(simd, [x, y, z, 0.0]);
        }
        sum
    }
}

fn gather(level: &Level, tangent: &Tangent, points: &[u32; PATCH_POINTS], Matrix(matrix): &mut Matrix) {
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
            let mut next = 0;
            for (b, other) in places() {
                // Neighbours in a patch mostly are so in a row too.
                let found = if columns.get(next) == Some(&other) { Ok(next) } else { columns.binary_search(&other) };
                next = found.map_or_else(|after| after, |at| at + 1);
                found.into_iter().for_each(|at| add(a, b, &blocks[at]));
            }
        }
    }
}

/// Gauss-Jordan elimination over the `free` rows and columns; the others become zero.
#[inline(always)]
fn invert<S: Simd>(simd: S, Matrix(matrix): &mut Matrix, free: [bool; SIZE]) {
    let diagonal: [f32; SIZE] = from_fn(|k| matrix[k][k].abs());
    for k in 0..SIZE {
        if !free[k] || diagonal[k] == 0.0 {
            matrix[k] = [0.0; SIZE];
            matrix.iter_mut().for_each(|other| other[k] = 0.0);
            continue;
        }
        let scale = safe_pivot(matrix[k][k], diagonal[k]).recip();
        matrix[k][k] = 1.0;
        let mut line = [f32x8::splat(simd, 0.0); SIZE / LANES];
        for (part, values) in line.iter_mut().zip(matrix[k].as_chunks().0) {
            *part = f32x8::load_array_ref(simd, values) * scale;
        }
        for other in matrix.iter_mut() {
            let factor = -other[k];
            for (values, part) in other.as_chunks_mut().0.iter_mut().zip(line) {
                *values = part.mul_add(factor, f32x8::load_array_ref(simd, values)).to_array();
            }
            other[k] = factor * scale;
        }
        for (values, part) in matrix[k].as_chunks_mut().0.iter_mut().zip(line) {
            *values = part.to_array();
        }
    }
}

#[inline(always)]
fn solve<S: Simd>(
    simd: S,
    inverse: &Inverse,
    scale: f32,
    points: &[u32; PATCH_POINTS],
    rhs: &[Narrow],
    product: Option<&[Narrow]>,
) -> [f32; SIZE] {
    let (mut sums, mut solution) = ([f32x8::splat(simd, 0.0); SIZE / LANES], [0.0; SIZE]);
    let points = points.iter().take_while(|&&point| point != NONE);
    match inverse {
        Inverse::Whole(matrix) => {
            for (columns, &point) in matrix.0.as_chunks::<3>().0.iter().zip(points) {
                prefetch(columns);
                for (column, factor) in columns.iter().zip(residual(simd, rhs, product, point as usize).to_array()) {
                    for (sum, values) in sums.iter_mut().zip(column.as_chunks().0) {
                        *sum = f32x8::load_array_ref(simd, values).mul_add(factor, *sum);
                    }
                }
            }
        }
        Inverse::Factored(factor) => {
            let mut load = [0.0; SIZE];
            for (load, &point) in load.as_chunks_mut().0.iter_mut().zip(points) {
                let [x, y, z, _] = residual(simd, rhs, product, point as usize).to_array();
                *load = [x, y, z];
            }
            sums = factor.solve(simd, &load);
        }
    }
    for (values, sum) in solution.as_chunks_mut().0.iter_mut().zip(sums) {
        *values = (sum * scale).to_array();
    }
    solution
}

/// `rhs` − `product` at a point.
#[inline(always)]
pub fn residual<S: Simd>(simd: S, rhs: &[Narrow], product: Option<&[Narrow]>, point: usize) -> f32x4<S> {
    f32x4::load_array_ref(simd, &rhs[point])
        - f32x4::load_array_ref(simd, product.map_or(&[0.0; 4], |product| &product[point]))
}
