//! The inverse of a symmetric patch in a third of the room: A⁻¹ = S Gᵀ W G S, with S and W diagonal and G triangular.
//!
//! G has 16 bits. It stays positive, and errs by their rounding times the root of A's condition, where an inverse that
//! was rounded itself would err by the whole condition.

use std::array::from_fn;

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, i32x8};

use super::packed::prefetch;
use crate::linear::PATCH_POINTS;
use crate::math::lanes::{LANES, transpose_lanes};

pub const SIZE: usize = 3 * PATCH_POINTS;
const SIDE: usize = SIZE / LANES;

/// Eight rows and columns of G, with two rows to a word.
type Tile = [[i32; LANES]; LANES / 2];

#[repr(C, align(64))]
pub struct Factor {
    /// S, and W.
    scales: [f32; SIZE],
    weights: [f32; SIZE],
    /// Row by row, up to the diagonal.
    tiles: [Tile; SIDE * (SIDE + 1) / 2],
}

/// A pivot that is lost to rounding or to indefiniteness gives way to the size of its `diagonal` entry.
#[inline(always)]
pub fn safe_pivot(pivot: f32, diagonal: f32) -> f32 {
    if pivot > 1e-6 * diagonal { pivot } else { diagonal }
}

impl Factor {
    /// Over the `free` rows and columns of `matrix`, which is left as scratch.
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, matrix: &mut [[f32; SIZE]; SIZE], free: [bool; SIZE]) -> Self {
        let scales: [f32; SIZE] =
            from_fn(|k| if free[k] && matrix[k][k] != 0.0 { matrix[k][k].abs().sqrt().recip() } else { 0.0 });
        for (row, own) in matrix.iter_mut().zip(scales) {
            row.iter_mut().zip(scales).for_each(|(entry, other)| *entry *= own * other);
        }
        let mut factor = Self { scales, weights: [0.0; SIZE], tiles: Default::default() };
        for k in 0..SIZE {
            // Eliminating below the diagonal in place leaves the row of L⁻¹ before it.
            let (mut line, pivot) = (matrix[k], safe_pivot(matrix[k][k], 1.0));
            line[k] = 1.0;
            for other in &mut matrix[k + 1..] {
                let share = -other[k] / pivot;
                for (values, part) in other.as_chunks_mut().0.iter_mut().zip(line.as_chunks().0) {
                    *values = f32x8::load_array_ref(simd, part)
                        .mul_add(share, f32x8::load_array_ref(simd, values))
                        .to_array();
                }
                other[k] = share;
            }
            line[k + 1..].fill(0.0);
            factor.set_row(simd, k, &line, pivot);
        }
        factor
    }

    #[inline(always)]
    fn set_row<S: Simd>(&mut self, simd: S, k: usize, row: &[f32; SIZE], pivot: f32) {
        let steps = f32::from(i16::MAX) / row.iter().fold(0.0, |largest, entry| entry.abs().max(largest));
        self.weights[k] = (65536.0 * steps).powi(-2) / pivot;
        for (tile, values) in self.tiles[tiles_of(k / LANES)].iter_mut().zip(row.as_chunks().0) {
            let whole: i32x8<S> = (f32x8::load_array_ref(simd, values) * steps).round_ties_even().to_int();
            let word = &mut tile[k % LANES / 2];
            *word = (i32x8::load_array_ref(simd, word) | ((whole & 0xffff) << (16 * (k as u32 % 2)))).to_array();
        }
    }

    #[inline(always)]
    pub fn solve<S: Simd>(&self, simd: S, rhs: &[f32; SIZE]) -> [f32x8<S>; SIDE] {
        let (zero, scales) = (f32x8::splat(simd, 0.0), self.scales.as_chunks().0);
        let (mut scaled, mut sums) = ([zero; SIDE], [zero; SIDE]);
        for (part, (values, scales)) in scaled.iter_mut().zip(rhs.as_chunks().0.iter().zip(scales)) {
            *part = f32x8::load_array_ref(simd, values) * f32x8::load_array_ref(simd, scales);
        }
        prefetch(&self.scales);
        prefetch(&self.weights);
        for (index, weights) in self.weights.as_chunks().0.iter().enumerate() {
            let (tiles, mut products) = (&self.tiles[tiles_of(index)], [zero; LANES]);
            for (tile, &part) in tiles.iter().zip(&scaled) {
                prefetch(tile);
                for (row, product) in products.iter_mut().enumerate() {
                    *product = entries(simd, tile, row).mul_add(part, *product);
                }
            }
            let [a, b, c, d, e, f, g, h] = transpose_lanes(products);
            let shares = (((a + b) + (c + d)) + ((e + f) + (g + h))) * f32x8::load_array_ref(simd, weights);
            for (tile, sum) in tiles.iter().zip(&mut sums) {
                for (row, share) in shares.to_array().into_iter().enumerate() {
                    *sum = entries(simd, tile, row).mul_add(share, *sum);
                }
            }
        }
        for (sum, scales) in sums.iter_mut().zip(scales) {
            *sum *= f32x8::load_array_ref(simd, scales);
        }
        sums
    }
}

/// Those of the `index`-th eight rows.
#[inline(always)]
fn tiles_of(index: usize) -> std::ops::Range<usize> {
    index * (index + 1) / 2..(index + 1) * (index + 2) / 2
}

/// Times 2¹⁶.
#[inline(always)]
fn entries<S: Simd>(simd: S, tile: &Tile, row: usize) -> f32x8<S> {
    let word = i32x8::load_array_ref(simd, &tile[row / 2]);
    (if row.is_multiple_of(2) { word << 16 } else { word & !0xffff }).to_float()
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::math::vectorised;

    #[test]
    fn a_patch_with_a_condition_of_ten_thousand_is_solved_to_a_percent_of_its_energy() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(2);
        let basis = DMatrix::from_fn(SIZE, SIZE, |_, _| random.random_range(-1.0..1.0)).qr().q();
        let spectrum = DVector::from_fn(SIZE, |k, _| 1e-4f64.powf(k as f64 / (SIZE - 1) as f64));
        let units = DMatrix::from_diagonal(&DVector::from_fn(SIZE, |k, _| 10f64.powi(k as i32 % 5 - 3)));
        let matrix = &units * &basis * DMatrix::from_diagonal(&spectrum) * basis.transpose() * &units;
        let free: [bool; SIZE] = from_fn(|k| k % 11 != 3);
        let exact =
            DVector::from_fn(SIZE, |k, _| if free[k] { random.random_range(-1.0..1.0) / units[(k, k)] } else { 0.0 });
        let (rhs, mut rows) = (&matrix * &exact, from_fn(|i| from_fn(|j| matrix[(i, j)] as f32)));
        let found = vectorised!(|simd| {
            Factor::new(simd, &mut rows, free).solve(simd, &from_fn(|k| rhs[k] as f32)).map(|part| part.to_array())
        });
        let error = DVector::from_fn(SIZE, |k, _| f64::from(found.as_flattened()[k]) - exact[k]);
        assert!(error.dot(&(&matrix * &error)) < 1e-4 * exact.dot(&rhs), "{error}");
        assert!((0..SIZE).all(|k| free[k] || error[k] == 0.0));
    }
}
