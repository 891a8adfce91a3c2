//! Rows of blocks, and their products with small matrices of numbers.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use crate::linear::Block;
use crate::math::vectorised;

/// The most terms in one product.
pub const MAX_TERMS: usize = 64;

/// One row of the matrix of numbers. Its padding keeps a column from falling into few sets of the cache.
pub type Factors = [f32; MAX_TERMS + 4];
pub const NO_FACTORS: Factors = [0.0; _];

/// Four rows of these fill the registers of AVX2.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(32))]
struct Strip([[f32; 8]; 3]);

#[derive(Default)]
pub struct Panel {
    strips: Vec<Strip>,
    /// The strips and the blocks in a row. What pads a row is never read back.
    width: usize,
    columns: usize,
}

/// Rows `first`, `first + step` and so on of a panel.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    strips: &'a [Strip],
    stride: usize,
}

impl Panel {
    /// Leaves its numbers undefined.
    pub fn reshape(&mut self, rows: usize, columns: usize) {
        (self.width, self.columns) = ((columns * size_of::<Block>()).div_ceil(size_of::<Strip>()), columns);
        self.strips.resize(self.strips.len().max(rows * self.width), Strip::zeroed());
    }

    #[inline(always)]
    pub fn row(&mut self, row: usize) -> &mut [Block] {
        let numbers: &mut [f32] = bytemuck::cast_slice_mut(&mut self.strips[row * self.width..][..self.width]);
        &mut numbers.as_chunks_mut().0[..self.columns]
    }

    pub fn rows(&self, first: usize, step: usize) -> Rows<'_> {
        Rows { strips: &self.strips[first * self.width..], stride: step * self.width }
    }

    /// Row `first + i` becomes, or if it `adds` gains, Σ over k of `left[i][terms.start + k]` times row k of `right`.
    pub fn multiply(&mut self, first: usize, left: &[Factors], terms: Range<usize>, right: Rows, adds: bool) {
        let (sums, width) = (&mut self.strips[first * self.width..], self.width);
        vectorised!(|simd| for column in 0..width {
            let right = Rows { strips: &right.strips[column..], ..right };
            for (index, left) in left.chunks(4).enumerate() {
                let sums = &mut sums[4 * index * width + column..];
                match left.len() {
                    4 => tile::<_, 4>(simd, sums, width, left, terms.clone(), right, adds),
                    3 => tile::<_, 3>(simd, sums, width, left, terms.clone(), right, adds),
                    2 => tile::<_, 2>(simd, sums, width, left, terms.clone(), right, adds),
                    _ => tile::<_, 1>(simd, sums, width, left, terms.clone(), right, adds),
                }
            }
        });
    }
}

impl Strip {
    #[inline(always)]
    fn load<S: Simd>(&self, simd: S) -> [f32x8<S>; 3] {
        let [a, b, c] = &self.0;
        [f32x8::load_array_ref(simd, a), f32x8::load_array_ref(simd, b), f32x8::load_array_ref(simd, c)]
    }
}

/// One strip of `ROWS` rows.
#[inline(always)]
fn tile<S: Simd, const ROWS: usize>(
    simd: S,
    sums: &mut [Strip],
    width: usize,
    left: &[Factors],
    terms: Range<usize>,
    right: Rows,
    adds: bool,
) {
    let (left, mut held, mut place) = (&left[..ROWS], [[f32x8::splat(simd, 0.0); 3]; ROWS], 0);
    if adds {
        for row in 0..ROWS {
            held[row] = sums[row * width].load(simd);
        }
    }
    for term in terms.start..terms.end.min(MAX_TERMS) {
        let strip = right.strips[place].load(simd);
        for (held, left) in held.iter_mut().zip(left) {
            for part in 0..3 {
                held[part] = strip[part].mul_add(left[term], held[part]);
            }
        }
        place += right.stride;
    }
    for row in 0..ROWS {
        for (held, sum) in held[row].iter().zip(&mut sums[row * width].0) {
            held.store_array(sum);
        }
    }
}
