//! Rational Bézier patches over [0, 1]², of one order in both directions.

use std::array::from_fn;

use crate::math::{Vec3, simd};

/// (w x, w).
pub type NetPoint = [f64; 4];

/// A surface point with its first and second derivatives.
#[derive(Debug, Clone, Copy, Default)]
pub struct Jet {
    pub position: Vec3,
    /// τ₁, τ₂.
    pub tangents: [Vec3; 2],
    /// τ₁,₁, τ₁,₂, τ₂,₂.
    pub curvatures: [Vec3; 3],
}

impl Jet {
    /// τ₁ × τ₂.
    #[inline(always)]
    pub fn area_vector(&self) -> Vec3 {
        self.tangents[0].cross(&self.tangents[1])
    }

    /// The contravariant tangents τ¹, τ².
    #[inline(always)]
    pub fn duals(&self) -> [Vec3; 2] {
        let normal = self.area_vector();
        let scaled = normal / normal.norm_squared().max(f64::MIN_POSITIVE);
        [self.tangents[1].cross(&scaled), scaled.cross(&self.tangents[0])]
    }

    /// The jet a very small `step` away, to first order.
    #[inline(always)]
    pub fn advanced(mut self, step: [f64; 2]) -> Self {
        self.position += self.tangents[0] * step[0] + self.tangents[1] * step[1];
        self.tangents[0] += self.curvatures[0] * step[0] + self.curvatures[1] * step[1];
        self.tangents[1] += self.curvatures[1] * step[0] + self.curvatures[2] * step[1];
        self
    }
}

/// Runs `$body` with the constant `$name` equal to `$order`.
macro_rules! with_order {
    ($order:expr, $name:ident => $body:expr) => {
        with_order!($order, $name => $body; 2 3 4 5 6 7 8)
    };
    ($order:expr, $name:ident => $body:expr; $($value:literal)*) => {
        match $order {
            $($value => { const $name: usize = $value; $body })*
            _ => { const $name: usize = crate::nurbs::MAX_ORDER; $body }
        }
    };
}
pub(super) use with_order;

/// The Bernstein polynomials at `t`, and their first `D − 1` derivatives.
#[inline(always)]
pub(super) fn bernstein<const N: usize, const D: usize>(t: f64) -> [[f64; N]; D] {
    let mut rows = [[0.0; N]; D];
    rows[0][0] = 1.0;
    for degree in 1..N {
        let below = |row: &[f64; N], i: usize| if i == 0 { 0.0 } else { row[i - 1] };
        for derivative in (1..D).rev() {
            rows[derivative] = from_fn(|i| degree as f64 * (below(&rows[derivative - 1], i) - rows[derivative - 1][i]));
        }
        rows[0] = from_fn(|i| t * below(&rows[0], i) + (1.0 - t) * rows[0][i]);
    }
    rows
}

/// The jet up to derivative `D − 1`; higher parts are zero.
#[inline(always)]
fn evaluate<const N: usize, const D: usize>(net: &[NetPoint], at: [f64; 2]) -> Jet {
    let (along_0, along_1) = (bernstein::<N, D>(at[0]), bernstein::<N, D>(at[1]));
    let add = |sum: &mut NetPoint, factor: f64, term: &NetPoint| *sum = from_fn(|c| sum[c] + factor * term[c]);
    // sums[a][b] is the a-th derivative along axis 0 and the b-th along axis 1.
    let mut sums = [[[0.0; 4]; 3]; 3];
    let net = &net[..N * N];
    for j in 0..N {
        for a in 0..D {
            let mut line = [0.0; 4];
            for i in 0..N {
                add(&mut line, along_0[a][i], &net[j * N + i]);
            }
            for b in 0..D - a {
                add(&mut sums[a][b], along_1[b][j], &line);
            }
        }
    }
    let inverse = sums[0][0][3].recip();
    let part = |a: usize, b: usize| Vec3::new(sums[a][b][0], sums[a][b][1], sums[a][b][2]);
    let weight = |a: usize, b: usize| sums[a][b][3];
    let mut jet = Jet { position: part(0, 0) * inverse, ..Jet::default() };
    let reduced = |a: usize, b: usize| part(a, b) - jet.position * weight(a, b);
    if D > 1 {
        jet.tangents = [reduced(1, 0) * inverse, reduced(0, 1) * inverse];
    }
    if D > 2 {
        let [first, second] = jet.tangents;
        jet.curvatures = [
            (reduced(2, 0) - first * (2.0 * weight(1, 0))) * inverse,
            (reduced(1, 1) - first * weight(0, 1) - second * weight(1, 0)) * inverse,
            (reduced(0, 2) - second * (2.0 * weight(0, 1))) * inverse,
        ];
    }
    jet
}

simd! {
    pub fn position(net: &[NetPoint], order: usize, at: [f64; 2]) -> Vec3 {
        with_order!(order, N => evaluate::<N, 1>(net, at).position)
    }
}

simd! {
    /// The jet without its curvatures.
    pub fn tangents(net: &[NetPoint], order: usize, at: [f64; 2]) -> Jet {
        with_order!(order, N => evaluate::<N, 2>(net, at))
    }
}

simd! {
    pub fn jet(net: &[NetPoint], order: usize, at: [f64; 2]) -> Jet {
        with_order!(order, N => evaluate::<N, 3>(net, at))
    }
}
