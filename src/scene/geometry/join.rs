//! Two faces that coincide, and how their parameters correspond.

use super::net::{Net, Side, mirrored};
use crate::math::indices;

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
    pub fn orientations(sides: [Side; 2]) -> impl Iterator<Item = (Self, f64)> {
        let [own, other] = sides.map(Side::tangents);
        indices([2; 3]).map(move |[flip_first, flip_second, swap]| {
            let axes = [(own[0], other[swap], flip_first == 1), (own[1], other[1 - swap], flip_second == 1)];
            (Self { sides, axes }, if (flip_first + flip_second + swap) % 2 == 0 { 1.0 } else { -1.0 })
        })
    }

    pub fn fits(&self, nets: &[Net]) -> bool {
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
