//! The values of a [`Half`], with each group of eight bands interleaved for SIMD.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::f32x8;
use fearless_simd::prelude::*;
use rayon::prelude::*;

use super::margins::Margins;
use super::packed::{self, Leading, Octet, Trailing};
use super::pages::Pages;
use crate::linear::{Block, Half, Place, Sheet, Spot};
use crate::math::lanes::{LANES, transpose_lanes};
use crate::math::vectorised;

pub struct Bulk {
    pub half: Half,
    values: Values,
}

enum Values {
    Plain(Pages<Octet>),
    Packed { leading: Pages<Leading>, rest: Rest, margins: Vec<Vec<Margins>> },
}

/// The trailing bytes that are held.
enum Rest {
    All(Pages<Trailing>),
    InMargins(Vec<Trailing>),
}

/// The octets of one group.
#[derive(Clone, Copy)]
pub enum Group<'a> {
    Plain(&'a [Octet]),
    /// With the trailing bytes of some first rows, and of some last ones.
    Packed(&'a [Leading], [&'a [Trailing]; 2]),
}

impl Bulk {
    /// It is packed if it is told which points are `flat`.
    pub fn new(half: Half, flat: Option<&[bool]>) -> Self {
        let count = half.blocks() / LANES;
        let values = match flat.map(|flat| Margins::all(&half, flat)) {
            Some(margins) => Values::Packed { leading: Pages::new(count), rest: Rest::InMargins(Vec::new()), margins },
            None => Values::Plain(Pages::new(count)),
        };
        Self { half, values }
    }

    /// `fill` sets the blocks, with the bands one after the other.
    pub fn set(&mut self, fill: impl FnOnce(&Half, &mut [Block])) {
        let half = &self.half;
        match &mut self.values {
            Values::Plain(octets) => {
                fill(half, cast_slice_mut(octets));
                groups(half, octets).for_each_init(Vec::new, |bands: &mut Vec<f32>, group| {
                    bands.clear();
                    bands.extend_from_slice(cast_slice(group));
                    vectorised!(|simd| interleave(simd, bands, group.as_flattened_mut()));
                });
            }
            Values::Packed { leading, rest, .. } => {
                let mut bands = Pages::<Octet>::new(leading.len());
                fill(half, cast_slice_mut(&mut bands));
                let mut trailing = match std::mem::replace(rest, Rest::InMargins(Vec::new())) {
                    Rest::All(trailing) => trailing,
                    Rest::InMargins(_) => Pages::new(leading.len()),
                };
                let all = groups(half, &mut bands).zip(groups(half, leading)).zip(groups(half, &mut trailing));
                all.for_each_init(Vec::<Octet>::new, |octets, ((bands, leading), trailing)| {
                    octets.resize(bands.len(), Octet::default());
                    vectorised!(|simd| {
                        interleave(simd, cast_slice(bands), octets.as_flattened_mut());
                        for ((octet, first), last) in octets.iter().zip(leading).zip(trailing) {
                            (*first, *last) = packed::pack(simd, octet);
                        }
                    });
                });
                *rest = Rest::All(trailing);
            }
        }
    }

    pub fn is_packed(&self) -> bool {
        matches!(self.values, Values::Packed { .. })
    }

    /// Frees the bits that only Krylov's own products and Galerkin products need.
    pub fn roughen(&mut self) {
        let Values::Packed { rest, margins, .. } = &mut self.values else { return };
        let Rest::All(all) = rest else { return };
        let groups =
            self.half.sheets.iter().flat_map(|sheet| all[octets(sheet, 0..sheet.groups())].chunks(sheet.length));
        let kept: Vec<_> =
            groups.zip(margins.iter().flatten()).flat_map(|(group, margins)| margins.of(group)).collect();
        *rest = Rest::InMargins(kept.concat());
    }

    /// Those that a product in a V-cycle reads.
    pub fn streamed_bytes(&self) -> usize {
        match &self.values {
            Values::Plain(octets) => size_of_val(&**octets),
            Values::Packed { leading, .. } => size_of_val(&**leading),
        }
    }

    /// Of the `sheet`-th sheet, with all the bits that it has unless it may be `rough`.
    #[inline(always)]
    pub fn group(&self, sheet: usize, group: usize, rough: bool) -> Group<'_> {
        let range = octets(&self.half.sheets[sheet], group..group + 1);
        let (leading, rest, margins) = match &self.values {
            Values::Plain(octets) => return Group::Plain(&octets[range]),
            Values::Packed { leading, rest, margins } => (&leading[range.clone()], rest, &margins[sheet][group]),
        };
        let trailing = match rest {
            Rest::All(all) if rough => margins.of(&all[range]),
            Rest::All(all) => [&all[range], &[]],
            Rest::InMargins(kept) => {
                kept[margins.before..][..leading.len() - margins.between.len()].split_at(margins.between.start).into()
            }
        };
        Group::Packed(leading, trailing)
    }

    /// Sets `bands` to those of a group, one after the other. `room` is scratch.
    #[inline(always)]
    pub fn separate<S: Simd>(&self, simd: S, sheet: usize, group: usize, room: &mut Vec<Octet>, bands: &mut [Block]) {
        room.clear();
        let octets = match self.group(sheet, group, false) {
            Group::Plain(octets) => octets,
            Group::Packed(leading, [trailing, _]) => {
                assert_eq!(trailing.len(), leading.len(), "a level is coarsened before it is roughened");
                for entries in leading.iter().zip(trailing) {
                    room.push(packed::unpack(simd, entries));
                }
                room
            }
        };
        let (entries, bands) = (octets.as_flattened(), bands.as_flattened_mut());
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
        match self.group(sheet, band / LANES, false) {
            Group::Plain(octets) => std::array::from_fn(|entry| octets[slot][entry][band % LANES]),
            Group::Packed(leading, [first, last]) => {
                let trailing = first.get(slot).or_else(|| last.get((slot + last.len()).wrapping_sub(leading.len())));
                packed::block(&leading[slot], trailing, band % LANES)
            }
        }
    }

    /// Of B; `None` if the points do not couple.
    #[inline(always)]
    pub fn block(&self, row: Spot, column: Spot) -> Option<Block> {
        self.half.block(row, column, |place| self.stored(place))
    }
}

/// Those of some `groups` of a sheet.
#[inline(always)]
fn octets(sheet: &Sheet, groups: Range<usize>) -> Range<usize> {
    sheet.start / LANES + groups.start * sheet.length..sheet.start / LANES + groups.end * sheet.length
}

fn groups<'a, T: Send>(half: &Half, octets: &'a mut [T]) -> impl IndexedParallelIterator<Item = &'a mut [T]> {
    let sheets = half.split(octets, LANES).into_iter();
    let groups: Vec<_> = sheets.flat_map(|(sheet, octets)| octets.chunks_mut(sheet.length)).collect();
    groups.into_par_iter().with_min_len(16)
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
