//! The two precisions in which a matrix is held.

use fearless_simd::prelude::*;
use fearless_simd::{SimdFloatElement, f32x8, f64x8};

pub trait Real: SimdFloatElement + Into<f64> + Send + Sync {
    /// [`LANES`](super::lanes::LANES) of them.
    type Lanes<S: Simd>: SimdFloat<S, Element = Self>;

    fn nearest(value: f64) -> Self;
    fn nearest_lanes<S: Simd>(values: f64x8<S>) -> Self::Lanes<S>;
}

impl Real for f32 {
    type Lanes<S: Simd> = f32x8<S>;

    #[inline(always)]
    fn nearest(value: f64) -> Self {
        value as f32
    }

    #[inline(always)]
    fn nearest_lanes<S: Simd>(values: f64x8<S>) -> f32x8<S> {
        let (low, high) = values.split();
        low.narrow(high)
    }
}

impl Real for f64 {
    type Lanes<S: Simd> = f64x8<S>;

    #[inline(always)]
    fn nearest(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn nearest_lanes<S: Simd>(values: f64x8<S>) -> f64x8<S> {
        values
    }
}
