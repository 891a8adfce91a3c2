//! Rational Bézier patches over [0, 1]², of one order in both directions.

use std::array::from_fn;
use std::ops::{Add, Mul, Sub};

use crate::math::Vec3;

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

/// The Bernstein polynomials at `t`, and their slopes.
#[inline(always)]
pub(super) fn bernstein<const N: usize, T>(t: T, one: T) -> [[T; N]; 2]
where
    T: Copy + Add<Output = T> + Sub<Output = T> + Mul<Output = T> + Mul<f64, Output = T>,
{
    let (mut values, mut slopes, rest) = ([one; N], [one * 0.0; N], one - t);
    for degree in 1..N {
        if degree == N - 1 {
            for i in 0..degree {
                slopes[i + 1] = values[i] * degree as f64;
                slopes[i] = slopes[i] - slopes[i + 1];
            }
        }
        values[degree] = t * values[degree - 1];
        for i in (1..degree).rev() {
            values[i] = t * values[i - 1] + rest * values[i];
        }
        values[0] = rest * values[0];
    }
    [values, slopes]
}

/// The jet without its curvatures. For many points of one cell, its [`super::Polynomial`] is quicker.
pub fn tangents(net: &[NetPoint], order: usize, at: [f64; 2]) -> Jet {
    with_order!(order, N => {
        let [along_0, along_1] = at.map(|t| bernstein::<N, f64>(t, 1.0));
        let mut sums = [[0.0; 4]; 3];
        for (j, line) in net[..N * N].chunks_exact(N).enumerate() {
            for (i, point) in line.iter().enumerate() {
                for (sum, [a, b]) in sums.iter_mut().zip([[0, 0], [1, 0], [0, 1]]) {
                    *sum = from_fn(|c| sum[c] + along_0[a][i] * along_1[b][j] * point[c]);
                }
            }
        }
        let [(sum, weight), first, second] = sums.map(|[x, y, z, w]| (Vec3::new(x, y, z), w));
        let position = sum / weight;
        Jet { position, tangents: [first, second].map(|(sum, slope)| (sum - position * slope) / weight), ..Jet::default() }
    })
}
