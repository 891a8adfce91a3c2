//! The closest point of one cell, by Newton's method within the cell's bounds.

use crate::linear::NONE;
use crate::math::Vec3;
use crate::surface::{self, Edge, Jet, NetPoint};

const MAX_ITERATIONS: usize = 24;
/// After a Newton step this short, the error is its square.
const CONVERGED_STEP: f64 = 1e-6;
/// A foot exactly on a knot line belongs to both cells.
const OVERLAP: f64 = 1e-9;
/// Stays this far from a collapsed edge, where the tangents vanish.
const POLE_CLEARANCE: f64 = 1e-7;

/// A material point of a master.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Foot {
    pub cell: u32,
    /// Two coordinates in a Bézier cell, or three in a tool's frame.
    pub at: [f64; 3],
}

impl Foot {
    pub const ABSENT: Self = Self { cell: NONE, at: [0.0; 3] };

    #[inline(always)]
    pub fn in_cell(&self) -> [f64; 2] {
        [self.at[0], self.at[1]]
    }
}

/// The range of each coordinate.
pub type Bounds = [[f64; 2]; 2];

/// A cell's own range, widened by `reach` except at a pole.
#[inline(always)]
pub fn bounds(edges: &[[Edge; 2]; 2], reach: f64) -> Bounds {
    let margin = |edge: Edge| if edge == Edge::Collapsed { -POLE_CLEARANCE } else { OVERLAP + reach };
    edges.map(|[low, high]| [-margin(low), 1.0 + margin(high)])
}

#[derive(Debug, Clone, Copy)]
pub struct Projection {
    pub at: [f64; 2],
    /// Which coordinates a bound holds back.
    pub pinned: [bool; 2],
    pub jet: Jet,
}

/// A_αβ = τ_α·τ_β − d·τ_α,β as (A₁₁, A₁₂, A₂₂): the Hessian of ½|d|², with d = x − x_m.
///
/// Beyond a centre of curvature it is not positive; the metric then takes its place.
#[inline(always)]
pub fn hessian(jet: &Jet, offset: &Vec3) -> [f64; 3] {
    let [first, second] = &jet.tangents;
    let metric = [first.norm_squared(), first.dot(second), second.norm_squared()];
    let full: [f64; 3] = std::array::from_fn(|index| metric[index] - offset.dot(&jet.curvatures[index]));
    let determinant = |a: &[f64; 3]| a[0] * a[2] - a[1] * a[1];
    if full[0] > 0.0 && determinant(&full) > 1e-3 * determinant(&metric) { full } else { metric }
}

#[inline(always)]
pub fn project(net: &[NetPoint], order: usize, bounds: &Bounds, point: &Vec3, guess: [f64; 2]) -> Projection {
    let mut at = [0, 1].map(|axis| guess[axis].max(bounds[axis][0]).min(bounds[axis][1]));
    let mut iterations = 0;
    loop {
        let jet = surface::jet(net, order, at);
        let offset = point - jet.position;
        let room = [0, 1].map(|axis| [bounds[axis][0] - at[axis], bounds[axis][1] - at[axis]]);
        let (step, pinned) =
            bounded_step(hessian(&jet, &offset), jet.tangents.map(|tangent| tangent.dot(&offset)), &room);
        let length = step[0].abs().max(step[1].abs());
        iterations += 1;
        if length < CONVERGED_STEP {
            return Projection { at: [at[0] + step[0], at[1] + step[1]], pinned, jet: jet.advanced(step) };
        } else if iterations == MAX_ITERATIONS || length.is_nan() {
            return Projection { at, pinned, jet };
        }
        let damping = (0.5 / length).min(1.0);
        at = [at[0] + damping * step[0], at[1] + damping * step[1]];
    }
}

/// Minimises ½ sᵀA s − g·s over the box `room`.
#[inline(always)]
fn bounded_step(a: [f64; 3], g: [f64; 2], room: &Bounds) -> ([f64; 2], [bool; 2]) {
    let inverse = (a[0] * a[2] - a[1] * a[1]).recip();
    let free = [(a[2] * g[0] - a[1] * g[1]) * inverse, (a[0] * g[1] - a[1] * g[0]) * inverse];
    let clamp = |axis: usize, step: f64| step.max(room[axis][0]).min(room[axis][1]);
    let mut best = (free, [false; 2], f64::INFINITY);
    // The minimum lies on a side that the free step crosses.
    for (held, other) in [(0, 1), (1, 0)] {
        if clamp(held, free[held]) == free[held] {
            continue;
        }
        let (mut step, mut pinned) = ([clamp(held, free[held]); 2], [true; 2]);
        let along = (g[other] - a[1] * step[held]) / a[2 * other];
        step[other] = clamp(other, along);
        pinned[other] = step[other] != along;
        let value = step[0] * (0.5 * a[0] * step[0] + a[1] * step[1] - g[0]) + step[1] * (0.5 * a[2] * step[1] - g[1]);
        if value < best.2 {
            best = (step, pinned, value);
        }
    }
    (best.0, best.1)
}
