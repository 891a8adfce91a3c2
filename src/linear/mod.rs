//! The shape of the linear systems: sparsity, grid levels and the parts that the host assembles.
//!
//! A tangent is the sum of a *bulk* matrix, whose pattern is a fixed stencil and whose values live
//! in the backend, and a small *surface* matrix of contact and pressure terms, built on the host.

mod coarsening;
mod direct;
mod elimination;
mod floor;
mod half;
mod hierarchy;
mod kronecker;
mod level;
mod matrix;
mod packing;
mod pass;
mod pressure;
mod row_sums;
mod schwarz;
mod stencil;
mod surface_matrix;
mod thinness;
pub mod windows;

pub use direct::Factorisation;
pub use elimination::Elimination;
pub use floor::Floor;
pub use half::{Half, Place, Run, Sheet, Spot};
pub use hierarchy::{Descent, Hierarchy};
pub use kronecker::{Banded, Kronecker, Sweep};
pub use level::{COPY, HELD, Level, PATCHED};
pub use matrix::{Matrix, PressureBlocks};
pub use packing::is_packed;
pub use pass::Pass;
pub use schwarz::SchwarzPatches;
pub use stencil::{Rectangle, Stencil};
pub use surface_matrix::{DenseTerm, DenseTerms, SurfaceMatrix};
pub use thinness::Thinness;
pub use windows::PATCH_POINTS;

use crate::math::Mat3;

/// The coupling of two control points, row by row.
pub type Block = [f32; 9];

/// A sparse map between the points of two grids, applied to each component alike.
pub type PointMap = sprs::CsMatI<f32, u32>;

/// Marks an absent index.
pub const NONE: u32 = u32::MAX;

pub fn rounded(matrix: &Mat3) -> Block {
    std::array::from_fn(|entry| matrix[(entry / 3, entry % 3)] as f32)
}

pub fn widened(block: &Block) -> Mat3 {
    Mat3::from_row_slice(&block.map(f64::from))
}

/// `sum += factor × block`.
#[inline(always)]
pub fn add_scaled(sum: &mut Block, factor: f32, block: &Block) {
    for (sum, value) in sum.iter_mut().zip(block) {
        *sum += factor * value;
    }
}

#[inline(always)]
pub fn transposed<T: Copy>(block: &[T; 9]) -> [T; 9] {
    [block[0], block[3], block[6], block[1], block[4], block[7], block[2], block[5], block[8]]
}

/// The (column, factor) pairs of one row of `map`.
#[inline(always)]
pub fn map_row(map: &PointMap, row: usize) -> impl Iterator<Item = (usize, f32)> + '_ {
    let range = map.indptr().outer_inds_sz(row);
    map.indices()[range.clone()].iter().map(|&column| column as usize).zip(map.data()[range].iter().copied())
}

/// Builds a map from `fill(row, entries)`, which lists columns in ascending order.
fn point_map(rows: usize, columns: usize, fill: impl Fn(usize, &mut Vec<(usize, f32)>)) -> PointMap {
    let (mut starts, mut indices, mut factors, mut entries) = (vec![0], Vec::new(), Vec::new(), Vec::new());
    for row in 0..rows {
        fill(row, &mut entries);
        for (column, factor) in entries.drain(..) {
            indices.push(column as u32);
            factors.push(factor);
        }
        starts.push(indices.len() as u32);
    }
    PointMap::new((rows, columns), starts, indices, factors)
}
