//! The bulk matrix. Each zone takes the quicker of two ways to sum the moduli at its Gauss points.

mod factorised;
mod products;
mod tangency;

use rayon::prelude::*;
pub use tangency::Tangency;

use super::zone::Zone;
use crate::linear::Stencil;
use crate::math::Real;
use crate::model::Mesh;

/// The fewest nodes of an element at which sum factorisation gains: for a polynomial patch, and a rational one.
const FACTORISED_FROM: [usize; 2] = [18, 27];

/// Sets `blocks`, laid out by `stencil`, to the stiffness, the pressure field held fixed.
pub fn assemble<T: Real>(mesh: &Mesh, zones: &[Zone], stencil: &Stencil, at: Tangency, blocks: &mut [[T; 9]]) {
    blocks.par_chunks_mut(1 << 16).for_each(|chunk| chunk.fill([T::default(); 9]));
    for zone in zones {
        // Under a raised face, each pair of bases would need sums of its own.
        match &zone.sides()[..] {
            [side] if zone.shape.nodes() >= FACTORISED_FROM[usize::from(zone.rational)] => {
                factorised::add(mesh, zone, side, stencil, at, blocks)
            }
            _ => products::add(mesh, zone, stencil, at, blocks),
        }
    }
}
