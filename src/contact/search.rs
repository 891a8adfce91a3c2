//! The closest point of a whole master: branch and bound over its tree.
//!
//! Each cell is searched within its own bounds, so knot lines, kinks, seams and patch borders need
//! no special case. A point that faces a kink gets a foot on it, and is pushed along the line to
//! that foot, which keeps the force continuous.

use super::bounds::Configuration;
use super::project::{Projection, bounds, project};
use super::tool::Frame;
use super::{Foot, Pass, Target, Tree};
use crate::linear::NONE;
use crate::math::Vec3;
use crate::surface::Edge;

/// Distances that differ by less are equal.
const TIE: f64 = 1e-13;
/// The same if a foot is on an edge, where each cell overlaps the other a little.
pub(super) const EDGE_TIE: f64 = 1e-8;
/// How far beyond its cell a locked point may follow the cell's polynomial.
const LOCK_REACH: f64 = 0.25;

/// A point to project.
#[derive(Debug, Clone, Copy)]
pub struct Probe {
    pub position: Vec3,
    /// Its own outward normal, which only a selective pass reads.
    pub normal: Vec3,
    /// There, a cell counts only if its normal and `normal` have a product below this.
    pub facing: f64,
    /// Nothing further away is found.
    pub radius: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Closest {
    pub foot: Foot,
    pub position: Vec3,
    /// Out of the master; at a kink, along the line to the point.
    pub normal: Vec3,
    /// The signed distance, negative behind the master.
    pub gap: f64,
    pub pinned: [bool; 2],
    /// Whether the point has no normal foot, because it lies beyond a free edge.
    pub beside: bool,
    /// The tree node of the foot's cell: a good hint for a neighbouring point.
    pub leaf: usize,
}

/// The best foot so far.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub at: [f64; 2],
    pub pinned: [bool; 2],
    pub position: Vec3,
    pub cell: u32,
    pub leaf: usize,
    pub distance: f64,
    /// The sum of the normals of all cells that share this foot, which tells inside from outside at a sharp edge.
    pub outward: Vec3,
}

impl Candidate {
    pub const NOWHERE: Self = {
        let zero = Vec3::new(0.0, 0.0, 0.0);
        Self {
            at: [0.0; 2],
            pinned: [false; 2],
            position: zero,
            cell: NONE,
            leaf: 0,
            distance: f64::INFINITY,
            outward: zero,
        }
    };
}

impl Configuration {
    /// `hint` is a leaf to try first, or 0. It speeds the search up and does not change its answer.
    #[inline(always)]
    pub fn closest(&self, pass: &Pass, probe: &Probe, hint: usize) -> Option<Closest> {
        match &pass.target {
            Target::Tree(tree) => {
                self.descend(tree, pass.selective, probe, hint).map(|best| self.conclude(&best, &probe.position))
            }
            &Target::Analytic { shape, cell } => {
                let frame = Frame::of(self.net(cell as u32));
                let local = frame.local(&probe.position);
                let (at, normal) = shape.closest(local);
                Some(Closest {
                    foot: Foot { cell: cell as u32, at: at.into() },
                    position: frame.origin + frame.axes * at,
                    normal: frame.axes * normal,
                    gap: (local - at).dot(&normal),
                    pinned: [false; 2],
                    beside: false,
                    leaf: 0,
                })
            }
        }
    }

    /// The normal foot on the polynomial of `cell`, continued a little beyond its edges.
    pub fn closest_locked(&self, cell: u32, point: &Vec3) -> Option<Closest> {
        let candidate = self.candidate(cell, 0, LOCK_REACH, point, [0.5; 2]);
        (candidate.pinned == [false; 2]).then(|| self.conclude(&candidate, point))
    }

    fn descend(&self, tree: &Tree, selective: bool, probe: &Probe, hint: usize) -> Option<Candidate> {
        let (boxes, hulls) = (&self.boxes[tree.first_box..], &self.hulls[tree.first_box..]);
        let (mut best, mut reach) = (None, probe.radius.powi(2));
        let mut visit = |leaf: usize, reach: &mut f64| {
            let Some(hull) =
                hulls[leaf].as_ref().filter(|hull| !selective || hull.normal().dot(&probe.normal) < probe.facing)
            else {
                return;
            };
            if hull.extent.distance_squared(&(hull.axes * (probe.position - hull.centre))) <= *reach {
                let guess = hull.duals.map(|dual| 0.5 + dual.dot(&(probe.position - hull.centre)));
                let found = self.candidate(tree.leaves[leaf - tree.leaves.len()], leaf, 0.0, &probe.position, guess);
                *reach = reach.min((found.distance + EDGE_TIE).powi(2));
                keep_better(&mut best, found);
            }
        };
        visit(hint, &mut reach);
        let (mut stack, mut height) = ([(1u32, 0.0); 32], 1);
        while height > 0 {
            height -= 1;
            let (node, distance) = (stack[height].0 as usize, stack[height].1);
            if distance > reach || node == hint {
                continue;
            } else if node >= tree.leaves.len() {
                visit(node, &mut reach);
                continue;
            }
            let [left, right] =
                [2 * node, 2 * node + 1].map(|child| (child as u32, boxes[child].distance_squared(&probe.position)));
            // The nearer child goes on top.
            [stack[height], stack[height + 1]] = if left.1 < right.1 { [right, left] } else { [left, right] };
            height += 2;
        }
        best.filter(|best| best.distance <= probe.radius)
    }

    #[inline(always)]
    fn candidate(&self, cell: u32, leaf: usize, reach: f64, point: &Vec3, guess: [f64; 2]) -> Candidate {
        let bounds = bounds(&self.interfaces.cells.cells[cell as usize].edges, reach);
        let Projection { at, pinned, jet } = project(&self.polynomial(cell), &bounds, point, guess);
        let (position, outward) = (jet.position, self.normal(cell, &jet));
        Candidate { at, pinned, position, cell, leaf, distance: (point - position).norm(), outward }
    }

    #[inline(always)]
    pub(super) fn conclude(&self, best: &Candidate, point: &Vec3) -> Closest {
        let Candidate { at, pinned, position, .. } = *best;
        let (offset, edges) = (point - position, &self.interfaces.cells.cells[best.cell as usize].edges);
        let normal = match pinned {
            [false, false] => best.outward,
            _ if best.distance < 10.0 * TIE => best.outward.normalize(),
            _ => offset * (offset.dot(&best.outward).signum() / best.distance),
        };
        let beside = (0..2).any(|axis| pinned[axis] && edges[axis][usize::from(at[axis] > 0.5)] == Edge::Free);
        let foot = Foot { cell: best.cell, at: [at[0], at[1], 0.0] };
        Closest { foot, position, normal, gap: offset.dot(&normal), pinned, beside, leaf: best.leaf }
    }
}

/// Among feet at one distance the least pinned wins, then the lowest cell, so the order of the search does not matter.
#[inline(always)]
fn keep_better(best: &mut Option<Candidate>, mut found: Candidate) {
    let pins = |candidate: &Candidate| candidate.pinned.iter().filter(|&&pinned| pinned).count();
    match best {
        _ if found.distance.is_nan() => {}
        Some(known)
            if (known.distance - found.distance).abs()
                <= if pins(known) + pins(&found) > 0 { EDGE_TIE } else { TIE } =>
        {
            let shared = known.outward + found.outward;
            if (pins(&found), found.cell) < (pins(known), known.cell) {
                std::mem::swap(known, &mut found);
            }
            if pins(known) > 0 {
                known.outward = shared;
            }
        }
        Some(known) if known.distance < found.distance => {}
        _ => *best = Some(found),
    }
}
