//! The tangent's rows and columns of the pressure fields.

use fearless_simd::Simd;
use rayon::prelude::*;

use super::Cpu;
use super::product::RowSums;
use super::vectors::{Narrow, Point};
use crate::backend::{Pressures, Problem, Vector};
use crate::error::Result;
use crate::linear::{Block, Rectangle};
use crate::math::vectorised;
use crate::solid::{self, Mixed};

/// Rows for each task.
const ROWS: usize = 256;

impl Pressures for Cpu {
    fn assemble_coupling(&mut self, displacement: Vector) {
        let Problem { model, zones, mixed: Some(mixed), .. } = &self.problem else { return };
        self.coupling.resize(mixed.coupling.blocks(), [0.0; 9]);
        solid::assemble_coupling(
            &model.mesh,
            zones,
            &mixed.coupling,
            self.store.wide(displacement),
            &mut self.coupling,
        );
    }

    fn coupling_blocks(&mut self) -> Result<Vec<Block>> {
        Ok(self.coupling.clone())
    }

    fn couple(&mut self, x: Vector, y: Vector) {
        let Problem { hierarchy, mixed: Some(mixed), .. } = &self.problem else { return };
        let (level, coupling) = (&hierarchy.levels[0], &self.coupling);
        self.store.multiply(x, y, |x, y| {
            y.par_chunks_mut(ROWS).enumerate().for_each(|(chunk, y)| {
                vectorised!(|simd| for (row, y) in (chunk * ROWS..).zip(y) {
                    *y = coupled_row(simd, mixed, coupling, x, row).masked(level.marks[row]);
                })
            });
            level.tie(y, Narrow::plus);
        });
    }

    fn solve_schur(&mut self, x: Vector, y: Vector) {
        let Some(mixed) = &self.problem.mixed else { return };
        self.store.update_narrow(y, |store, y| mixed.schur.solve(store.narrow(x), y));
    }
}

/// One row of (G + D) x.
#[inline(always)]
fn coupled_row<S: Simd>(simd: S, mixed: &Mixed, coupling: &[Block], x: &[Narrow], row: usize) -> Narrow {
    let mut sums = RowSums::new(simd);
    for (place, Rectangle { first, width, height, stride }) in mixed.coupling.placed_rectangles(row) {
        for line in 0..height {
            for (block, point) in coupling[place + line * width..][..width].iter().zip(&x[first + line * stride..]) {
                sums.add(block, point);
            }
        }
    }
    let own = mixed.stencil.row_product(&mixed.compliance, row, |column| x[column].widen());
    sums.total().plus(Narrow::round(own.into()))
}
