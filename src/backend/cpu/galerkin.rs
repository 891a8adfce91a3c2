//! One pass of the Galerkin product PᵀBP.

use rayon::prelude::*;

use crate::linear::{Block, Pass, Stencil, add_scaled, map_row};
use crate::math::simd;

/// Coarse rows for each task.
const ROWS: usize = 256;

/// The coarse matrix, with one spare block.
pub fn coarsen(stencil: &Stencil, fine: &[Block], pass: &Pass) -> Vec<Block> {
    let mut coarse = vec![[0.0; 9]; pass.stencil.blocks() + 1];
    let (mut rest, points, starts) = (&mut coarse[..], pass.stencil.points(), &pass.stencil.row_starts);
    let rows = (0..points).step_by(ROWS).map(|first| first..points.min(first + ROWS));
    let tasks: Vec<_> =
        rows.filter_map(|rows| Some((rest.split_off_mut(..starts[rows.end] - starts[rows.start])?, rows))).collect();
    tasks.into_par_iter().for_each_init(
        || vec![0; points],
        |slots, (blocks, rows)| {
            // A fresh page that is first read and then written faults twice, and interrupts every thread.
            blocks.fill([0.0; 9]);
            for row in rows.clone() {
                coarse_row(stencil, fine, pass, row, slots, &mut blocks[starts[row] - starts[rows.start]..]);
            }
        },
    );
    coarse
}

simd! {
    /// `slots` is scratch: for each column, its place in this row.
    fn coarse_row(stencil: &Stencil, fine: &[Block], pass: &Pass, row: usize, slots: &mut [u32], blocks: &mut [Block]) {
        pass.stencil.for_each_column(row, |slot, column| slots[column] = slot as u32);
        for (child, by_row) in map_row(&pass.children, row) {
            let fine = &fine[stencil.row(child)];
            stencil.for_each_column(
                child,
                #[inline(always)]
                |slot, column| {
                    for (parent, by_column) in map_row(&pass.parents, column) {
                        add_scaled(&mut blocks[slots[parent] as usize], by_row * by_column, &fine[slot]);
                    }
                },
            );
        }
    }
}
