//! The Galerkin product. PᵀHP is a half of PᵀBP, once what falls below the diagonal is mirrored.
//!
//! Only the last pass can merge layers, so a sheet goes through the others alone, and no matrix between two is ever whole.

use fearless_simd::f32x8;
use fearless_simd::prelude::*;
use rayon::prelude::*;

use super::bulk::Bulk;
use crate::linear::{Block, Half, Pass, Sheet, transposed};
use crate::math::lanes::LANES;
use crate::math::vectorised;

/// Sheets on their way at one time, for each thread.
const BATCH: usize = 4;

/// One sheet of a finer matrix.
struct Piece<'a> {
    half: &'a Half,
    sheet: &'a Sheet,
    source: Source<'a>,
}

enum Source<'a> {
    /// With the sheet's index.
    Level(&'a Bulk, usize),
    /// The sheet's own, from an earlier pass.
    Bands(Vec<Block>),
}

/// What it adds to a coarse one.
#[derive(Clone)]
struct Share<'a> {
    piece: &'a Piece<'a>,
    factor: f64,
    /// Whether its rows become the later of the two coarse grids.
    mirrored: bool,
}

/// Sets `blocks`, with the bands of `coarse` one after the other.
pub fn coarsen(fine: &Bulk, passes: &[Pass], coarse: &Half, blocks: &mut [Block]) {
    let Some((last, earlier)) = passes.split_last() else { return };
    let halves: Vec<Half> = earlier.iter().map(|pass| Half::new(&pass.stencil)).collect();
    blocks.par_chunks_mut(1 << 16).for_each(|chunk| chunk.fill([0.0; 9]));
    for batch in Vec::from_iter(fine.half.sheets.iter().enumerate()).chunks(BATCH * rayon::current_num_threads()) {
        let thinned = |&(index, sheet)| {
            let piece = Piece { half: &fine.half, sheet, source: Source::Level(fine, index) };
            earlier.iter().zip(&halves).fold(piece, |piece, (pass, half)| piece.thinned(pass, half))
        };
        let (pieces, mut shares): (Vec<_>, _) =
            (batch.par_iter().map(thinned).collect(), vec![Vec::new(); coarse.sheets.len()]);
        for (target, share) in pieces.iter().flat_map(|piece| piece.shares(last, coarse)) {
            shares[target].push(share);
        }
        let targets: Vec<_> = coarse.split(blocks, 1).into_iter().zip(shares).filter(|own| !own.1.is_empty()).collect();
        targets.into_par_iter().for_each(|((sheet, blocks), shares)| add_shares(last, &shares, sheet, blocks));
    }
    coarse.split(blocks, 1).into_par_iter().for_each(|(sheet, blocks)| weigh(last, coarse, sheet, blocks));
}

impl<'a> Piece<'a> {
    /// Each with the index of its sheet in `coarse`.
    fn shares(&self, pass: &Pass, coarse: &Half) -> Vec<(usize, Share<'_>)> {
        let [rows, columns] = self.sheet.grids.map(|grid| &pass.origins[grid].grids);
        let share = |&(a, by_row): &(usize, f64), &(b, by_column): &(usize, f64)| {
            let target = coarse.find([a.min(b), a.max(b)]).expect("the stencil is that of the product");
            (target, Share { piece: self, factor: by_row * by_column, mirrored: a > b })
        };
        rows.iter().flat_map(|row| columns.iter().map(move |column| share(row, column))).collect()
    }

    /// After a `pass` within the layers, which leads to `half`.
    fn thinned(self, pass: &Pass, half: &'a Half) -> Self {
        let (target, share) = self.shares(pass, half).swap_remove(0);
        let sheet = &half.sheets[target];
        let mut blocks = bytemuck::zeroed_vec(sheet.blocks().len());
        add_shares(pass, &[share], sheet, &mut blocks);
        weigh(pass, half, sheet, &mut blocks);
        Self { half, sheet, source: Source::Bands(blocks) }
    }
}

fn add_shares(pass: &Pass, shares: &[Share], coarse: &Sheet, blocks: &mut [Block]) {
    vectorised!(|simd| for share in shares {
        add_sheet(simd, pass, share, coarse, blocks);
    });
}

/// Completes a sheet of the coarser side.
fn weigh(pass: &Pass, half: &Half, sheet: &Sheet, blocks: &mut [Block]) {
    if let Some([_, weights]) = &pass.scales {
        vectorised!(|simd| scale(simd, half, sheet, 0, weights, blocks));
    }
}

#[inline(always)]
fn add_sheet<S: Simd>(simd: S, pass: &Pass, share: &Share, coarse: &Sheet, blocks: &mut [Block]) {
    let (Piece { half, sheet: fine, source }, within) = (share.piece, coarse.grids[0] == coarse.grids[1]);
    let [rows, columns] = fine.grids.map(|grid| &pass.origins[grid].transfers[1].rows);
    // Upright and mirrored, each built when first needed.
    let mut maps: [Option<BandMap>; 2] = [None, None];
    let (mut bands, mut room) = (vec![[0.0; 9]; LANES * fine.length], Vec::new());
    for (group, lines) in fine.lines.chunks(LANES).enumerate() {
        match source {
            Source::Level(bulk, index) => bulk.separate(simd, *index, group, &mut room, &mut bands),
            Source::Bands(all) => bands.copy_from_slice(&all[group * LANES * fine.length..][..LANES * fine.length]),
        }
        if let Some([inverse_weights, _]) = &pass.scales {
            scale(simd, half, fine, group * LANES, inverse_weights, &mut bands);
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
