//! The tangent's rows and columns of the pressure fields.

use rayon::prelude::*;

use super::vectors::{Narrow, Point};
use super::{Cpu, product};
use crate::backend::{Precision, Pressures, Problem, Vector};
use crate::error::Result;
use crate::linear::{Block, Level};
use crate::math::{Vec3, simd};
use crate::solid::{self, Mixed};

/// Rows for each task.
const ROWS: usize = 256;

impl Pressures for Cpu {
    fn assemble_coupling(&mut self, displacement: Vector) {
        let Problem { model, zones, mixed: Some(mixed), .. } = &self.problem else { return };
        self.coupling.resize(mixed.coupling.blocks() + 1, [0.0; 9]);
        solid::assemble_coupling(
            &model.mesh,
            zones,
            &mixed.coupling,
            self.store.wide(displacement),
            &mut self.coupling,
        );
    }

    fn coupling_blocks(&mut self) -> Result<Vec<Block>> {
        Ok(self.coupling[..self.coupling.len().saturating_sub(1)].to_vec())
    }

    fn couple(&mut self, x: Vector, y: Vector) {
        let Problem { hierarchy, mixed: Some(mixed), .. } = &self.problem else { return };
        let matrix = Matrix { level: &hierarchy.levels[0], mixed, coupling: &self.coupling };
        match (x.precision, y.precision) {
            (_, Precision::Narrow) => self.store.update_narrow(y, |store, y| {
                let x = store.narrow(x);
                matrix.product(y, |first, y| narrow_rows(&matrix, x, first, y))
            }),
            (Precision::Narrow, _) => self.store.update_wide(y, |store, y| {
                let x = store.narrow(x);
                matrix.product(y, |first, y| wide_rows(&matrix, x, first, y))
            }),
            _ => self.store.update_wide(y, |store, y| {
                let x = store.wide(x);
                matrix.product(y, |first, y| wide_rows(&matrix, x, first, y))
            }),
        }
    }

    fn solve_schur(&mut self, x: Vector, y: Vector) {
        let Some(mixed) = &self.problem.mixed else { return };
        self.store.update_narrow(y, |store, y| mixed.schur.solve(store.narrow(x), y));
    }
}

struct Matrix<'a> {
    level: &'a Level,
    mixed: &'a Mixed,
    coupling: &'a [Block],
}

impl Matrix<'_> {
    /// `rows(first, part)` fills a part of `y`.
    fn product<Y: Point>(&self, y: &mut [Y], rows: impl Fn(usize, &mut [Y]) + Sync) {
        y.par_chunks_mut(ROWS).enumerate().for_each(|(chunk, y)| rows(chunk * ROWS, y));
        self.level.tie(y, Y::plus);
    }

    /// Adds the compliance's row to `coupled`, and masks the sum.
    #[inline(always)]
    fn finish<Y: Point>(&self, row: usize, x: &[impl Point], coupled: Y) -> Y {
        let Mixed { stencil, compliance, .. } = self.mixed;
        let own = stencil.row_product(compliance, row, |column| x[column].widen());
        coupled.plus(Y::round(own.into())).masked(self.level.marks[row])
    }
}

simd! {
    fn narrow_rows(matrix: &Matrix, x: &[Narrow], first: usize, y: &mut [Narrow]) {
        for (row, y) in (first..).zip(y) {
            *y = matrix.finish(row, x, product::narrow_row(&matrix.mixed.coupling, matrix.coupling, x, row, [0.0; 4]));
        }
    }
}

simd! {
    fn wide_rows<X: Point>(matrix: &Matrix, x: &[X], first: usize, y: &mut [Vec3]) {
        for (row, y) in (first..).zip(y) {
            *y = matrix.finish(row, x, product::wide_row(&matrix.mixed.coupling, matrix.coupling, x, row, [0.0; 3]));
        }
    }
}
