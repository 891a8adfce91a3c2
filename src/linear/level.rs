//! One grid level: its stencil, its ties and its held components.

use std::sync::Arc;

use super::{NONE, Stencil};
use crate::math::Vec3;

/// The bits of a mark that say which components a support holds.
pub const HELD: u8 = 0b0111;
/// The bit of a mark that is set on a tied point other than the owner.
pub const COPY: u8 = 0b1000;
/// The bit of a mark that is set on a point in a Schwarz patch.
pub const PATCHED: u8 = 0b1_0000;

/// Vectors hold the same value at all copies of a point. The bulk matrix is left unsummed and
/// unconstrained: products add up tied rows and zero the held components afterwards.
#[derive(Debug)]
pub struct Level {
    pub stencil: Arc<Stencil>,
    /// By point: [`HELD`], [`COPY`] and [`PATCHED`] bits.
    pub marks: Vec<u8>,
    pub owners: Vec<u32>,
    /// By point: the next copy of the same point, or [`NONE`].
    pub next_copy: Vec<u32>,
    /// The owners that have copies.
    pub tied: Vec<u32>,
}

impl Level {
    /// A component that `held` marks on any copy of a point is held on all.
    pub fn new(stencil: Arc<Stencil>, owners: Vec<u32>, mut held: Vec<u8>) -> Self {
        let mut next_copy = vec![NONE; owners.len()];
        for (point, &owner) in owners.iter().enumerate().rev() {
            let owner = owner as usize;
            if owner != point {
                held[owner] |= held[point];
                next_copy[point] = std::mem::replace(&mut next_copy[owner], point as u32);
            }
        }
        let is_copy = |point: usize| owners[point] as usize != point;
        let marks = (0..owners.len()).map(|point| held[owners[point] as usize] | if is_copy(point) { COPY } else { 0 });
        let tied = (0..owners.len()).filter(|&point| !is_copy(point) && next_copy[point] != NONE);
        Self { stencil, marks: marks.collect(), tied: tied.map(|point| point as u32).collect(), owners, next_copy }
    }

    pub fn mark_patched(&mut self, owners: &[u32]) {
        let copies: Vec<usize> = owners.iter().flat_map(|&owner| self.copies(owner)).collect();
        copies.into_iter().for_each(|copy| self.marks[copy] |= PATCHED);
    }

    pub fn points(&self) -> usize {
        self.marks.len()
    }

    /// `owner` and its copies.
    pub fn copies(&self, owner: u32) -> impl Iterator<Item = usize> + '_ {
        let next = |&point: &usize| Some(self.next_copy[point]).filter(|&next| next != NONE).map(|next| next as usize);
        std::iter::successors(Some(owner as usize), next)
    }

    /// Whether `component` of `point` is an unknown, or the copy of one.
    #[inline(always)]
    pub fn is_free(&self, point: usize, component: usize) -> bool {
        self.marks[point] & (1 << component) == 0
    }

    /// Zeroes the held components.
    pub fn mask(&self, values: &mut [Vec3]) {
        for (point, value) in values.iter_mut().enumerate() {
            (0..3).filter(|&component| !self.is_free(point, component)).for_each(|held| value[held] = 0.0);
        }
    }

    /// Adds up the values of tied points, and gives each copy the sum.
    pub fn tie<T: Copy>(&self, values: &mut [T], add: impl Fn(T, T) -> T) {
        for &owner in &self.tied {
            let sum = self.copies(owner).skip(1).fold(values[owner as usize], |sum, copy| add(sum, values[copy]));
            self.copies(owner).for_each(|copy| values[copy] = sum);
        }
    }
}
