//! Where coarsening must stop for thin bodies.
//!
//! An element that is much wider than its body is thick locks in bending, so a level of those
//! corrects nothing. Coarsening stops short of that. What is left is nearly a surface or a line,
//! whose sparse LU is cheap.

use std::sync::Arc;

use super::coarsening::{Sizes, count_points};
use super::thinness::COARSE_SPAN;
use super::{Elimination, Thinness};
use crate::model::{Model, Patch};
use crate::nurbs::Basis;

/// Up to this many points, the coarsest level of any model is fine enough.
const STOUT_POINTS: usize = 120;
/// The factors may take this much, or this much for each point of the mesh. Beyond it the spans grow all the same.
const FACTOR_BYTES: [f64; 2] = [1e9, 6e3];

/// The factors of the level at which coarsening stops, over those of the floor itself.
const OVERSHOOT: f64 = 1.8;

pub struct Floor {
    /// The mesh's, with caps on the spans of thin bodies.
    pub(super) sizes: Sizes,
    /// The points that the caps leave on the coarsest level; zero if no body is thin.
    pub(super) points: usize,
    /// About the memory of that level's factors.
    pub bytes: f64,
}

impl Floor {
    pub fn new(model: &Model, Thinness { thicknesses, .. }: &Thinness) -> Self {
        let (patches, uncapped) = (&model.mesh.patches, Sizes::of_mesh(&model.mesh));
        let (least, free_bases) = coarsest(patches, uncapped.clone());
        let budget = FACTOR_BYTES[0].max(FACTOR_BYTES[1] * model.mesh.points.len() as f64);
        let mut slenderness = COARSE_SPAN;
        loop {
            let sizes = uncapped.clone().capped(patches, thicknesses.iter().map(|thickness| slenderness * thickness));
            let (points, bases) = coarsest(patches, sizes.clone());
            let bytes = OVERSHOOT * Elimination::guess_bytes(model, &bases);
            if points <= STOUT_POINTS.max(least) {
                let bytes = Elimination::guess_bytes(model, &free_bases);
                return Self { sizes: uncapped, points: 0, bytes };
            } else if bytes <= budget {
                return Self { sizes, points, bytes };
            }
            slenderness *= 1.5;
        }
    }
}

/// The points and the bases that are left when no more spans can merge.
fn coarsest(patches: &[Patch], mut sizes: Sizes) -> (usize, Vec<[Arc<Basis>; 3]>) {
    let (mut patches, mut points) = (patches.to_vec(), usize::MAX);
    loop {
        let (coarser, bases) = sizes.coarsen(&patches, f64::INFINITY, &[]);
        let left = count_points(&bases);
        if left == points {
            return (points, bases);
        }
        patches.iter_mut().zip(bases).for_each(|(patch, bases)| patch.bases = bases);
        (sizes, points) = (coarser, left);
    }
}
