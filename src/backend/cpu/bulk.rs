//! The values of a [`Half`], with each group of eight bands interleaved for SIMD.

use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::f32x8;
use fearless_simd::prelude::*;
use memmap2::MmapMut;
use rayon::prelude::*;

use crate::linear::{Block, Half, Place, Sheet, Spot};
use crate::math::lanes::{LANES, transpose_lanes};
use crate::math::vectorised;

/// One block of each band of a group, entry by entry.
pub type Octet = [[f32; LANES]; 9];

pub struct Bulk {
    pub half: Half,
    /// Mapped, since that aligns it and takes no memory before it is written.
    values: MmapMut,
}

impl Bulk {
    pub fn new(half: Half) -> Self {
        let layout = std::alloc::Layout::array::<Block>(half.blocks()).expect("the memory estimate has passed");
        let values = MmapMut::map_anon(layout.size()).unwrap_or_else(|_| std::alloc::handle_alloc_error(layout));
        // Large pages are quicker to take and to stream. A system that has none refuses, which does no harm.
        #[cfg(target_os = "linux")]
        values.advise(memmap2::Advice::HugePage).ok();
        Self { half, values }
    }

    /// `fill` sets the blocks, with the bands one after the other.
    pub fn set(&mut self, fill: impl FnOnce(&Half, &mut [Block])) {
        fill(&self.half, cast_slice_mut(&mut self.values));
        let sheets = self.half.split::<Octet>(cast_slice_mut(&mut self.values), LANES);
        let groups: Vec<_> = sheets.into_iter().flat_map(|(sheet, octets)| octets.chunks_mut(sheet.length)).collect();
        groups.into_par_iter().with_min_len(16).for_each_init(Vec::new, |bands: &mut Vec<f32>, group| {
            bands.clear();
            bands.extend_from_slice(cast_slice(group));
            vectorised!(|simd| interleave(simd, bands, group.as_flattened_mut()));
        });
    }

    #[inline(always)]
    pub fn group(&self, sheet: &Sheet, group: usize) -> &[Octet] {
        &cast_slice(&self.values)[sheet.start / LANES + group * sheet.length..][..sheet.length]
    }

    /// Sets `bands` to those of a group, one after the other.
    #[inline(always)]
    pub fn separate<S: Simd>(&self, simd: S, sheet: &Sheet, group: usize, bands: &mut [Block]) {
        let (entries, bands) = (self.group(sheet, group).as_flattened(), bands.as_flattened_mut());
        for first in octaves(entries.len()) {
            let mut vectors = [f32x8::splat(simd, 0.0); LANES];
            for (vector, entry) in vectors.iter_mut().zip(&entries[first..][..LANES]) {
                *vector = f32x8::load_array_ref(simd, entry);
            }
            for (band, vector) in transpose_lanes(vectors).into_iter().enumerate() {
                vector.store_slice(&mut bands[band * entries.len() + first..][..LANES]);
            }
        }
    }

    /// Of H.
    #[inline(always)]
    pub fn stored(&self, Place { sheet, band, slot }: Place) -> Block {
        let octet = &self.group(sheet, band / LANES)[slot];
        std::array::from_fn(|entry| octet[entry][band % LANES])
    }

    /// Of B; `None` if the points do not couple.
    #[inline(always)]
    pub fn block(&self, row: Spot, column: Spot) -> Option<Block> {
        self.half.block(row, column, |place| self.stored(place))
    }
}

#[inline(always)]
fn interleave<S: Simd>(simd: S, bands: &[f32], entries: &mut [[f32; LANES]]) {
    for first in octaves(entries.len()) {
        let mut vectors = [f32x8::splat(simd, 0.0); LANES];
        for (band, vector) in vectors.iter_mut().enumerate() {
            *vector = f32x8::from_slice(simd, &bands[band * entries.len() + first..][..LANES]);
        }
        for (entry, vector) in entries[first..][..LANES].iter_mut().zip(transpose_lanes(vectors)) {
            vector.store_array(entry);
        }
    }
}

/// The starts of runs of eight that cover `count`. The last may overlap the one before it.
#[inline(always)]
fn octaves(count: usize) -> impl Iterator<Item = usize> {
    (0..count.div_ceil(LANES)).map(move |index| (index * LANES).min(count - LANES))
}
