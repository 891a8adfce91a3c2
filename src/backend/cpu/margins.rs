//! Where a V-cycle needs all the bits of a packed matrix: at the ends of the bands that reach flat elements.

use std::ops::Range;

use rayon::prelude::*;

use crate::linear::{Half, Sheet};
use crate::math::lanes::LANES;

/// Those of one group of bands.
#[derive(Clone)]
pub struct Margins {
    /// The slots between them, which are whole rows.
    pub between: Range<usize>,
    /// The slots in the margins of all groups before it.
    pub before: usize,
}

impl Margins {
    /// By sheet and group. `flat` is by point.
    pub fn all(half: &Half, flat: &[bool]) -> Vec<Vec<Self>> {
        let of_sheet = |sheet: &Sheet| {
            let of_group = |lines| Self { between: longest_stretch(half, sheet, lines, flat), before: 0 };
            sheet.lines.chunks(LANES).map(of_group).collect()
        };
        let (mut all, mut count): (Vec<Vec<Self>>, _) = (half.sheets.par_iter().map(of_sheet).collect(), 0);
        for (sheet, groups) in half.sheets.iter().zip(&mut all) {
            for own in groups {
                (own.before, count) = (count, count + sheet.length - own.between.len());
            }
        }
        all
    }

    /// Their parts of a group's `values`.
    #[inline(always)]
    pub fn of<'a, T>(&self, values: &'a [T]) -> [&'a [T]; 2] {
        [&values[..self.between.start], &values[self.between.end..]]
    }
}

/// The slots of the most rows in succession that couple no flat point, in any of the bands of these `lines`.
fn longest_stretch(half: &Half, sheet: &Sheet, lines: &[[u32; 2]], flat: &[bool]) -> Range<usize> {
    let grids = sheet.grids.map(|grid| &half.stencil.grids[grid]);
    let (mut longest, mut first) = (0..0, 0);
    for (row, run) in sheet.runs[0].iter().enumerate() {
        let is_flat = |lines: &[u32; 2]| {
            let [own, other] =
                [0, 1].map(|side| &flat[grids[side].first + lines[side] as usize * grids[side].shape[0]..]);
            own[row] || other[run.columns()].contains(&true)
        };
        let end = (run.start + run.count) as usize;
        if lines.iter().any(is_flat) {
            first = end;
        } else if end - first > longest.len() {
            longest = first..end;
        }
    }
    longest
}
