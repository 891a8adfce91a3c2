//! Four numbers at once: one quantity at four points, or the four coordinates of one.

use std::ops::{Mul, Neg, Sub};

use fearless_simd::f64x4;
use fearless_simd::prelude::*;

use crate::math::Vec3;

pub type Quad<S> = f64x4<S>;

/// A [`Quad`] in memory.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(32))]
pub struct Four(pub [f64; 4]);

/// Four vectors, by component.
#[derive(Debug, Clone, Copy)]
pub struct Quad3<S: Simd>(pub [Quad<S>; 3]);

/// The array of `$value` for each `$index` below four. A closure in its place might not be inlined.
macro_rules! each_lane {
    ($index:ident => $value:expr) => {
        $crate::surface::each_lane!($index in 0 1 2 3 => $value)
    };
    ($index:ident in $($number:literal)* => $value:expr) => {
        [$({ let $index: usize = $number; $value }),*]
    };
}
pub(crate) use each_lane;

/// The same for the components of a [`Quad3`].
macro_rules! each_axis {
    ($index:ident => $value:expr) => {
        Quad3($crate::surface::each_lane!($index in 0 1 2 => $value))
    };
}
pub(crate) use each_axis;

impl Four {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Quad<S> {
        Quad::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, quad: Quad<S>) {
        quad.store_array(&mut self.0);
    }
}

/// The two coordinates of four `places`.
#[inline(always)]
pub fn coordinates<S: Simd>(simd: S, places: [[f64; 2]; 4]) -> [Quad<S>; 2] {
    [Quad::load_array(simd, each_lane!(i => places[i][0])), Quad::load_array(simd, each_lane!(i => places[i][1]))]
}

#[inline(always)]
pub fn xyz<S: Simd>(quad: Quad<S>) -> Vec3 {
    Vec3::new(quad[0], quad[1], quad[2])
}

/// 1 / `size`, which is finite even at zero.
#[inline(always)]
pub fn reciprocal<S: Simd>(size: Quad<S>) -> Quad<S> {
    Quad::splat(size.simd, 1.0) / size.max(f64::MIN_POSITIVE)
}

impl<S: Simd> Quad3<S> {
    #[inline(always)]
    pub fn of(simd: S, vectors: [Vec3; 4]) -> Self {
        each_axis!(axis => Quad::load_array(simd, each_lane!(i => vectors[i][axis])))
    }

    #[inline(always)]
    pub fn splat(simd: S, vector: &Vec3) -> Self {
        each_axis!(axis => Quad::splat(simd, vector[axis]))
    }

    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self([Quad::splat(simd, 0.0); 3])
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> Vec3 {
        Vec3::new(self.0[0][lane], self.0[1][lane], self.0[2][lane])
    }

    /// `self × factor + term`.
    #[inline(always)]
    pub fn mul_add(self, factor: Quad<S>, term: Self) -> Self {
        each_axis!(axis => self.0[axis].mul_add(factor, term.0[axis]))
    }

    #[inline(always)]
    pub fn dot(self, Self([x, y, z]): Self) -> Quad<S> {
        self.0[2].mul_add(z, self.0[1].mul_add(y, self.0[0] * x))
    }

    #[inline(always)]
    pub fn cross(self, Self([x, y, z]): Self) -> Self {
        let [a, b, c] = self.0;
        Self([b.mul_sub(z, c * y), c.mul_sub(x, a * z), a.mul_sub(y, b * x)])
    }
}

impl<S: Simd> Sub for Quad3<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        each_axis!(axis => self.0[axis] - other.0[axis])
    }
}

impl<S: Simd> Neg for Quad3<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        each_axis!(axis => -self.0[axis])
    }
}

impl<S: Simd> Mul<Quad<S>> for Quad3<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: Quad<S>) -> Self {
        each_axis!(axis => self.0[axis] * factor)
    }
}
