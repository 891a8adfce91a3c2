//! Numbers, vectors and tensors at eight points at once.

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, u64x8};

use super::Mat3;

pub const LANES: usize = 8;

pub type Wide<S> = f64x8<S>;
/// Row by row.
pub type Tensor<V> = [[V; 3]; 3];

/// `[f(0), f(1), f(2)]`, without the closure that `std::array::from_fn` may fail to inline.
macro_rules! three {
    (|$index:ident| $body:expr) => {
        [$crate::math::lanes::three!(@ $index 0 $body), $crate::math::lanes::three!(@ $index 1 $body), $crate::math::lanes::three!(@ $index 2 $body)]
    };
    (@ $index:ident $value:literal $body:expr) => {{
        let $index: usize = $value;
        $body
    }};
}
pub(crate) use three;

#[inline(always)]
pub fn dot<S: Simd, V: SimdFloat<S>>(a: &[V; 3], b: &[V; 3]) -> V {
    a[2].mul_add(b[2], a[1].mul_add(b[1], a[0] * b[0]))
}

/// The cofactors of `matrix`: its inverse, transposed and times its determinant.
#[inline(always)]
pub fn cofactors<S: Simd, V: SimdFloat<S>>(matrix: &Tensor<V>) -> Tensor<V> {
    three!(|i| {
        let (a, b) = (&matrix[[1, 2, 0][i]], &matrix[[2, 0, 1][i]]);
        [a[1].mul_sub(b[2], a[2] * b[1]), a[2].mul_sub(b[0], a[0] * b[2]), a[0].mul_sub(b[1], a[1] * b[0])]
    })
}

/// `left` × `right`ᵀ.
#[inline(always)]
pub fn times_transposed<S: Simd, V: SimdFloat<S>>(left: &Tensor<V>, right: &Tensor<V>) -> Tensor<V> {
    three!(|i| three!(|j| dot(&left[i], &right[j])))
}

#[inline(always)]
pub fn transposed<V: Copy>(matrix: &Tensor<V>) -> Tensor<V> {
    three!(|i| three!(|j| matrix[j][i]))
}

#[inline(always)]
pub fn scaled<S: Simd, V: SimdFloat<S>>(matrix: &Tensor<V>, factor: V) -> Tensor<V> {
    three!(|i| three!(|j| matrix[i][j] * factor))
}

/// The tensor at one point.
#[inline(always)]
pub fn lane<S: Simd>(matrix: &Tensor<Wide<S>>, lane: usize) -> Mat3 {
    Mat3::from(three!(|j| three!(|i| matrix[i][j][lane])))
}

/// Exchanges the index of the vector with that of the lane.
#[inline(always)]
pub fn transpose_lanes<S: Simd, V: SimdFloat<S>>(mut vectors: [V; LANES]) -> [V; LANES] {
    for _ in 0..3 {
        let before = vectors;
        for index in 0..LANES / 2 {
            (vectors[2 * index], vectors[2 * index + 1]) = before[index].interleave(before[index + LANES / 2]);
        }
    }
    vectors
}

/// ln(1 + x) = k ln 2 + 2 atanh s, with |s| < 0.18. Not a number unless x > −1.
#[inline(always)]
pub fn ln_1p<S: Simd>(x: Wide<S>) -> Wide<S> {
    /// Adding an integer to the bits of 2⁵² adds it to that number.
    const SHIFT: f64 = (1u64 << 52) as f64;
    let (simd, sum) = (x.simd, x + 1.0);
    let biased = (sum * std::f64::consts::SQRT_2).to_bits() >> 52;
    let k = Wide::from_bits(biased + SHIFT.to_bits()) - (SHIFT + 1023.0);
    let scale = Wide::from_bits((u64x8::splat(simd, 2046) - biased) << 52);
    let rest = x.mul_add(scale, scale - 1.0);
    let s = rest / (rest + 2.0);
    let (square, mut series) = (s * s, Wide::splat(simd, 1.0 / 21.0));
    for odd in [19.0, 17.0, 15.0, 13.0, 11.0, 9.0, 7.0, 5.0, 3.0, 1.0] {
        series = series.mul_add(square, 1.0 / odd);
    }
    sum.simd_gt(0.0).select(k.mul_add(std::f64::consts::LN_2, (s + s) * series), Wide::splat(simd, f64::NAN))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::vectorised;

    #[test]
    fn the_logarithm_keeps_its_digits_from_tiny_strains_to_large_ones() {
        for size in [1e-18, 1e-9, 1e-3, 0.1, 0.2928, 0.2930, 0.6, 0.999_999] {
            let values = [size, -size, 1.414 * size, 1.415 * size, 3.0 * size, 50.0 * size, 1e6 * size, 0.0];
            let found = vectorised!(|simd| ln_1p(Wide::load_array(simd, values)).to_array());
            for (value, found) in values.into_iter().zip(found) {
                assert!((found - value.ln_1p()).abs() <= 4.0 * f64::EPSILON * found.abs(), "{value}: {found}");
            }
        }
    }
}
