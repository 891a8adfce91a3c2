//! The pattern in which the host holds a bulk matrix: as B = H + Hᵀ, in about half the room.
//!
//! H couples a line of points to itself and to later lines only. The blocks of two lines form a *band*, row by row,
//! and the bands of two grids a *sheet*. So all bands of a sheet have one shape, and SIMD can run across them.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::{Stencil, transposed};
use crate::math::Real;
use crate::math::lanes::LANES;

/// The indices that one index couples to along an axis.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Run {
    pub first: u32,
    pub count: u32,
    /// The sum of the counts before it.
    pub start: u32,
}

impl Run {
    #[inline(always)]
    pub fn columns(self) -> Range<usize> {
        self.first as usize..(self.first + self.count) as usize
    }

    /// Counted over all runs of the axis.
    #[inline(always)]
    pub fn place(self, column: usize) -> Option<usize> {
        let offset = (column as u32).wrapping_sub(self.first);
        (offset < self.count).then(|| (self.start + offset) as usize)
    }
}

#[derive(Debug)]
pub struct Sheet {
    /// Of the rows, and of the columns.
    pub grids: [usize; 2],
    /// By axis, and then by the row's index.
    pub runs: [Vec<Run>; 2],
    /// By band: its two lines.
    pub lines: Vec<[u32; 2]>,
    /// The blocks of a band.
    pub length: usize,
    /// The index of its first block.
    pub start: usize,
}

impl Sheet {
    /// Bands of zeros fill the last group of [`LANES`].
    pub fn groups(&self) -> usize {
        self.lines.len().div_ceil(LANES)
    }

    pub fn blocks(&self) -> Range<usize> {
        self.start..self.start + self.groups() * LANES * self.length
    }

    /// The blocks of the rows on some lines.
    pub fn blocks_of(&self, lines: Range<usize>) -> Range<usize> {
        let (first, last) = (self.runs[1][lines.start], self.runs[1][lines.end - 1]);
        self.start + first.start as usize * self.length..self.start + (last.start + last.count) as usize * self.length
    }
}

/// A point, by its grid and its indices there.
#[derive(Debug, Clone, Copy)]
pub struct Spot {
    pub grid: usize,
    pub at: [usize; 2],
}

/// Where a block of H is.
pub struct Place {
    /// Its index.
    pub sheet: usize,
    pub band: usize,
    /// Within the band.
    pub slot: usize,
}

#[derive(Debug)]
pub struct Half {
    pub stencil: Arc<Stencil>,
    /// In the order of their grids.
    pub sheets: Vec<Sheet>,
    /// By grid, and one more: its first sheet.
    firsts: Vec<usize>,
}

impl Half {
    pub fn new(stencil: &Arc<Stencil>) -> Self {
        let (mut sheets, mut firsts) = (Vec::<Sheet>::new(), vec![0]);
        for (index, grid) in stencil.grids.iter().enumerate() {
            for to in grid.couplings.iter().filter(|to| to.grid >= index) {
                let runs = [runs(&to.bands[0], false), runs(&to.bands[1], to.grid == index)];
                let lines = (0..).zip(&runs[1]).flat_map(|(j, run)| run.columns().map(move |other| [j, other as u32]));
                sheets.push(Sheet {
                    grids: [index, to.grid],
                    lines: lines.collect(),
                    length: runs[0].iter().map(|run| run.count as usize).sum(),
                    start: sheets.last().map_or(0, |sheet| sheet.blocks().end),
                    runs,
                });
            }
            firsts.push(sheets.len());
        }
        Self { stencil: stencil.clone(), sheets, firsts }
    }

    pub fn blocks(&self) -> usize {
        self.sheets.last().map_or(0, |sheet| sheet.blocks().end)
    }

    /// The indices of the sheets whose rows lie in `grids`.
    pub fn sheets_of(&self, grids: Range<usize>) -> Range<usize> {
        self.firsts[grids.start]..self.firsts[grids.end]
    }

    #[inline(always)]
    pub fn find(&self, [rows, columns]: [usize; 2]) -> Option<usize> {
        (self.firsts[rows]..self.firsts[rows + 1]).find(|&index| self.sheets[index].grids[1] == columns)
    }

    /// Each sheet with its part of `values`, which hold `blocks` blocks each.
    pub fn split<'a, T>(&self, mut values: &'a mut [T], blocks: usize) -> Vec<(&Sheet, &'a mut [T])> {
        self.sheets
            .iter()
            .map_while(|sheet| Some((sheet, values.split_off_mut(..sheet.blocks().len() / blocks)?)))
            .collect()
    }

    #[inline(always)]
    pub fn spot(&self, point: usize) -> Spot {
        let grid = self.stencil.grid_of[point] as usize;
        let (local, width) = (point - self.stencil.grids[grid].first, self.stencil.grids[grid].shape[0]);
        Spot { grid, at: [local % width, local / width] }
    }

    #[inline(always)]
    fn place(&self, row: Spot, column: Spot) -> Option<Place> {
        let sheet = self.find([row.grid, column.grid])?;
        let runs = &self.sheets[sheet].runs;
        let band = runs[1][row.at[1]].place(column.at[1])?;
        Some(Place { sheet, band, slot: runs[0][row.at[0]].place(column.at[0])? })
    }

    /// A block of B, from those of H that `stored` gives; `None` if the points do not couple.
    #[inline(always)]
    pub fn block<T: Real>(&self, row: Spot, column: Spot, stored: impl Fn(Place) -> [T; 9]) -> Option<[T; 9]> {
        let upper = || self.place(row, column).map(&stored);
        let lower = || self.place(column, row).map(|place| transposed(&stored(place)));
        match (row.grid, row.at[1]).cmp(&(column.grid, column.at[1])) {
            std::cmp::Ordering::Less => upper(),
            std::cmp::Ordering::Greater => lower(),
            std::cmp::Ordering::Equal => {
                upper().zip(lower()).map(|(upper, lower)| std::array::from_fn(|entry| upper[entry] + lower[entry]))
            }
        }
    }

    /// B, in its stencil's order.
    pub fn whole<T: Real>(&self, stored: impl Fn(Place) -> [T; 9] + Sync) -> Vec<[T; 9]> {
        let (stencil, mut blocks) = (&*self.stencil, vec![[T::default(); 9]; self.stencil.blocks()]);
        let mut rest = &mut blocks[..];
        let rows: Vec<_> =
            (0..stencil.points()).map_while(|row| rest.split_off_mut(..stencil.row(row).len())).collect();
        rows.into_par_iter().enumerate().with_min_len(256).for_each(|(row, blocks)| {
            let (row, mut blocks) = (self.spot(row), blocks.iter_mut());
            for to in &stencil.grids[row.grid].couplings {
                let [[left, width], [low, height]] =
                    [0, 1].map(|axis| to.bands[axis][row.at[axis]].map(|n| n as usize));
                for j in low..low + height {
                    for (i, block) in (left..left + width).zip(&mut blocks) {
                        *block = self.block(row, Spot { grid: to.grid, at: [i, j] }, &stored).unwrap_or(*block);
                    }
                }
            }
        });
        blocks
    }

    /// That of a block, with the bands one after the other.
    #[inline(always)]
    pub fn index(&self, Place { sheet, band, slot }: Place) -> usize {
        self.sheets[sheet].start + band * self.sheets[sheet].length + slot
    }
}

/// If `upper`, without the columns below their row.
fn runs(band: &[[u32; 2]], upper: bool) -> Vec<Run> {
    let run = |start: &mut u32, (row, &[first, count]): (u32, &[u32; 2])| {
        let skipped = if upper { row.saturating_sub(first) } else { 0 };
        let run = Run { first: first + skipped, count: count - skipped, start: *start };
        *start += run.count;
        Some(run)
    };
    (0..).zip(band).scan(0, run).collect()
}
