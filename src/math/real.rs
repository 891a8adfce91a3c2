//! The two precisions in which a matrix is held.

use std::ops::{Add, AddAssign, Mul};

pub trait Real:
    faer::traits::RealField + Copy + Default + Into<f64> + Add<Output = Self> + Mul<Output = Self> + AddAssign
{
    fn nearest(value: f64) -> Self;
}

impl Real for f32 {
    #[inline(always)]
    fn nearest(value: f64) -> Self {
        value as f32
    }
}

impl Real for f64 {
    #[inline(always)]
    fn nearest(value: f64) -> Self {
        value
    }
}
