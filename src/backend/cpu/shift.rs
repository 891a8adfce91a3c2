//! The multiple of the mass that a time step adds to the finest bulk matrix.

use std::sync::Arc;

use rayon::prelude::*;

use crate::linear::{Block, Half};
use crate::solid::Mass;

pub struct Shift {
    mass: Arc<Mass>,
    /// Its entries, in the bands of the matrix.
    banded: Vec<f32>,
    pub factor: f64,
}

impl Shift {
    pub fn new(mass: &Arc<Mass>, half: &Half) -> Self {
        let (stencil, mut banded) = (&half.stencil, vec![0.0; half.blocks()]);
        half.split(&mut banded, 1).into_par_iter().for_each(|(sheet, bands)| {
            for (lines, band) in sheet.lines.iter().zip(bands.chunks_mut(sheet.length)) {
                let [rows, columns] = [0, 1].map(|side| {
                    let grid = &stencil.grids[sheet.grids[side]];
                    grid.first + lines[side] as usize * grid.shape[0]
                });
                // A line's band with itself counts twice in H + Hᵀ.
                let factor = if rows == columns { 0.5 } else { 1.0 };
                for (row, run) in (rows..).zip(&sheet.runs[0]) {
                    let first = stencil.find(row, columns + run.first as usize).expect("both have one pattern");
                    let own = band[run.start as usize..][..run.count as usize].iter_mut();
                    own.zip(&mass.entries[first..]).for_each(|(mass, entry)| *mass = (factor * entry) as f32);
                }
            }
        });
        Self { mass: mass.clone(), banded, factor: 0.0 }
    }

    pub fn add_to(&self, blocks: &mut [Block]) {
        blocks.par_iter_mut().zip(&self.banded).with_min_len(1 << 14).for_each(|(block, mass)| {
            block.iter_mut().step_by(4).for_each(|diagonal| *diagonal += self.factor as f32 * mass);
        });
    }

    pub fn row_sums(&self) -> Vec<f64> {
        self.mass.row_sums(self.factor)
    }
}
