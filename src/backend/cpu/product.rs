//! y = (B + C) x. The bulk part streams the matrix once and is bound by memory bandwidth.

use std::array::from_fn;

use multiversion::multiversion;
use rayon::prelude::*;
use wide::f32x4;

use super::Tangent;
use super::vectors::{Narrow, Point};
use crate::linear::{Block, Level, Rectangle, SurfaceMatrix};
use crate::math::Vec3;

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

/// The rows of a block in three registers. Their fourth lanes hold a neighbouring entry, which meets a zero.
#[inline(always)]
fn block_rows(values: &[f32]) -> [[f32; 4]; 3] {
    from_fn(|row| from_fn(|lane| values[3 * row + lane]))
}

/// Calls `visit(values, x)` for each block of `row`, with its nine values and one more.
#[inline(always)]
fn for_each_block<X: Copy>(level: &Level, bulk: &[Block], x: &[X], row: usize, mut visit: impl FnMut(&[f32], X)) {
    let mut values = bulk[level.stencil.row_starts[row]..].as_flattened();
    for Rectangle { first, width, height, stride } in level.stencil.rectangles(row) {
        for line in 0..height {
            for &x in &x[first + line * stride..][..width] {
                visit(&values[..10], x);
                values = &values[9..];
            }
        }
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn narrow_rows(level: &Level, bulk: &[Block], x: &[Narrow], first: usize, y: &mut [Narrow]) {
    for (row, y) in (first..).zip(y) {
        let (own, mut sums) = (f32x4::new(x[row]), [f32x4::ZERO; 3]);
        for_each_block(
            level,
            bulk,
            x,
            row,
            #[inline(always)]
            |values, x| {
                let (difference, rows) = (f32x4::new(x) - own, block_rows(values));
                sums = from_fn(|c| sums[c] + f32x4::new(rows[c]) * difference);
            },
        );
        *y = [sums[0].reduce_add(), sums[1].reduce_add(), sums[2].reduce_add(), 0.0].masked(level.marks[row]);
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn wide_rows<X: Point>(level: &Level, bulk: &[Block], x: &[X], first: usize, y: &mut [Vec3]) {
    for (row, y) in (first..).zip(y) {
        let (own, mut sums) = (x[row].widen(), [[0.0; 4]; 3]);
        for_each_block(
            level,
            bulk,
            x,
            row,
            #[inline(always)]
            |values, x| {
                let (x, rows) = (x.widen(), block_rows(values));
                let difference = [x[0] - own[0], x[1] - own[1], x[2] - own[2], 0.0];
                sums = from_fn(|c| from_fn(|lane| sums[c][lane] + f64::from(rows[c][lane]) * difference[lane]));
            },
        );
        *y = Vec3::from(sums.map(|sum| sum.iter().sum::<f64>())).masked(level.marks[row]);
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn narrow_surface_row(surface: &SurfaceMatrix, index: usize, x: &[Narrow]) -> [f32; 3] {
    let (columns, blocks) = surface.row(index);
    let mut sums = [f32x4::ZERO; 3];
    for (&column, block) in columns.iter().zip(blocks) {
        let [a, b, c, d, e, f, g, h, i] = *block;
        let rows = [[a, b, c, d], [d, e, f, g], [g, h, i, 0.0]];
        sums = from_fn(|c| sums[c] + f32x4::new(rows[c]) * f32x4::new(x[column as usize]));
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
