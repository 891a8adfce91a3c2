//! Quadratic patches whose elements grow geometrically away from a contact at the origin.
//!
//! Each is a section in the xz plane, swept along v. Its face w0 touches, and w1 is the far side.

use std::f64::consts::FRAC_1_SQRT_2;

use serde_json::{Value, json};

/// Knots from 0 to 1 for a side of `length`: spans of `size` as far as `fine`, then each 1.6 times the last.
pub fn spans(size: f64, fine: f64, length: f64) -> Vec<f64> {
    let (mut knots, mut at, mut span) = (vec![0.0], size, size);
    while at + span < length {
        knots.push(at / length);
        span *= if at < fine { 1.0 } else { 1.6 };
        at += span;
    }
    knots.push(1.0);
    knots
}

/// `half` on both sides of the parameter 0.5.
pub fn mirrored(half: &[f64]) -> Vec<f64> {
    let left = half[1..].iter().rev().map(|knot| 0.5 - knot / 2.0);
    left.chain(half.iter().map(|knot| 0.5 + knot / 2.0)).collect()
}

#[derive(Clone, Copy)]
pub enum Sweep {
    /// From y = 0 to 1.
    Straight,
    /// A quarter turn about z, from +x to +y.
    Around,
}

/// The knots along the contact face, and into the depth.
pub struct Grid(pub Vec<f64>, pub Vec<f64>);

impl Grid {
    /// The block below z = 0.
    pub fn block(&self, [left, right]: [f64; 2], depth: f64) -> Value {
        let top = [[left, 0.0, 1.0], [(left + right) / 2.0, 0.0, 1.0], [right, 0.0, 1.0]];
        self.patch(top, |x| [x, -depth], Sweep::Straight)
    }

    /// A quarter of the disc that rests on the origin. Its face u1 is the flat top, and w1 the centre.
    pub fn quadrant(&self, radius: f64, sweep: Sweep) -> Value {
        let arc = [[0.0, 0.0, 1.0], [radius, 0.0, FRAC_1_SQRT_2], [radius, radius, 1.0]];
        self.patch(arc, |_| [0.0, radius], sweep)
    }

    /// The part of that disc within half a radius of the z axis, up to half a radius high.
    pub fn shoe(&self, radius: f64) -> Value {
        let cos = 0.75_f64.sqrt();
        let (x, z) = (radius / 2.0, radius * (1.0 - cos));
        self.patch(
            [[-x, z, 1.0], [0.0, radius * (1.0 - 1.0 / cos), cos], [x, z, 1.0]],
            |x| [x, radius / 2.0],
            Sweep::Straight,
        )
    }

    /// Rules the section from a rational Bézier curve of points (x, z, weight) to `far(x)`.
    fn patch(&self, curve: [[f64; 3]; 3], far: impl Fn(f64) -> [f64; 2], sweep: Sweep) -> Value {
        let [along, deep] = [&self.0, &self.1].map(|knots| [&[0.0; 2], &knots[..], &[1.0; 2]].concat());
        // A control point is the curve's blossom at its two inner knots.
        let face = along[1..along.len() - 1].windows(2).map(|pair| {
            let (s, t) = (pair[0], pair[1]);
            let shares = [(1.0 - s) * (1.0 - t), s + t - 2.0 * s * t, s * t];
            let weighted =
                |value: &dyn Fn(usize) -> f64| (0..3).map(|i| shares[i] * curve[i][2] * value(i)).sum::<f64>();
            let weight = weighted(&|_| 1.0);
            [weighted(&|i| curve[i][0]) / weight, weighted(&|i| curve[i][1]) / weight, weight]
        });
        // For each row along v: the factor from the section's x to x and to y, a shift in y, and a weight.
        let rows: &[[f64; 4]] = match sweep {
            Sweep::Straight => &[[1.0, 0.0, 0.0, 1.0], [1.0, 0.0, 1.0, 1.0]],
            Sweep::Around => &[[1.0, 0.0, 0.0, 1.0], [1.0, 1.0, 0.0, FRAC_1_SQRT_2], [0.0, 1.0, 0.0, 1.0]],
        };
        let (mut points, mut weights) = (Vec::new(), Vec::new());
        for depth in deep[1..deep.len() - 1].windows(2).map(|pair| (pair[0] + pair[1]) / 2.0) {
            for [to_x, to_y, shift, row_weight] in rows {
                for [x, z, weight] in face.clone() {
                    let [far_x, far_z] = far(x);
                    let (x, z) = (x + depth * (far_x - x), z + depth * (far_z - z));
                    points.push([to_x * x, to_y * x + shift, z]);
                    weights.push(weight * row_weight);
                }
            }
        }
        let across = [vec![0.0; rows.len()], vec![1.0; rows.len()]].concat();
        json!({"nurbs": {"degree": [2, rows.len() - 1, 2], "knots": [along, across, deep], "points": points, "weights": weights}})
    }
}
