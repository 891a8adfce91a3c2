//! Sums of sparse rows of blocks. A sum is dense over the few columns in use, and a bit marks each that it has.

use std::ops::Range;

use super::{Block, NONE};
use crate::math::simd;

const WORD: usize = u64::BITS as usize;

/// The points that occur as columns, numbered in their order.
pub struct Columns {
    pub points: Vec<u32>,
    /// By point of the level: its index in `points`, or [`NONE`].
    places: Vec<u32>,
}

impl Columns {
    pub fn new(level_points: usize, used: impl Iterator<Item = u32>) -> Self {
        let (mut points, mut places) = (Vec::new(), vec![NONE; level_points]);
        used.for_each(|point| places[point as usize] = 0);
        for (point, place) in places.iter_mut().enumerate().filter(|(_, place)| **place == 0) {
            *place = points.len() as u32;
            points.push(point as u32);
        }
        Self { points, places }
    }

    #[inline(always)]
    pub fn place(&self, point: u32) -> usize {
        self.places[point as usize] as usize
    }
}

/// The columns of a row: their places, which may repeat, and the same as words of bits.
#[derive(Clone, Copy)]
pub struct Pattern<'a> {
    places: &'a [u32],
    words: &'a [(u32, u64)],
}

#[derive(Default)]
pub struct Patterns {
    places: Vec<u32>,
    words: Vec<(u32, u64)>,
    /// Into those two.
    ranges: Vec<[Range<usize>; 2]>,
}

impl Patterns {
    pub fn push(&mut self, columns: &Columns, points: impl Iterator<Item = u32>) {
        let (first, first_word) = (self.places.len(), self.words.len());
        self.places.extend(points.map(|point| columns.places[point as usize]));
        for run in self.places[first..].chunk_by(|a, b| a / WORD as u32 == b / WORD as u32) {
            self.words
                .push((run[0] / WORD as u32, run.iter().fold(0, |bits, place| bits | 1 << (place % WORD as u32))));
        }
        self.ranges.push([first..self.places.len(), first_word..self.words.len()]);
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Pattern<'_> {
        let [places, words] = self.ranges[index].clone();
        Pattern { places: &self.places[places], words: &self.words[words] }
    }
}

/// Finished rows, compressed.
pub struct Rows {
    pub rows: Vec<u32>,
    pub starts: Vec<u32>,
    pub columns: Vec<u32>,
    pub blocks: Vec<Block>,
}

impl Default for Rows {
    fn default() -> Self {
        Self { rows: Vec::new(), starts: vec![0], columns: Vec::new(), blocks: Vec::new() }
    }
}

impl Rows {
    pub fn append(mut self, other: Self) -> Self {
        self.starts.extend(other.starts[1..].iter().map(|start| start + self.blocks.len() as u32));
        self.rows.extend(other.rows);
        self.columns.extend(other.columns);
        self.blocks.extend(other.blocks);
        self
    }
}

/// Eight entries of a block, which fill a register.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Eight([f32; 8]);

/// One row in the making.
pub struct RowSum<'a> {
    points: &'a [u32],
    /// By column: the first entries of its block, and the last.
    firsts: Vec<Eight>,
    lasts: Vec<f32>,
    bits: Vec<u64>,
    /// Those of `bits` that are not zero.
    words: Vec<u32>,
}

impl<'a> RowSum<'a> {
    pub fn new(Columns { points, .. }: &'a Columns) -> Self {
        let (firsts, lasts) = (vec![Eight::default(); points.len()], vec![0.0; points.len()]);
        Self { points, firsts, lasts, bits: vec![0; points.len().div_ceil(WORD)], words: Vec::new() }
    }

    /// Adds `factor` times the row that `blocks` start with.
    pub fn add(&mut self, pattern: Pattern, factor: f32, blocks: &[Block]) {
        self.mark(pattern);
        add(&mut self.firsts, &mut self.lasts, pattern.places, factor, blocks);
    }

    /// Adds `row` times a matrix, which has one of `patterns` for each column of `row`. Empties `row`.
    pub fn add_mapped(&mut self, row: &mut RowSum, patterns: &Patterns, factors: &[f32]) {
        add_mapped(self, row, patterns, factors);
    }

    /// Moves the sum to `rows`.
    pub fn finish(&mut self, row: u32, rows: &mut Rows) {
        let points = self.points;
        self.drain(|place, Eight([a, b, c, d, e, f, g, h]), last| {
            rows.columns.push(points[place]);
            rows.blocks.push([a, b, c, d, e, f, g, h, last]);
        });
        rows.rows.push(row);
        rows.starts.push(rows.blocks.len() as u32);
    }

    #[inline(always)]
    fn mark(&mut self, pattern: Pattern) {
        for &(word, bits) in pattern.words {
            if self.bits[word as usize] == 0 {
                self.words.push(word);
            }
            self.bits[word as usize] |= bits;
        }
    }

    /// Takes the blocks out, in the order of their columns.
    #[inline(always)]
    fn drain(&mut self, mut take: impl FnMut(usize, Eight, f32)) {
        self.words.sort_unstable();
        for &word in &self.words {
            let mut bits = std::mem::take(&mut self.bits[word as usize]);
            while bits != 0 {
                let place = WORD * word as usize + bits.trailing_zeros() as usize;
                take(place, std::mem::take(&mut self.firsts[place]), std::mem::take(&mut self.lasts[place]));
                bits &= bits - 1;
            }
        }
        self.words.clear();
    }
}

#[inline(always)]
fn add_block(firsts: &mut [Eight], lasts: &mut [f32], place: u32, factor: f32, first: &[f32], last: f32) {
    let mut sum = firsts[place as usize];
    for (sum, entry) in sum.0.iter_mut().zip(first) {
        *sum = factor.mul_add(*entry, *sum);
    }
    firsts[place as usize] = sum;
    lasts[place as usize] = factor.mul_add(last, lasts[place as usize]);
}

simd! {
    fn add(firsts: &mut [Eight], lasts: &mut [f32], places: &[u32], factor: f32, blocks: &[Block]) {
        let lasts = &mut lasts[..firsts.len()];
        for (&place, block) in places.iter().zip(blocks) {
            add_block(firsts, lasts, place, factor, block, block[8]);
        }
    }
}

simd! {
    fn add_mapped(sum: &mut RowSum, row: &mut RowSum, patterns: &Patterns, factors: &[f32]) {
        row.drain(
            #[inline(always)]
            |column, Eight(first), last| {
                let pattern = patterns.get(column);
                sum.mark(pattern);
                let (firsts, lasts) = (&mut sum.firsts[..], &mut sum.lasts[..]);
                for (&place, &factor) in pattern.places.iter().zip(&factors[patterns.ranges[column][0].start..]) {
                    add_block(firsts, lasts, place, factor, &first, last);
                }
            },
        );
    }
}
