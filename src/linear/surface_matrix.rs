//! The contact and pressure part of a tangent: a few rows, with a pattern that changes.

use sprs::CsMatI;

use super::{Block, HELD, Level, NONE, PointMap, add_scaled, map_row};

/// A dense matrix over a few points, row by row. Points may repeat.
#[derive(Debug, Clone, Copy)]
pub struct DenseTerm<'a> {
    pub rows: &'a [u32],
    pub columns: &'a [u32],
    pub blocks: &'a [Block],
}

/// Dense matrices, one after the other. The rows of each are its first columns.
#[derive(Debug, Clone, Default)]
pub struct DenseTerms {
    /// The columns of each.
    pub points: Vec<u32>,
    /// The rows and the columns of each.
    pub shapes: Vec<(usize, usize)>,
    pub blocks: Vec<Block>,
}

impl DenseTerms {
    /// The same `block` at each of `points`.
    pub fn diagonal(points: &[u32], block: Block) -> Self {
        Self { points: points.to_vec(), shapes: vec![(1, 1); points.len()], blocks: vec![block; points.len()] }
    }

    pub fn iter(&self) -> impl Iterator<Item = DenseTerm<'_>> {
        let (mut points, mut blocks) = (&self.points[..], &self.blocks[..]);
        self.shapes.iter().map_while(move |&(rows, columns)| {
            let (columns, blocks) = (points.split_off(..columns)?, blocks.split_off(..rows * columns)?);
            Some(DenseTerm { rows: &columns[..rows], columns, blocks })
        })
    }
}

/// Rows and columns are owners.
#[derive(Debug, Clone)]
pub struct SurfaceMatrix {
    /// The points that have a row, ascending.
    pub rows: Vec<u32>,
    /// One row for each of `rows`, one column for each point of the level.
    pub blocks: CsMatI<Block, u32>,
}

impl SurfaceMatrix {
    pub fn empty(level: &Level) -> Self {
        Builder::new(level.points()).finish()
    }

    /// Sums `terms`, whose points are owners. Rows that supports hold in full are left out.
    pub fn assemble(level: &Level, terms: &[DenseTerm]) -> Self {
        let mut pieces: Vec<(u32, u32, u32)> = Vec::new();
        for (index, term) in terms.iter().enumerate() {
            let free = term.rows.iter().zip(0..).filter(|(row, _)| level.marks[**row as usize] & HELD != HELD);
            pieces.extend(free.map(|(&row, local)| (row, index as u32, local)));
        }
        pieces.sort_unstable();
        let mut builder = Builder::new(level.points());
        for row in pieces.chunk_by(|a, b| a.0 == b.0) {
            for &(_, term, local) in row {
                let DenseTerm { columns, blocks, .. } = terms[term as usize];
                for (&column, block) in columns.iter().zip(&blocks[local as usize * columns.len()..]) {
                    builder.add(column, 1.0, block);
                }
            }
            builder.end_row(row[0].0);
        }
        builder.finish()
    }

    /// The columns and blocks of the `index`-th row.
    #[inline(always)]
    pub fn row(&self, index: usize) -> (&[u32], &[Block]) {
        let range = self.blocks.indptr().outer_inds_sz(index);
        (&self.blocks.indices()[range.clone()], &self.blocks.data()[range])
    }

    /// PᵀCP on the level `coarse`.
    pub fn coarsened(&self, prolongation: &PointMap, coarse: &Level) -> Self {
        let parents =
            |point: u32| map_row(prolongation, point as usize).map(|(parent, factor)| (coarse.owners[parent], factor));
        let mut pieces = Vec::new();
        let mut builder = Builder::new(coarse.points());
        for (index, &row) in self.rows.iter().enumerate() {
            let (columns, blocks) = self.row(index);
            for (&column, block) in columns.iter().zip(blocks) {
                parents(column).for_each(|(parent, factor)| builder.add(parent, factor, block));
            }
            builder.end_row(row);
            pieces.extend(parents(row).map(|(parent, factor)| (parent, index, factor)));
        }
        let half = builder.finish();
        pieces.sort_unstable_by_key(|piece| (piece.0, piece.1));
        let mut builder = Builder::new(coarse.points());
        for row in pieces.chunk_by(|a, b| a.0 == b.0) {
            for &(_, index, factor) in row {
                let (columns, blocks) = half.row(index);
                columns.iter().zip(blocks).for_each(|(&column, block)| builder.add(column, factor, block));
            }
            builder.end_row(row[0].0);
        }
        builder.finish()
    }

    /// Diagonal blocks D, enlarged where Gershgorin's discs of D⁻¹C would reach beyond `radius`.
    ///
    /// A smoother tuned to the bulk's spectrum then stays stable however the contact changes.
    pub fn safe_diagonal(&self, radius: f32) -> Vec<Block> {
        let norm = |block: &Block| block.iter().map(|value| value * value).sum::<f32>().sqrt();
        let mut diagonal = Vec::with_capacity(self.rows.len());
        let mut scales = vec![0.0; self.blocks.cols()];
        for (index, &row) in self.rows.iter().enumerate() {
            let block = self.blocks.get(index, row as usize).copied().unwrap_or_default();
            scales[row as usize] = norm(&block).max(f32::MIN_POSITIVE).sqrt().recip();
            diagonal.push(block);
        }
        for (index, (&row, block)) in self.rows.iter().zip(&mut diagonal).enumerate() {
            let (columns, blocks) = self.row(index);
            let disc: f32 =
                columns.iter().zip(blocks).map(|(&column, block)| norm(block) * scales[column as usize]).sum();
            let boost = (disc * scales[row as usize] / radius).clamp(1.0, 100.0);
            *block = block.map(|value| value * boost);
        }
        diagonal
    }
}

/// Sums the entries of one row after another.
struct Builder {
    /// By column: its place in `pending`, or [`NONE`].
    places: Vec<u32>,
    pending: Vec<Block>,
    rows: Vec<u32>,
    starts: Vec<u32>,
    columns: Vec<u32>,
    blocks: Vec<Block>,
}

impl Builder {
    fn new(points: usize) -> Self {
        Self {
            places: vec![NONE; points],
            pending: Vec::new(),
            rows: Vec::new(),
            starts: vec![0],
            columns: Vec::new(),
            blocks: Vec::new(),
        }
    }

    #[inline(always)]
    fn add(&mut self, column: u32, factor: f32, block: &Block) {
        let place = &mut self.places[column as usize];
        if *place == NONE {
            *place = self.pending.len() as u32;
            self.columns.push(column);
            self.pending.push([0.0; 9]);
        }
        add_scaled(&mut self.pending[*place as usize], factor, block);
    }

    fn end_row(&mut self, row: u32) {
        let columns = &mut self.columns[self.blocks.len()..];
        columns.sort_unstable();
        for &column in &*columns {
            self.blocks.push(self.pending[std::mem::replace(&mut self.places[column as usize], NONE) as usize]);
        }
        self.pending.clear();
        self.rows.push(row);
        self.starts.push(self.blocks.len() as u32);
    }

    fn finish(self) -> SurfaceMatrix {
        let shape = (self.rows.len(), self.places.len());
        SurfaceMatrix { rows: self.rows, blocks: CsMatI::new(shape, self.starts, self.columns, self.blocks) }
    }
}
