//! One pass of the Galerkin product. PᵀHP is a half of PᵀBP, once what falls below the diagonal is mirrored.

use fearless_simd::f32x8;
use fearless_simd::prelude::*;
use rayon::prelude::*;

use super::bulk::Bulk;
use crate::linear::{Block, Half, Pass, Sheet, transposed};
use crate::math::lanes::LANES;
use crate::math::vectorised;

/// The finer matrix.
#[derive(Clone, Copy)]
pub enum Source<'a> {
    Level(&'a Bulk),
    /// The result of an earlier pass.
    Bands(&'a Half, &'a [Block]),
}

impl Source<'_> {
    fn half(&self) -> &Half {
        match self {
            Self::Level(bulk) => &bulk.half,
            Self::Bands(half, _) => half,
        }
    }
}

/// A fine sheet that adds to a coarse one.
#[derive(Clone)]
struct Share<'a> {
    sheet: &'a Sheet,
    factor: f64,
    /// Whether its rows become the later of the two coarse grids.
    mirrored: bool,
}

/// Sets `blocks`, with the bands of `coarse` one after the other.
pub fn coarsen(source: Source, pass: &Pass, coarse: &Half, blocks: &mut [Block]) {
    let mut shares = vec![Vec::new(); coarse.sheets.len()];
    for sheet in &source.half().sheets {
        let [rows, columns] = sheet.grids.map(|grid| &pass.origins[grid].grids);
        for (&(a, by_row), &(b, by_column)) in
            rows.iter().flat_map(|row| columns.iter().map(move |column| (row, column)))
        {
            let target = coarse.find([a.min(b), a.max(b)]).expect("the stencil is that of the product");
            shares[target].push(Share { sheet, factor: by_row * by_column, mirrored: a > b });
        }
    }
    coarse.split(blocks, 1).into_par_iter().zip(shares).for_each(|((sheet, blocks), shares)| {
        blocks.fill([0.0; 9]);
        vectorised!(|simd| {
            for share in &shares {
                add_sheet(simd, source, pass, share, sheet, blocks);
            }
            if let Some([_, weights]) = &pass.scales {
                scale(simd, coarse, sheet, 0, weights, blocks);
            }
        });
    });
}

#[inline(always)]
fn add_sheet<S: Simd>(simd: S, source: Source, pass: &Pass, share: &Share, coarse: &Sheet, blocks: &mut [Block]) {
    let (fine, within) = (share.sheet, coarse.grids[0] == coarse.grids[1]);
    let [rows, columns] = fine.grids.map(|grid| &pass.origins[grid].transfers[1].rows);
    // Upright and mirrored, each built when first needed.
    let mut maps: [Option<BandMap>; 2] = [None, None];
    let mut bands = vec![[0.0; 9]; LANES * fine.length];
    for (group, lines) in fine.lines.chunks(LANES).enumerate() {
        match source {
            Source::Level(bulk) => bulk.separate(simd, fine, group, &mut bands),
            Source::Bands(_, all) => {
                bands.copy_from_slice(&all[fine.start + group * LANES * fine.length..][..LANES * fine.length])
            }
        }
        if let Some([inverse_weights, _]) = &pass.scales {
            scale(simd, source.half(), fine, group * LANES, inverse_weights, &mut bands);
        }
        for (&[j, k], band) in lines.iter().zip(bands.chunks_exact(fine.length)) {
            let mut mapped = [false; 2];
            for &(a, by_row) in &rows[j as usize] {
                for &(b, by_column) in &columns[k as usize] {
                    let mirrored = if within { a > b } else { share.mirrored };
                    let [a, b] = if mirrored { [b, a] } else { [a, b] };
                    let map =
                        maps[usize::from(mirrored)].get_or_insert_with(|| BandMap::new(pass, fine, coarse, mirrored));
                    if !map.is_identity && !std::mem::replace(&mut mapped[usize::from(mirrored)], true) {
                        map.apply(simd, band);
                    }
                    let place = coarse.runs[1][a].place(b).expect("the stencil is that of the product");
                    let sums = blocks[place * coarse.length..][..coarse.length].as_flattened_mut();
                    let factor = (share.factor * by_row * by_column) as f32;
                    for (sum, term) in
                        sums.iter_mut().zip(if map.is_identity { band } else { &map.image }.as_flattened())
                    {
                        *sum += factor * term;
                    }
                }
            }
        }
    }
}

/// Multiplies each block of `bands`, which start at the sheet's `first`, by the `scales` of its two points.
#[inline(always)]
fn scale<S: Simd>(simd: S, half: &Half, sheet: &Sheet, first: usize, scales: &[f32], bands: &mut [Block]) {
    let [rows, columns] = sheet.grids.map(|grid| &half.stencil.grids[grid]);
    for (&[j, k], band) in sheet.lines[first..].iter().zip(bands.chunks_exact_mut(sheet.length)) {
        let by_rows = &scales[rows.first + j as usize * rows.shape[0]..];
        let by_columns = &scales[columns.first + k as usize * columns.shape[0]..];
        for (run, by_row) in sheet.runs[0].iter().zip(by_rows) {
            for (block, by_column) in band[run.start as usize..].iter_mut().zip(&by_columns[run.columns()]) {
                (f32x8::from_slice(simd, &block[..8]) * (by_row * by_column)).store_slice(&mut block[..8]);
                block[8] *= by_row * by_column;
            }
        }
    }
}

/// Tᵀ band T along axis 0, or its transpose.
struct BandMap {
    /// The fine slots with their factors, by coarse slot.
    terms: Vec<(u32, f32)>,
    /// By coarse slot: the end of its terms.
    ends: Vec<u32>,
    mirrored: bool,
    is_identity: bool,
    image: Vec<Block>,
}

impl BandMap {
    fn new(pass: &Pass, fine: &Sheet, coarse: &Sheet, mirrored: bool) -> Self {
        let ([rows, columns], mut all) = (fine.grids.map(|grid| &pass.origins[grid].transfers[0].rows), Vec::new());
        for (run, parents) in fine.runs[0].iter().zip(rows) {
            for (slot, others) in (run.start..).zip(&columns[run.columns()]) {
                for (&(a, by_row), &(b, by_column)) in parents.iter().flat_map(|a| others.iter().map(move |b| (a, b))) {
                    let place = if mirrored { coarse.runs[0][b].place(a) } else { coarse.runs[0][a].place(b) };
                    all.push((place.expect("the stencil is that of the product"), (slot, (by_row * by_column) as f32)));
                }
            }
        }
        // A counting sort, which leaves each start at its slot's end.
        let (mut ends, mut terms) = (vec![0; coarse.length + 1], vec![(0, 0.0); all.len()]);
        all.iter().for_each(|&(place, _)| ends[place + 1] += 1);
        (1..ends.len()).for_each(|place| ends[place] += ends[place - 1]);
        for &(place, term) in &all {
            terms[ends[place] as usize] = term;
            ends[place] += 1;
        }
        let unchanged = all.iter().all(|&(place, (slot, factor))| place == slot as usize && factor == 1.0);
        let is_identity = !mirrored && unchanged && fine.length == coarse.length;
        Self { terms, ends, mirrored, is_identity, image: vec![[0.0; 9]; if is_identity { 0 } else { coarse.length }] }
    }

    #[inline(always)]
    fn apply<S: Simd>(&mut self, simd: S, band: &[Block]) {
        let mut start = 0;
        for (block, &end) in self.image.iter_mut().zip(&self.ends) {
            let (mut sum, mut last) = (f32x8::splat(simd, 0.0), 0.0);
            for &(slot, factor) in &self.terms[std::mem::replace(&mut start, end as usize)..end as usize] {
                let term = &band[slot as usize];
                (sum, last) = (f32x8::from_slice(simd, &term[..8]).mul_add(factor, sum), last + factor * term[8]);
            }
            let whole = [sum[0], sum[1], sum[2], sum[3], sum[4], sum[5], sum[6], sum[7], last];
            *block = if self.mirrored { transposed(&whole) } else { whole };
        }
    }
}
