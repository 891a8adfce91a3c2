//! y = (B + C) x. The bulk part streams the matrix once and is bound by memory bandwidth.

use std::array::from_fn;

use rayon::prelude::*;
use wide::f32x4;

use super::Tangent;
use super::vectors::{Narrow, Point};
use crate::linear::{Block, Level, Rectangle, Stencil, SurfaceMatrix};
use crate::math::{Vec3, simd};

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

/// Folds `add(sum, rows, x)` over the blocks of `row`, each as three SIMD rows.
///
/// The fourth lane of those rows holds a neighbouring entry, which must meet a zero.
#[inline(always)]
fn fold_row<X: Copy, S>(
    stencil: &Stencil,
    bulk: &[Block],
    x: &[X],
    row: usize,
    mut sum: S,
    add: impl Fn(S, [f32x4; 3], X) -> S,
) -> S {
    /// The width of a quadratic stencil, for which the loop is unrolled.
    const USUAL: usize = 5;
    let mut values = bulk[stencil.row_starts[row]..].as_flattened();
    for Rectangle { first, width, height, stride } in stencil.rectangles(row) {
        for line in 0..height {
            let x = &x[first + line * stride..];
            prefetch(values, width);
            sum = if width == USUAL {
                fold_run(sum, values, &x[..USUAL], &add)
            } else {
                fold_run(sum, values, &x[..width], &add)
            };
            values = &values[9 * width..];
        }
    }
    sum
}

#[inline(always)]
fn fold_run<X: Copy, S>(mut sum: S, values: &[f32], x: &[X], add: &impl Fn(S, [f32x4; 3], X) -> S) -> S {
    let values = &values[..9 * x.len() + 1];
    for (index, &x) in x.iter().enumerate() {
        sum = add(sum, [lanes(values, 9 * index), lanes(values, 9 * index + 3), lanes(values, 9 * index + 6)], x);
    }
    sum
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
    let own = f32x4::from_array(own);
    let sums = fold_row(
        stencil,
        bulk,
        x,
        row,
        [f32x4::ZERO; 3],
        #[inline(always)]
        |sums, rows, x| {
            let difference = f32x4::from_array(x) - own;
            [sums[0] + rows[0] * difference, sums[1] + rows[1] * difference, sums[2] + rows[2] * difference]
        },
    );
    [sums[0].reduce_add(), sums[1].reduce_add(), sums[2].reduce_add(), 0.0]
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
    let sums = fold_row(
        stencil,
        bulk,
        x,
        row,
        [[0.0; 4]; 3],
        #[inline(always)]
        |sums, rows, x| {
            let x = x.widen();
            let difference = [x[0] - own[0], x[1] - own[1], x[2] - own[2], 0.0];
            from_fn(|c| from_fn(|lane| sums[c][lane] + f64::from(rows[c].to_array()[lane]) * difference[lane]))
        },
    );
    Vec3::from(sums.map(|sum| sum.iter().sum::<f64>()))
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
