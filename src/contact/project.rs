//! The closest point of one cell, by Newton's method within the cell's bounds.

use fearless_simd::mask64x4;
use fearless_simd::prelude::*;

use crate::linear::NONE;
use crate::math::Vec3;
use crate::surface::{Edge, Jet, Jets, Polynomial, Quad, Quad3};

const MAX_ITERATIONS: usize = 24;
/// After a Newton step this short, the error is its square.
const CONVERGED_STEP: f64 = 1e-6;
const LONGEST_STEP: f64 = 0.5;
/// Over a step this short, Newton's model tells the distance to well within a factor of two.
const TRUSTED_STEP: f64 = 0.1;
/// The least determinant of a Hessian, relative to that of the metric.
const DEFINITE: f64 = 1e-3;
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
    if full[0] > 0.0 && determinant(&full) > DEFINITE * determinant(&metric) { full } else { metric }
}

#[inline(always)]
pub fn project(polynomial: &Polynomial, bounds: &Bounds, point: &Vec3, guess: [f64; 2]) -> Projection {
    let mut at = [0, 1].map(|axis| guess[axis].max(bounds[axis][0]).min(bounds[axis][1]));
    let mut iterations = 0;
    loop {
        let jet = polynomial.jet(at);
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
        let damping = (LONGEST_STEP / length).min(1.0);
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

/// The [`hessian`] of four points.
#[inline(always)]
pub fn hessians<S: Simd>(jets: &Jets<S>, offset: &Quad3<S>) -> [Quad<S>; 3] {
    let ([first, second], [bend_0, twist, bend_1]) = (jets.tangents, jets.curvatures);
    let (e, f, g) = (first.dot(first), first.dot(second), second.dot(second));
    let (a, b, c) = (e - offset.dot(bend_0), f - offset.dot(twist), g - offset.dot(bend_1));
    let definite = a.simd_gt(0.0) & a.mul_sub(c, b * b).simd_gt(e.mul_sub(g, f * f) * DEFINITE);
    [definite.select(a, e), definite.select(b, f), definite.select(c, g)]
}

/// Sets of the four points are bits.
pub struct Projections<S: Simd> {
    pub at: [Quad<S>; 2],
    pub pinned: [u64; 2],
    pub position: Quad3<S>,
    /// τ₁ × τ₂.
    pub area: Quad3<S>,
    pub converged: u64,
    /// Those that were given up, since their feet lie beyond their reach.
    pub remote: u64,
}

/// [`project`] for four points, of which only feet within the root of `reach` matter.
#[inline(always)]
pub fn project_four<S: Simd>(
    polynomial: &Polynomial,
    bounds: &Bounds,
    points: &Quad3<S>,
    guess: [Quad<S>; 2],
    reach: Quad<S>,
) -> Projections<S> {
    let [[low_0, high_0], [low_1, high_1]] = *bounds;
    let (mut at, mut iterations) = ([guess[0].max(low_0).min(high_0), guess[1].max(low_1).min(high_1)], 0);
    loop {
        let jets = polynomial.four_jets(&at);
        let (offset, [first, second]) = (*points - jets.position, jets.tangents);
        let (pull, room) = (
            [first.dot(offset), second.dot(offset)],
            [[-at[0] + low_0, -at[0] + high_0], [-at[1] + low_1, -at[1] + high_1]],
        );
        let (mut step, pinned) = bounded_steps(hessians(&jets, &offset), pull, &room);
        let length = step[0].abs().max(step[1].abs());
        // The step takes at most 2 g·s off the squared distance.
        let least = pull[0].mul_add(step[0], pull[1] * step[1]).mul_add(-4.0, offset.dot(offset));
        let converged = (step[0].abs().simd_lt(CONVERGED_STEP) & step[1].abs().simd_lt(CONVERGED_STEP)).to_bitmask();
        let remote = (length.simd_lt(TRUSTED_STEP) & least.simd_gt(reach)).to_bitmask();
        iterations += 1;
        if converged | remote == 15 || iterations == MAX_ITERATIONS {
            let [bend_0, twist, bend_1] = jets.curvatures;
            let turned = bend_0.mul_add(step[0], twist.mul_add(step[1], first));
            return Projections {
                at: [at[0] + step[0], at[1] + step[1]],
                pinned: [pinned[0].to_bitmask(), pinned[1].to_bitmask()],
                position: first.mul_add(step[0], second.mul_add(step[1], jets.position)),
                area: turned.cross(twist.mul_add(step[0], bend_1.mul_add(step[1], second))),
                converged,
                remote,
            };
        }
        if length.simd_gt(LONGEST_STEP).any_true() {
            let damping = (Quad::splat(length.simd, LONGEST_STEP) / length).min(1.0);
            step = [step[0] * damping, step[1] * damping];
        }
        at = [at[0] + step[0], at[1] + step[1]];
    }
}

/// The [`bounded_step`] of four points.
#[inline(always)]
fn bounded_steps<S: Simd>(
    a: [Quad<S>; 3],
    g: [Quad<S>; 2],
    room: &[[Quad<S>; 2]; 2],
) -> ([Quad<S>; 2], [mask64x4<S>; 2]) {
    let simd = a[0].simd;
    let inverse = Quad::splat(simd, 1.0) / a[0].mul_sub(a[2], a[1] * a[1]);
    let free = [a[2].mul_sub(g[0], a[1] * g[1]) * inverse, a[0].mul_sub(g[1], a[1] * g[0]) * inverse];
    let mut best =
        Steps { step: free, pinned: [mask64x4::splat(simd, false); 2], value: Quad::splat(simd, f64::INFINITY) };
    best.try_side::<0>(a, g, free, room);
    best.try_side::<1>(a, g, free, room);
    (best.step, best.pinned)
}

/// The best steps so far, and the model's value there.
struct Steps<S: Simd> {
    step: [Quad<S>; 2],
    pinned: [mask64x4<S>; 2],
    value: Quad<S>,
}

impl<S: Simd> Steps<S> {
    /// Where the `free` step leaves the room of coordinate `HELD`.
    #[inline(always)]
    fn try_side<const HELD: usize>(
        &mut self,
        a: [Quad<S>; 3],
        g: [Quad<S>; 2],
        free: [Quad<S>; 2],
        room: &[[Quad<S>; 2]; 2],
    ) {
        let (other, crosses) = (1 - HELD, free[HELD].simd_lt(room[HELD][0]) | free[HELD].simd_gt(room[HELD][1]));
        if !crosses.any_true() {
            return;
        }
        let mut step = [free[HELD].max(room[HELD][0]).min(room[HELD][1]); 2];
        let along = (g[other] - a[1] * step[HELD]) / a[2 * other];
        step[other] = along.max(room[other][0]).min(room[other][1]);
        let value = step[0] * (a[0] * step[0] * 0.5 + a[1] * step[1] - g[0]) + step[1] * (a[2] * step[1] * 0.5 - g[1]);
        let better = crosses & value.simd_lt(self.value);
        self.step = [better.select(step[0], self.step[0]), better.select(step[1], self.step[1])];
        self.value = better.select(value, self.value);
        self.pinned[HELD] |= better;
        self.pinned[other] = (better & !step[other].simd_eq(along)) | (!better & self.pinned[other]);
    }
}
