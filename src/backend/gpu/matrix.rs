//! A matrix on a stencil, in chunks of rows that each fit one binding. `shaders/shared/stencil.wgsl` has the layout.

use std::ops::Range;

use super::array::Array;
use super::engine::{Engine, split};
use crate::error::Result;
use crate::linear::{Block, Stencil};

/// The rows whose blocks are interleaved. Their quads fill a GPU's cache line, and llvmpipe runs them in step.
pub const SLICE: usize = 8;
/// A block's share of the largest array of a chunk.
const HEAD_BYTES: usize = 32;

/// The pattern of some rows.
pub struct Chunk {
    pub rows: Range<usize>,
    /// A record for each row, then each row's first rectangle, and so on.
    pub table: Array,
    /// The most blocks in a row.
    pub longest: usize,
    /// By slice, and one more: where its blocks start. Its rows are padded to the longest.
    starts: Vec<usize>,
}

/// The blocks of a [`Chunk`].
pub struct Values {
    pub heads: Array,
    pub tails: Array,
}

impl Chunk {
    /// `marks` are by point, or empty.
    pub fn all(engine: &mut Engine, stencil: &Stencil, marks: &[u8]) -> Vec<Self> {
        let rows_of = |slices: Range<usize>| slices.start * SLICE..stencil.points().min(slices.end * SLICE);
        let width = |slice: usize| rows_of(slice..slice + 1).map(|row| stencil.row(row).len()).max().unwrap_or(0);
        let widths: Vec<usize> = (0..stencil.points().div_ceil(SLICE)).map(width).collect();
        let depth = 1 + stencil.grids.iter().map(|grid| grid.couplings.len()).max().unwrap_or(0);
        let runs = split(widths.len(), engine.binding_limit(), |slice| widths[slice].max(depth) * SLICE * HEAD_BYTES);
        let chunk = |slices: Range<usize>| {
            let (rows, widths, mut starts) = (rows_of(slices.clone()), &widths[slices], vec![0]);
            widths.iter().for_each(|width| starts.push(starts[starts.len() - 1] + width * SLICE));
            let table = engine.upload(&tabulate(stencil, marks, rows.clone(), &starts, depth));
            Self { rows, table, longest: widths.iter().copied().max().unwrap_or(0), starts }
        };
        runs.into_iter().map(chunk).collect()
    }

    /// Its `first_row` and `row_count`.
    pub fn words(&self) -> [usize; 2] {
        [self.rows.start, self.rows.len()]
    }

    /// The blocks stored, padding included.
    pub fn places(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    pub fn overlaps(&self, rows: &Range<usize>) -> bool {
        self.rows.start < rows.end && rows.start < self.rows.end
    }

    pub fn zeros(&self, engine: &Engine) -> Values {
        Values { heads: engine.zeros(2 * self.places(), 16), tails: engine.zeros(self.places(), 4) }
    }

    /// The values whose blocks, in the order of `stencil`, `block` gives.
    pub fn upload(&self, engine: &mut Engine, stencil: &Stencil, block: impl Fn(usize) -> Block) -> Values {
        let (mut heads, mut tails) = (vec![[0.0; 4]; 2 * self.places()], vec![0.0; self.places()]);
        for (local, row) in self.rows.clone().enumerate() {
            for (slot, at) in stencil.row(row).enumerate() {
                let (start, lane, b) = (self.starts[local / SLICE] + slot * SLICE, local % SLICE, block(at));
                heads[2 * start + lane] = [b[0], b[3], b[6], b[2]];
                heads[2 * start + SLICE + lane] = [b[1], b[4], b[7], b[5]];
                tails[start + lane] = b[8];
            }
        }
        Values { heads: engine.upload(&heads), tails: engine.upload(&tails) }
    }

    /// A whole matrix, in the order of `stencil`.
    pub fn read_all(engine: &mut Engine, chunks: &[Self], values: &[Values], stencil: &Stencil) -> Result<Vec<Block>> {
        let mut blocks = Vec::with_capacity(stencil.blocks());
        chunks.iter().zip(values).try_for_each(|(chunk, values)| chunk.read(engine, stencil, values, &mut blocks))?;
        engine.finish().map(|()| blocks)
    }

    /// Appends its blocks.
    fn read(&self, engine: &mut Engine, stencil: &Stencil, values: &Values, blocks: &mut Vec<Block>) -> Result<()> {
        let heads = engine.read::<[f32; 4]>(&values.heads, values.heads.len)?;
        let tails = engine.read::<f32>(&values.tails, values.tails.len)?;
        for (local, row) in self.rows.clone().enumerate() {
            blocks.extend((0..stencil.row(row).len()).map(|slot| {
                let (start, lane) = (self.starts[local / SLICE] + slot * SLICE, local % SLICE);
                let (a, b) = (heads[2 * start + lane], heads[2 * start + SLICE + lane]);
                [a[0], b[0], a[3], a[1], b[1], b[3], a[2], b[2], tails[start + lane]]
            }));
        }
        Ok(())
    }
}

fn tabulate(stencil: &Stencil, marks: &[u8], rows: Range<usize>, starts: &[usize], depth: usize) -> Vec<[u32; 4]> {
    let mut table = vec![[0; 4]; depth * rows.len()];
    for (local, row) in rows.clone().enumerate() {
        let (mut count, mut slots) = (0, 0);
        for part in stencil.rectangles(row).filter(|part| part.width * part.height > 0) {
            count += 1;
            table[count * rows.len() + local] = quad([part.first, part.width | part.height << 16, part.stride, slots]);
            slots += part.width * part.height;
        }
        let mark = marks.get(row).map_or(0, |&mark| mark.into());
        table[local] = quad([starts[local / SLICE] + local % SLICE, count, mark, slots]);
    }
    table
}

/// A record of a table.
pub fn quad(words: [usize; 4]) -> [u32; 4] {
    words.map(|word| word as u32)
}
