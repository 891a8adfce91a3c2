//! The exact derivatives of a pair's force and foot, for four pairs at a time.
//!
//! With f the force on the slave, moving a node by δx changes f by G δx and the foot by δξ^α = X^α·δx, where
//!
//! ```text
//! slave node    G = R S + f (R,α a^α)ᵀ              X^α = R z^α
//! master node   G = −R (S + T) + R,α y^α dᵀ         X^α = −R z^α + A^αβ R,β d
//! anchor node   G = R T                             X^α = 0
//! ```
//!
//! Here d = g n, A^αβ is the inverse Hessian of the projection over the coordinates that are not
//! pinned, z^α = A^αβ τ_β, T = da ∂t/∂c, Y_α = (ε da − T) τ_α, y^α = A^αβ Y_β, and
//! S = −ε da I + Y_α z^αᵀ + ε μ da (c/|c|) nᵀ, the last term only in slip.

use fearless_simd::f32x4;
use fearless_simd::prelude::*;

use super::pair::Law;
use super::project::hessians;
use super::{Grip, Pair};
use crate::linear::Block;
use crate::math::Vec3;
use crate::surface::{Jets, Quad, Quad3, each_axis, each_lane, reciprocal};

/// One block for each of four pairs.
pub type FourBlocks = [Block; 4];

/// G and f X^αᵀ of a node are the blocks of its kind times its R, R,₁ and R,₂.
#[derive(Default)]
pub struct Linearisation {
    pub slave: [FourBlocks; 3],
    pub master: [FourBlocks; 3],
    pub anchor: FourBlocks,
    /// Of a master's f X^αᵀ: −f z^αᵀ by α, and A^αβ f dᵀ by α + β.
    pub sliding: [FourBlocks; 2],
    pub levers: [FourBlocks; 3],
}

/// Four 3 × 3 matrices, by row.
type Matrices<S> = [Quad3<S>; 3];

/// `duals` are the slave's a^α, or zero where its area does not follow the deformation.
#[inline(always)]
pub fn linearise<S: Simd>(
    simd: S,
    pairs: &[&Pair; 4],
    law: &Law,
    foot: &Jets<S>,
    duals: &[Quad3<S>; 2],
    parts: &mut Linearisation,
) {
    let area = Quad::load_array(simd, each_lane!(i => pairs[i].area));
    let gap = Quad::load_array(simd, each_lane!(i => pairs[i].gap));
    let normal = Quad3::of(simd, each_lane!(i => pairs[i].normal));
    let force = Quad3::of(simd, each_lane!(i => pairs[i].force(law))) * Quad::splat(simd, law.geometric);
    let (offset, spring) = (normal * (gap * law.geometric), area * law.penalty);
    let [a, b, c] = hessians(foot, &offset);
    let Quad3([a, b, c]) = Quad3::of(simd, each_lane!(i => free_inverse([a[i], b[i], c[i]], pairs[i].pinned)));

    let secant = Quad::load_array(simd, each_lane!(i => pairs[i].secant(law, pairs[i].grip_gap))) * area;
    let chord =
        Quad3::of(simd, each_lane!(i => if pairs[i].grip == Grip::Slip { pairs[i].chord } else { Vec3::zeros() }));
    let heading = chord * reciprocal(chord.dot(chord).sqrt());
    let friction = add_outer(diagonal(secant), heading * -secant, heading);
    let [first, second] = foot.tangents;
    let relief_0 = first * spring - each_axis!(row => friction[row].dot(first));
    let relief_1 = second * spring - each_axis!(row => friction[row].dot(second));
    let z = [first.mul_add(a, second * b), first.mul_add(b, second * c)];
    let y = [relief_0.mul_add(a, relief_1 * b), relief_0.mul_add(b, relief_1 * c)];
    let direct = add_outer(diagonal(-spring), heading * (spring * law.friction), normal);
    let direct = add_outer(add_outer(direct, relief_0, z[0]), relief_1, z[1]);

    narrow(&mut parts.slave[0], direct);
    narrow(&mut parts.master[0], [-direct[0] - friction[0], -direct[1] - friction[1], -direct[2] - friction[2]]);
    narrow(&mut parts.anchor, friction);
    for alpha in 0..2 {
        narrow(&mut parts.slave[1 + alpha], outer(force, duals[alpha]));
        narrow(&mut parts.master[1 + alpha], outer(y[alpha], offset));
        narrow(&mut parts.sliding[alpha], outer(-force, z[alpha]));
    }
    narrow(&mut parts.levers[0], outer(force, offset * a));
    narrow(&mut parts.levers[1], outer(force, offset * b));
    narrow(&mut parts.levers[2], outer(force, offset * c));
}

/// The inverse of a symmetric 2 × 2 matrix over the coordinates that are free, and zero elsewhere.
#[inline(always)]
fn free_inverse([a, b, c]: [f64; 3], pinned: [bool; 2]) -> Vec3 {
    match pinned {
        [false, false] => {
            let scale = (a * c - b * b).recip();
            Vec3::new(c * scale, -b * scale, a * scale)
        }
        [false, true] => Vec3::new(a.recip(), 0.0, 0.0),
        [true, false] => Vec3::new(0.0, 0.0, c.recip()),
        [true, true] => Vec3::zeros(),
    }
}

#[inline(always)]
fn diagonal<S: Simd>(entry: Quad<S>) -> Matrices<S> {
    let zero = Quad::splat(entry.simd, 0.0);
    [Quad3([entry, zero, zero]), Quad3([zero, entry, zero]), Quad3([zero, zero, entry])]
}

#[inline(always)]
fn outer<S: Simd>(Quad3([x, y, z]): Quad3<S>, b: Quad3<S>) -> Matrices<S> {
    [b * x, b * y, b * z]
}

#[inline(always)]
fn add_outer<S: Simd>(sum: Matrices<S>, Quad3([x, y, z]): Quad3<S>, b: Quad3<S>) -> Matrices<S> {
    [b.mul_add(x, sum[0]), b.mul_add(y, sum[1]), b.mul_add(z, sum[2])]
}

#[inline(always)]
pub fn single<S: Simd>(quad: Quad<S>) -> f32x4<S> {
    quad.simd.narrow_f64x4(quad, quad).split().0
}

#[inline(always)]
fn narrow<S: Simd>(blocks: &mut FourBlocks, [Quad3([a, b, c]), Quad3([d, e, f]), Quad3([g, h, i])]: Matrices<S>) {
    let (first, second, last) = (by_pair([a, b, c, d]), by_pair([e, f, g, h]), single(i));
    for pair in 0..4 {
        first[pair].combine(second[pair]).store_slice(&mut blocks[pair][..8]);
        blocks[pair][8] = last[pair];
    }
}

#[inline(always)]
fn by_pair<S: Simd>([a, b, c, d]: [Quad<S>; 4]) -> [f32x4<S>; 4] {
    let ((low, high), (next_low, next_high)) = (single(a).interleave(single(c)), single(b).interleave(single(d)));
    let ((a, b), (c, d)) = (low.interleave(next_low), high.interleave(next_high));
    [a, b, c, d]
}
