//! y = (B + C) x. The bulk part streams the matrix once and is bound by memory bandwidth.

use std::array::from_fn;
use std::ops::Sub;

use rayon::prelude::*;
use wide::f32x4;

use super::Tangent;
use super::vectors::{Narrow, Point};
use crate::linear::{Block, Level, Rectangle, Stencil, SurfaceMatrix};
use crate::math::{Real, Vec3, simd};

/// Rows for each task.
const ROWS: usize = 256;

pub fn narrow(level: &Level, tangent: &Tangent, x: &[Narrow], y: &mut [Narrow]) {
    y.par_chunks_mut(ROWS).enumerate().for_each(|(chunk, y)| narrow_rows(level, &tangent.bulk, x, chunk * ROWS, y));
    finish(level, &tangent.surface, y, |index| {
        Narrow::round(narrow_surface_row(&tangent.surface, index, x).map(f64::from))
    });
}

pub fn wide(level: &Level, tangent: &Tangent, x: &[impl Point], y: &mut [Vec3]) {
    y.par_chunks_mut(ROWS).enumerate().for_each(|(chunk, y)| wide_rows(level, &tangent.bulk, x, chunk * ROWS, y));
    finish(level, &tangent.surface, y, |index| wide_surface_row(&tangent.surface, index, x));
}

/// Adds the rows of the surface matrix, and sums over ties.
fn finish<Y: Point>(level: &Level, surface: &SurfaceMatrix, y: &mut [Y], row: impl Fn(usize) -> Y + Sync + Send) {
    let sums: Vec<Y> = (0..surface.rows.len()).into_par_iter().with_min_len(ROWS / 2).map(row).collect();
    for (&point, sum) in surface.rows.iter().zip(sums) {
        y[point as usize] = y[point as usize].plus(sum.masked(level.marks[point as usize]));
    }
    level.tie(y, Y::plus);
}

/// A block's entries times those of x that they meet: the first eight fill a SIMD register, and the last row another.
#[derive(Clone, Copy)]
struct Terms<T>([T; 8], [T; 4]);

impl<T: Real + Sub<Output = T> + From<f32>> Terms<T> {
    /// `block` has ten entries, and the last meets a lane that is dropped.
    #[inline(always)]
    fn of(block: &[f32], x: [T; 4], own: [T; 4]) -> Self {
        let difference: [T; 4] = from_fn(|c| x[c] - own[c]);
        Self(from_fn(|at| T::from(block[at]) * difference[at % 3]), from_fn(|c| T::from(block[6 + c]) * difference[c]))
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self(from_fn(|at| self.0[at] + other.0[at]), from_fn(|c| self.1[c] + other.1[c]))
    }

    #[inline(always)]
    fn of_run<X: Copy>(values: &[f32], x: &[X], own: [T; 4], lanes: &impl Fn(X) -> [T; 4]) -> Self {
        let values = &values[..9 * x.len() + 1];
        let mut sum = Self::of(&values[..10], lanes(x[0]), own);
        for index in 1..x.len() {
            sum = sum.plus(Self::of(&values[9 * index..][..10], lanes(x[index]), own));
        }
        sum
    }

    #[inline(always)]
    fn of_rectangle<X: Copy>(
        values: &[f32],
        x: &[X],
        [width, height, stride]: [usize; 3],
        own: [T; 4],
        lanes: &impl Fn(X) -> [T; 4],
    ) -> Self {
        let mut sum = Self([T::default(); 8], [T::default(); 4]);
        for line in 0..height {
            let values = &values[9 * width * line..];
            prefetch(values, width);
            sum = sum.plus(Self::of_run(values, &x[line * stride..][..width], own, lanes));
        }
        sum
    }

    /// Σⱼ Bᵢⱼ (xⱼ − `own`).
    #[inline(always)]
    fn row<X: Copy>(
        stencil: &Stencil,
        bulk: &[Block],
        x: &[X],
        row: usize,
        own: [T; 4],
        lanes: impl Fn(X) -> [T; 4],
    ) -> [T; 3] {
        let (mut values, mut sum) =
            (bulk[stencil.row_starts[row]..].as_flattened(), Self([T::default(); 8], [T::default(); 4]));
        for Rectangle { first, width, height, stride } in stencil.rectangles(row) {
            // The widths of linear, quadratic and cubic stencils, and of their edges, get unrolled loops.
            let x = &x[first..];

            sum = sum.plus(match width {
                3 => Self::of_rectangle(values, x, [3, height, stride], own, &lanes),
                4 => Self::of_rectangle(values, x, [4, height, stride], own, &lanes),
                5 => Self::of_rectangle(values, x, [5, height, stride], own, &lanes),
                7 => Self::of_rectangle(values, x, [7, height, stride], own, &lanes),
                _ => Self::of_rectangle(values, x, [width, height, stride], own, &lanes),
            });
            values = &values[9 * width * height..];
        }
        // Otherwise the compiler splits the registers up to suit these last sums.
        let Self(first, last) = std::hint::black_box(sum);
        [first[0] + first[1] + first[2], first[3] + first[4] + first[5], first[6] + first[7] + last[2]]
    }
}

#[inline(always)]
fn lanes(values: &[f32], first: usize) -> f32x4 {
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[first..first + 4]))
}

/// Asks for the `blocks` that lie a page ahead of `values`: the hardware does not prefetch across pages.
#[inline(always)]
fn prefetch(values: &[f32], blocks: usize) {
    #[cfg(target_arch = "x86_64")]
    for line in 0..if blocks <= 5 { 3 } else { 5 } {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: a prefetch reads nothing and cannot fault, and every x86-64 processor has SSE.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(values.as_ptr().wrapping_add(1024 + 16 * line).cast()) }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (values, blocks);
}

simd! {
    fn narrow_rows(level: &Level, bulk: &[Block], x: &[Narrow], first: usize, y: &mut [Narrow]) {
        for (row, y) in (first..).zip(y) {
            *y = narrow_row(&level.stencil, bulk, x, row, x[row]).masked(level.marks[row]);
        }
    }
}

/// Σⱼ Bᵢⱼ (xⱼ − `own`).
#[inline(always)]
pub fn narrow_row(stencil: &Stencil, bulk: &[Block], x: &[Narrow], row: usize, own: Narrow) -> Narrow {
    let [x, y, z] = Terms::row(stencil, bulk, x, row, own, |x| x);
    [x, y, z, 0.0]
}

simd! {
    fn wide_rows<X: Point>(level: &Level, bulk: &[Block], x: &[X], first: usize, y: &mut [Vec3]) {
        for (row, y) in (first..).zip(y) {
            *y = wide_row(&level.stencil, bulk, x, row, x[row].widen()).masked(level.marks[row]);
        }
    }
}

#[inline(always)]
pub fn wide_row(stencil: &Stencil, bulk: &[Block], x: &[impl Point], row: usize, own: [f64; 3]) -> Vec3 {
    let padded = |[x, y, z]: [f64; 3]| [x, y, z, 0.0];
    Terms::row(stencil, bulk, x, row, padded(own), |x| padded(x.widen())).into()
}

fn narrow_surface_row(surface: &SurfaceMatrix, index: usize, x: &[Narrow]) -> [f32; 3] {
    let (columns, blocks) = surface.row(index);
    let mut sums = [f32x4::ZERO; 3];
    for (&column, block) in columns.iter().zip(blocks) {
        // The last row is read one entry early, to stay within the block, so x moves up one lane for it.
        let [a, b, c, zero] = x[column as usize];
        let (x, shifted) = (f32x4::from_array([a, b, c, zero]), f32x4::from_array([zero, a, b, c]));
        sums = [sums[0] + lanes(block, 0) * x, sums[1] + lanes(block, 3) * x, sums[2] + lanes(block, 5) * shifted];
    }
    sums.map(f32x4::reduce_add)
}

fn wide_surface_row(surface: &SurfaceMatrix, index: usize, x: &[impl Point]) -> Vec3 {
    let (columns, blocks) = surface.row(index);
    let mut sums = [0.0; 9];
    for (&column, block) in columns.iter().zip(blocks) {
        let x = x[column as usize].widen();
        sums = from_fn(|entry| sums[entry] + f64::from(block[entry]) * x[entry % 3]);
    }
    Vec3::from_fn(|c, _| sums[3 * c..][..3].iter().sum())
}
