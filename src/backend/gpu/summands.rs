//! Small matrices that stay on the device until they are summed. `shaders/shared/pieces.wgsl` reads their table.

use std::ops::Range;

use super::array::Array;
use super::engine::Engine;
use super::kernels::Kernel;
use super::mirror::Mirror;
use super::surface::Surface;
use crate::error::Result;
use crate::linear::{Block, DenseTerms, HELD, Level};

pub struct Summands {
    /// The entries of the groups' blocks, or mortar's quads.
    pub values: Array,
    /// None, once a surface matrix has taken them.
    pub terms: Vec<Term>,
    pub points: Vec<u32>,
    /// The factor on the terms that are not thin.
    pub dense_scale: f32,
    kernel: Kernel,
    table: Mirror,
}

/// A matrix over a few owners, of which the first have a row.
pub struct Term {
    /// Into [`Summands::points`].
    pub nodes: Range<usize>,
    pub rows: usize,
    /// Where its values start.
    pub first: usize,
    /// That of its two thin factors, or 0 if it has blocks.
    pub rank: usize,
    /// Whether another term has a block wherever it has one.
    pub is_covered: bool,
}

/// One row of a term: its point, its term, and its place among that term's rows.
pub type Piece = [u32; 3];

impl Summands {
    pub fn of_groups(engine: &Engine) -> Self {
        Self::new(engine, Kernel::Assemble, 4)
    }

    pub fn of_mortar(engine: &Engine) -> Self {
        Self::new(engine, Kernel::AssembleMortar, 16)
    }

    fn new(engine: &Engine, kernel: Kernel, stride: usize) -> Self {
        let (values, table) = (engine.zeros(0, stride), Mirror::new(engine, 4));
        Self { values, terms: Vec::new(), points: Vec::new(), dense_scale: 1.0, kernel, table }
    }

    /// In the order of their points. Rows that supports hold in full are left out.
    pub fn pieces(&self, level: &Level) -> Vec<Piece> {
        let mut pieces = Vec::new();
        for (term, index) in self.terms.iter().zip(0..) {
            let rows = self.points[term.nodes.clone()][..term.rows].iter().zip(0..);
            let free = rows.filter(|&(&point, _)| level.marks[point as usize] & HELD != HELD);
            pieces.extend(free.map(|(&point, row)| [point, index, row]));
        }
        pieces.sort_by_key(|piece| piece[0]);
        pieces
    }

    /// Those that `pieces` bring to their row, with repeats.
    pub fn columns<'a>(&'a self, pieces: &'a [Piece]) -> impl Iterator<Item = u32> + 'a {
        let terms = pieces.iter().map(|piece| &self.terms[piece[1] as usize]).filter(|term| !term.is_covered);
        terms.flat_map(|term| &self.points[term.nodes.clone()]).copied()
    }

    /// About the loops that an entry of the row of `pieces` takes, in searches.
    pub fn work(&self, pieces: &[Piece]) -> usize {
        pieces.iter().map(|piece| 1 + self.terms[piece[1] as usize].rank / 8).sum()
    }

    /// For a surface matrix whose rows have these pieces.
    pub fn tabulate(&self, by_row: &[&[Piece]]) -> Vec<u32> {
        let mut table = vec![by_row.len() as u32 + 1];
        by_row.iter().for_each(|pieces| table.push(table[table.len() - 1] + 2 * pieces.len() as u32));
        let first_term = table[by_row.len()];
        for &[_, term, row] in by_row.iter().copied().flatten() {
            table.extend([first_term + 3 * term + 2 * self.terms[term as usize].nodes.start as u32, row]);
        }
        for Term { nodes, first, rank, .. } in &self.terms {
            table.extend([nodes.len(), *first, *rank].map(|word| word as u32));
            let mut nodes: Vec<_> =
                self.points[nodes.clone()].iter().zip(0..).map(|(&point, at)| [point, at]).collect();
            nodes.sort_unstable();
            table.extend(nodes.as_flattened());
        }
        table
    }

    /// Sets `surface`, whose columns are `keys`, to `scale` times their sum; or `adds` that to it.
    pub fn assemble(
        &mut self,
        engine: &mut Engine,
        table: &[u32],
        surface: &Surface,
        keys: &Array,
        scale: f32,
        adds: bool,
    ) {
        self.table.set(engine, table);
        let (entries, reals) = (&surface.chunks[0], [scale, self.dense_scale].map(f64::from));
        let (bytes, operations) = (self.values.stride(), self.values.stride() / 4);
        let launch = self.kernel.over(entries.range.len()).each(52, 9).besides(self.values.len, bytes, operations);
        let reals = &reals[..if self.kernel == Kernel::Assemble { 1 } else { 2 }];
        engine.run(
            launch.reals(reals).words(&[surface.line_count, adds.into()]),
            &[&surface.lines.array, keys, &self.table.array, &self.values, &entries.entries],
        );
    }

    /// `scale` times each of them, on the host.
    pub fn fetch(&self, engine: &mut Engine, scale: f32) -> Result<DenseTerms> {
        let (mut dense, width) = (DenseTerms::default(), self.values.stride() / 4);
        let values: Vec<f32> =
            if self.terms.is_empty() { Vec::new() } else { engine.read(&self.values, self.values.len)? };
        for &Term { ref nodes, rows, first, rank, .. } in &self.terms {
            let (values, line) = (&values[width * first..], width.max(3));
            let entry = |index: usize, [i, j]: [usize; 2]| {
                let [row, column] = [index / nodes.len(), index % nodes.len()].map(|node| 8 * rank * node);
                match rank {
                    0 => self.dense_scale * values[(3 * index + i) * line + j],
                    _ => {
                        (0..rank).map(|factor| values[row + 8 * factor + i] * values[column + 8 * factor + 4 + j]).sum()
                    }
                }
            };
            let block = |index: usize| -> Block { std::array::from_fn(|at| scale * entry(index, [at / 3, at % 3])) };
            dense.push(self.points[nodes.clone()].iter().copied(), rows, (0..rows * nodes.len()).map(block));
        }
        Ok(dense)
    }
}
