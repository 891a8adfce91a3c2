//! The surface matrix, in chunks of rows that each fit one binding.

use std::ops::Range;

use super::array::Array;
use super::engine::{Engine, split};
use crate::linear::{Block, Level, SurfaceMatrix};

/// A keyed block, as `shaders/shared/entries.wgsl` reads it.
type Entry = [[u32; 4]; 3];

pub struct SurfaceChunk {
    /// By row: its point, the start and end of its entries, and its mark.
    pub lines: Array,
    pub entries: Array,
}

impl SurfaceChunk {
    pub fn all(engine: &mut Engine, level: &Level, surface: &SurfaceMatrix) -> Vec<Self> {
        let size = |index: usize| surface.row(index).0.len().max(1) * size_of::<Entry>();
        let runs = split(surface.rows.len(), engine.binding_limit(), size);
        let chunk = |rows: Range<usize>| {
            let start = |index: usize| surface.blocks.indptr().index(index);
            let line = |index: usize| {
                let (point, first) = (surface.rows[index], start(rows.start));
                [point, start(index) - first, start(index + 1) - first, level.marks[point as usize].into()]
            };
            let all = start(rows.start) as usize..start(rows.end) as usize;
            Self {
                lines: engine.upload(&rows.clone().map(line).collect::<Vec<_>>()),
                entries: upload_entries(engine, &surface.blocks.indices()[all.clone()], &surface.blocks.data()[all]),
            }
        };
        runs.into_iter().map(chunk).collect()
    }
}

pub fn upload_entries(engine: &mut Engine, keys: &[u32], blocks: &[Block]) -> Array {
    let entry = |(&key, block): (&u32, &Block)| {
        [0, 1, 2].map(|column| [block[column].to_bits(), block[3 + column].to_bits(), block[6 + column].to_bits(), key])
    };
    engine.upload(keys.iter().zip(blocks).map(entry).collect::<Vec<Entry>>().as_flattened())
}
