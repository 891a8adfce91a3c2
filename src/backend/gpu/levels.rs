//! The tables and the tangent of each multigrid level, and the transfers between levels.

use std::ops::Range;
use std::sync::Arc;

use super::array::Array;
use super::engine::{Engine, split};
use super::kernels::Kernel;
use super::matrix::{Chunk, SLICE, Values};
use super::surface::SurfaceChunk;
use crate::linear::{Descent, Level, Pass, PointMap, map_row};

/// The host waits for a Galerkin pass with this many blocks, so that its temporaries do not pile up.
const LARGE_PASS: usize = 1 << 20;

pub struct DeviceLevel {
    /// By point: its mark, its owner and its next copy.
    pub points: Array,
    /// The owners that have copies, if any do.
    tied: Option<Array>,
    pub chunks: Arc<[Chunk]>,
    /// By chunk, once built.
    pub bulk: Vec<Values>,
    /// The columns of the bulk's tied diagonal blocks.
    pub diagonal: [Array; 3],
    /// The columns of D⁻¹; zero in the Schwarz patches.
    pub inverse: [Array; 3],
    pub surface: Vec<SurfaceChunk>,
}

impl DeviceLevel {
    pub fn new(engine: &mut Engine, level: &Level) -> Self {
        let record = |point: usize| [level.marks[point].into(), level.owners[point], level.next_copy[point], 0];
        let [diagonal, inverse] = [(); 2].map(|()| [(); 3].map(|()| engine.zeros(level.points(), 16)));
        Self {
            points: engine.upload(&(0..level.points()).map(record).collect::<Vec<_>>()),
            tied: (!level.tied.is_empty()).then(|| engine.upload(&level.tied)),
            chunks: Chunk::all(engine, &level.stencil, &level.marks).into(),
            bulk: Vec::new(),
            diagonal,
            inverse,
            surface: Vec::new(),
        }
    }

    pub fn tie(&self, engine: &mut Engine, values: &Array) {
        if let Some(tied) = &self.tied {
            engine.run(Kernel::Tie.over(tied.len).double(values.stride == 24), &[&self.points, tied, values]);
        }
    }

    /// A tied point's diagonal block sums the couplings among all its copies.
    pub fn extract_diagonal(&self, engine: &mut Engine) {
        let [first, second, third] = &self.diagonal;
        for (chunk, Values { heads, tails }) in self.chunks.iter().zip(&self.bulk) {
            let arrays = [&chunk.table, heads, tails, &self.points, first, second, third];
            engine.run(Kernel::Diagonal.over(chunk.rows.len()).words(&chunk.words()), &arrays);
        }
        self.diagonal.iter().for_each(|column| self.tie(engine, column));
    }
}

pub struct DeviceDescent {
    passes: Vec<DevicePass>,
    pub restriction: Transfer,
    pub prolongation: Transfer,
}

impl DeviceDescent {
    pub fn new(engine: &mut Engine, descent: &Descent, coarse: &DeviceLevel) -> Self {
        let pass = |(index, pass): (usize, &Pass)| {
            let last = index + 1 == descent.passes.len();
            let chunks = if last { coarse.chunks.clone() } else { Chunk::all(engine, &pass.stencil, &[]).into() };
            DevicePass::new(engine, &pass.parents().transpose_into().to_other_storage(), chunks)
        };
        Self {
            passes: descent.passes.iter().enumerate().map(pass).collect(),
            restriction: Transfer::new(engine, &descent.restriction),
            prolongation: Transfer::new(engine, &descent.prolongation),
        }
    }

    /// PᵀBP.
    pub fn coarsen(&self, engine: &mut Engine, fine: &DeviceLevel) -> Vec<Values> {
        let (mut chunks, mut bulk) = (&fine.chunks, None::<Vec<Values>>);
        for pass in &self.passes {
            bulk = Some(pass.coarsen(engine, chunks, bulk.as_ref().unwrap_or(&fine.bulk)));
            chunks = &pass.chunks;
            if chunks.iter().map(Chunk::places).sum::<usize>() >= LARGE_PASS && engine.finish().is_err() {
                break;
            }
        }
        bulk.unwrap_or_default()
    }
}

/// The coarsening of one axis.
struct DevicePass {
    /// Where each coarse point's list starts, and then the lists of (point, factor).
    children: Array,
    /// Of the coarser side.
    chunks: Arc<[Chunk]>,
    /// By chunk: the finer rows that it draws on.
    sources: Vec<Range<usize>>,
}

impl DevicePass {
    fn new(engine: &mut Engine, map: &PointMap, chunks: Arc<[Chunk]>) -> Self {
        let mut table: Vec<u32> =
            (0..=map.rows()).map(|row| map.rows() as u32 + 1 + 2 * map.indptr().index(row)).collect();
        table.extend(map.indices().iter().zip(map.data()).flat_map(|(&child, factor)| [child, factor.to_bits()]));
        let sources = |chunk: &Chunk| {
            let children = chunk.rows.clone().flat_map(|row| map_row(map, row));
            let (low, high) =
                children.fold((usize::MAX, 0), |(low, high), (child, _)| (low.min(child), high.max(child)));
            low..high + 1
        };
        Self { children: engine.upload(&table), sources: chunks.iter().map(sources).collect(), chunks }
    }

    fn coarsen(&self, engine: &mut Engine, fine_chunks: &[Chunk], fine: &[Values]) -> Vec<Values> {
        let chunk = |(chunk, sources): (&Chunk, &Range<usize>)| {
            let (new, count) = (chunk.zeros(engine), chunk.rows.len().next_multiple_of(SLICE) * chunk.longest);
            for (done, (from, old)) in fine_chunks.iter().zip(fine).filter(|from| from.0.overlaps(sources)).enumerate()
            {
                let words = [from.words(), chunk.words(), [chunk.longest, done]];
                engine.run(
                    Kernel::Galerkin.over(count).words(words.as_flattened()),
                    &[&from.table, &old.heads, &old.tails, &self.children, &chunk.table, &new.heads, &new.tails],
                );
            }
            new
        };
        self.chunks.iter().zip(&self.sources).map(chunk).collect()
    }
}

/// A restriction or a prolongation, in chunks of rows.
pub struct Transfer(Vec<TransferChunk>);

struct TransferChunk {
    rows: Range<usize>,
    first_entry: usize,
    starts: Array,
    columns: Array,
    factors: Array,
}

impl Transfer {
    fn new(engine: &mut Engine, map: &PointMap) -> Self {
        let starts = map.proper_indptr();
        let runs = split(map.rows(), engine.binding_limit(), |row| 4 * (starts[row + 1] - starts[row]) as usize);
        let chunk = |rows: Range<usize>| {
            let entries = starts[rows.start] as usize..starts[rows.end] as usize;
            TransferChunk {
                first_entry: entries.start,
                starts: engine.upload(&starts[rows.start..=rows.end]),
                columns: engine.upload(&map.indices()[entries.clone()]),
                factors: engine.upload(&map.data()[entries]),
                rows,
            }
        };
        Self(runs.into_iter().map(chunk).collect())
    }

    /// Sets `y`, a vector of `level`, to the masked image of `x`; or adds that.
    pub fn apply(&self, engine: &mut Engine, level: &DeviceLevel, x: &Array, y: &Array, adds: bool) {
        for TransferChunk { rows, first_entry, starts, columns, factors } in &self.0 {
            engine.run(
                Kernel::Transfer.over(rows.len()).words(&[rows.start, *first_entry, adds.into()]),
                &[starts, columns, factors, &level.points, x, y],
            );
        }
    }
}
