//! Finding the faces of a body that coincide.

use indexmap::IndexMap;

use super::net::{Bounds, Net, Side, describe, indices, mirrored};
use super::sheet::Sheet;
use super::solid::Solid;
use crate::math::Vec3;

/// Files with few digits still give the knots and weights of one face twice within these.
const KNOT_TOLERANCE: f64 = 2e-5;
const WEIGHT_TOLERANCE: f64 = 2e-4;

/// Two faces with the same control points and basis, or one face folded onto itself.
#[derive(Debug, Clone, Copy)]
pub struct Join {
    pub sides: [Side; 2],
    /// For each tangent of the first side: that axis, the second patch's axis, and whether they run opposite ways.
    pub axes: [(usize, usize, bool); 2],
}

impl Join {
    /// The eight ways to lay one face on another, each with the sign that it gives the tangents' cross product.
    fn orientations(sides: [Side; 2]) -> impl Iterator<Item = (Self, f64)> {
        let [own, other] = sides.map(Side::tangents);
        indices([2; 3]).map(move |[flip_first, flip_second, swap]| {
            let axes = [(own[0], other[swap], flip_first == 1), (own[1], other[1 - swap], flip_second == 1)];
            (Self { sides, axes }, if (flip_first + flip_second + swap) % 2 == 0 { 1.0 } else { -1.0 })
        })
    }

    fn fits(&self, nets: &[Net]) -> bool {
        let [a, b] = self.sides.map(|side| &nets[side.patch]);
        let same_basis = |&(own, other, flip): &(usize, usize, bool)| {
            let (own, other) = (&a.bases[own], if flip { &mirrored(&b.bases[other]) } else { &b.bases[other] });
            let close = |(x, y): (&f64, &f64)| (x - y).abs() <= KNOT_TOLERANCE;
            own.degree() == other.degree()
                && own.breaks().map(|knot| knot.1).eq(other.breaks().map(|knot| knot.1))
                && own.knots().iter().zip(other.knots()).all(close)
        };
        if !self.axes.iter().all(same_basis) {
            return false;
        }
        let [own, other] = [a.face_points(self.sides[0]), b.face_points(self.sides[1])];
        let (counts, strides) = (self.axes.map(|axes| a.shape()[axes.0]), b.strides());
        let partner = |index: [usize; 3]| {
            let step = |c: usize| if self.axes[c].2 { counts[c] - 1 - index[c] } else { index[c] };
            other[0] + step(0) * strides[self.axes[0].1] + step(1) * strides[self.axes[1].1]
        };
        // A common factor in the weights leaves a rational face as it is.
        let factor = b.weights[partner([0; 3])] / a.weights[own[0]];
        own.iter().zip(indices([counts[0], counts[1], 1]).map(partner)).all(|(&p, q)| {
            a.points[p] == b.points[q] && (a.weights[p] * factor / b.weights[q] - 1.0).abs() <= WEIGHT_TOLERANCE
        })
    }
}

/// The joins of `solid`, whose coincident control points have been made equal.
pub fn joins(solid: &Solid) -> Result<Vec<Join>, String> {
    let mut by_points: IndexMap<Vec<[u64; 3]>, Vec<Side>> = IndexMap::new();
    let mut joins = Vec::new();
    for side in solid.sides().filter(|&side| solid.extent(side).area > 0.0) {
        let mut points: Vec<_> = solid.face_points(side).map(|point| point.data.0[0].map(f64::to_bits)).collect();
        points.sort_unstable();
        if points.windows(2).any(|pair| pair[0] == pair[1]) {
            let folds = Join::orientations([side; 2]).filter(|(_, sign)| *sign < 0.0);
            joins.extend(folds.map(|fold| fold.0).find(|fold| fold.fits(&solid.nets)));
        }
        let earlier = by_points.entry(points).or_default();
        for &other in earlier.iter() {
            joins.push(join(solid, [other, side])?);
        }
        earlier.push(side);
    }
    Ok(joins)
}

fn join(solid: &Solid, sides: [Side; 2]) -> Result<Join, String> {
    let [a, b] = sides.map(|side| solid.label(side));
    let Some((join, sign)) = Join::orientations(sides).find(|(join, _)| join.fits(&solid.nets)) else {
        let cure = "give both the same degrees, knots and weights";
        return Err(format!("the faces {a} and {b} share their control points but do not match; {cure}"));
    };
    if solid.outward(sides[0]) * solid.outward(sides[1]) * sign > 0.0 {
        return Err(format!("the patches behind the faces {a} and {b} overlap; remove the one that is repeated"));
    }
    Ok(join)
}

/// A message for each pair of outer faces that lie on each other over some area, without being joined.
pub fn mismatches(solid: &Solid) -> Vec<String> {
    const ENOUGH: usize = 20;
    let sheets: Vec<(Side, Sheet)> = solid.outer_sides().map(|side| (side, solid.sheet(side))).collect();
    let pairs = sheets.iter().enumerate().flat_map(|(index, a)| sheets[index + 1..].iter().map(move |b| (a, b)));
    let near = pairs.filter(|(a, b)| a.1.hull.meets(&b.1.hull, solid.nearness));
    let message = |(a, b): (&(Side, Sheet), &(Side, Sheet))| {
        // The two faces of a wedge come close near its edge, with the patch between them.
        let depth = solid.nearness * if a.0.patch == b.0.patch { 0.01 } else { 1.0 };
        let place = [(&a.1, &b.1), (&b.1, &a.1)].into_iter().find_map(|(a, b)| touch(a, b, solid.nearness, depth))?;
        let (a, b, place) = (solid.label(a.0), solid.label(b.0), describe(&place, solid.bounds.diagonal()));
        let cure = "give both the same control points, degrees, knots and weights, or make them two bodies in contact";
        Some(format!("the faces {a} and {b} touch near {place} but do not match; {cure}"))
    };
    near.filter_map(message).take(ENOUGH).collect()
}

/// A sample of `a` that faces `b` from within `gap` in front of it, or `depth` behind.
fn touch(a: &Sheet, b: &Sheet, gap: f64, depth: f64) -> Option<Vec3> {
    let candidates = a.samples.iter().filter(|spot| {
        b.hull.meets(&Bounds::around([spot.position]), gap)
            && b.nearest_sample(&spot.position).normal.dot(&spot.normal) < -0.5
    });
    let mut touching = candidates.filter(|spot| {
        let foot = b.closest(&spot.position);
        let offset = spot.position - foot.position;
        let height = offset.dot(&foot.normal);
        let aside = (offset - foot.normal * height).norm();
        foot.normal.dot(&spot.normal) < -0.99 && (-depth..=gap).contains(&height) && aside <= 0.01 * gap
    });
    touching.next().map(|spot| spot.position)
}
