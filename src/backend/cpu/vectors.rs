//! Vectors in host memory.

use std::array::from_fn;

use rayon::prelude::*;

use super::Cpu;
use crate::backend::{Factor, Precision, Slot, Vector, Vectors};
use crate::error::Result;
use crate::linear::{COPY, HELD};
use crate::math::Vec3;

/// Points for each task of a streaming kernel.
pub const CHUNK: usize = 4096;

/// A point of a narrow vector. The fourth lane is zero.
pub type Narrow = [f32; 4];

/// The value of a vector at one point, in either precision.
pub trait Point: Copy + Send + Sync {
    fn widen(self) -> [f64; 3];
    fn round(value: [f64; 3]) -> Self;

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self::round(from_fn(|c| self.widen()[c] + other.widen()[c]))
    }

    /// Zero in the components that `mark` says are held.
    #[inline(always)]
    fn masked(self, mark: u8) -> Self {
        if mark & HELD == 0 {
            self
        } else {
            Self::round(from_fn(|c| if mark & (1 << c) == 0 { self.widen()[c] } else { 0.0 }))
        }
    }
}

impl Point for Narrow {
    #[inline(always)]
    fn widen(self) -> [f64; 3] {
        [self[0].into(), self[1].into(), self[2].into()]
    }

    #[inline(always)]
    fn round([x, y, z]: [f64; 3]) -> Self {
        [x as f32, y as f32, z as f32, 0.0]
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        [self[0] + other[0], self[1] + other[1], self[2] + other[2], self[3] + other[3]]
    }
}

impl Point for Vec3 {
    #[inline(always)]
    fn widen(self) -> [f64; 3] {
        self.into()
    }

    #[inline(always)]
    fn round(value: [f64; 3]) -> Self {
        value.into()
    }
}

/// All vectors. Each index is in use in one of the two lists.
#[derive(Default)]
pub struct Store {
    wide: Vec<Vec<Vec3>>,
    narrow: Vec<Vec<Narrow>>,
    /// Room for a wide vector and its image, rounded.
    rounded: [Vec<Narrow>; 2],
}

impl Store {
    pub fn wide(&self, vector: Vector) -> &[Vec3] {
        &self.wide[vector.index]
    }

    pub fn narrow(&self, vector: Vector) -> &[Narrow] {
        &self.narrow[vector.index]
    }

    /// Lends `vector` out for writing, while the others stay readable.
    pub fn update_wide<R>(&mut self, vector: Vector, update: impl FnOnce(&mut Self, &mut [Vec3]) -> R) -> R {
        let mut values = std::mem::take(&mut self.wide[vector.index]);
        let result = update(self, &mut values);
        self.wide[vector.index] = values;
        result
    }

    pub fn update_narrow(&mut self, vector: Vector, update: impl FnOnce(&mut Self, &mut [Narrow])) {
        let mut values = std::mem::take(&mut self.narrow[vector.index]);
        update(self, &mut values);
        self.narrow[vector.index] = values;
    }

    /// y = A x, where `product` applies A in f32. A wide x is taken as the sum of two narrow ones.
    pub fn multiply(&mut self, x: Vector, y: Vector, mut product: impl FnMut(&[Narrow], &mut [Narrow])) {
        if y.precision == Precision::Narrow {
            return self.update_narrow(y, |store, y| product(store.narrow(x), y));
        }
        let [mut part, mut image] = std::mem::take(&mut self.rounded);
        self.update_wide(y, |store, y| {
            image.resize(y.len(), [0.0; 4]);
            if x.precision == Precision::Narrow {
                product(store.narrow(x), &mut image);
                return combine(y, 1.0, &image, None);
            }
            part.resize(y.len(), [0.0; 4]);
            for (of_part, of_y) in [(None, None), (Some(-1.0), Some(1.0))] {
                combine(&mut part, 1.0, store.wide(x), of_part);
                product(&part, &mut image);
                combine(y, 1.0, &image, of_y);
            }
        });
        self.rounded = [part, image];
    }
}

/// Runs `$body` with `$values` bound to a vector's points, whichever their type.
macro_rules! reading {
    ($store:expr, $vector:expr, |$values:ident| $body:expr) => {
        if $vector.precision == Precision::Narrow {
            let $values = $store.narrow($vector);
            $body
        } else {
            let $values = $store.wide($vector);
            $body
        }
    };
}

/// The same for writing; `$rest` reads the other vectors.
macro_rules! writing {
    ($store:expr, $vector:expr, |$rest:pat_param, $values:ident| $body:expr) => {
        if $vector.precision == Precision::Narrow {
            $store.update_narrow($vector, |$rest, $values| $body)
        } else {
            $store.update_wide($vector, |$rest, $values| $body)
        }
    };
}

impl Cpu {
    fn value(&self, factor: Factor) -> f64 {
        if self.scalars[factor.below] == 0.0 {
            0.0
        } else {
            factor.scale * self.scalars[factor.above] / self.scalars[factor.below]
        }
    }
}

impl Vectors for Cpu {
    fn vector(&mut self, level: usize, precision: Precision) -> Vector {
        let (points, narrow) = (self.problem.hierarchy.levels[level].points(), precision == Precision::Narrow);
        // Such zeros take no memory until they are written, and the threads then share that work.
        self.store.wide.push(bytemuck::zeroed_vec(if narrow { 0 } else { points }));
        self.store.narrow.push(bytemuck::zeroed_vec(if narrow { points } else { 0 }));
        Vector { index: self.store.wide.len() - 1, level, precision }
    }

    fn write(&mut self, vector: Vector, values: &[Vec3]) {
        writing!(self.store, vector, |_, target| combine(target, 1.0, values, None));
    }

    fn read(&mut self, vector: Vector) -> Result<Vec<Vec3>> {
        Ok(reading!(self.store, vector, |values| values.iter().map(|value| value.widen().into()).collect()))
    }

    fn gather(&mut self, vector: Vector, points: &[u32]) -> Result<Vec<Vec3>> {
        Ok(points.iter().map(|&point| self.store.wide(vector)[point as usize]).collect())
    }

    fn scatter_add(&mut self, vector: Vector, points: &[u32], values: &[Vec3]) {
        points.iter().zip(values).for_each(|(&point, value)| self.store.wide[vector.index][point as usize] += value);
    }

    fn combine(&mut self, y: Vector, a: Factor, x: Vector, b: Factor) {
        let (a, b) = (self.value(a), (b.scale != 0.0).then(|| self.value(b)));
        writing!(self.store, y, |rest, y| reading!(rest, x, |x| combine(y, a, x, b)));
    }

    fn dot(&mut self, x: Vector, y: Vector, slot: Slot) {
        let marks = &self.problem.hierarchy.levels[x.level].marks;
        self.scalars[slot] = reading!(self.store, x, |x| reading!(self.store, y, |y| dot(x, y, marks)));
    }

    fn scalars(&mut self, count: usize) -> Result<Vec<f64>> {
        Ok(self.scalars[..count].to_vec())
    }

    fn tie(&mut self, vector: Vector) {
        let level = &self.problem.hierarchy.levels[vector.level];
        writing!(self.store, vector, |_, values| level.tie(values, Point::plus));
    }

    fn mask(&mut self, vector: Vector) {
        let level = &self.problem.hierarchy.levels[vector.level];
        writing!(self.store, vector, |_, values| mask(values, &level.marks));
    }

    fn scramble(&mut self, vector: Vector) {
        let level = &self.problem.hierarchy.levels[vector.level];
        self.store.update_narrow(vector, |_, values| {
            (values, &level.owners, &level.marks).into_par_iter().with_min_len(CHUNK).for_each(
                |(value, &owner, &mark)| {
                    *value = Narrow::round(scramble(owner).into()).masked(mark);
                },
            );
        });
    }
}

/// Three numbers in [−1, 1) that look random and depend on `point` alone.
fn scramble(point: u32) -> Vec3 {
    let mixed = (u64::from(point) + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let mixed = (mixed ^ mixed >> 31).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    Vec3::from_fn(|component, _| f64::from((mixed >> (16 + 16 * component)) as i16) / 32768.0)
}

pub fn mask(values: &mut [impl Point], marks: &[u8]) {
    let held = values.iter_mut().zip(marks).filter(|(_, mark)| *mark & HELD != 0);
    held.for_each(|(value, &mark)| *value = value.masked(mark));
}

fn combine<Y: Point>(y: &mut [Y], a: f64, x: &[impl Point], b: Option<f64>) {
    y.par_chunks_mut(CHUNK).zip(x.par_chunks(CHUNK)).for_each(|(y, x)| match b {
        Some(b) => {
            y.iter_mut().zip(x).for_each(|(y, x)| *y = Y::round(from_fn(|c| a * x.widen()[c] + b * y.widen()[c])))
        }
        None => y.iter_mut().zip(x).for_each(|(y, x)| *y = Y::round(x.widen().map(|x| a * x))),
    });
}

fn dot(x: &[impl Point], y: &[impl Point], marks: &[u8]) -> f64 {
    let chunks = x.par_chunks(CHUNK).zip(y.par_chunks(CHUNK)).zip(marks.par_chunks(CHUNK));
    let sums = chunks.map(|((x, y), marks)| {
        let owners = x.iter().zip(y).zip(marks).filter(|(_, mark)| *mark & COPY == 0);
        owners.fold([0.0; 3], |sum, ((x, y), _)| from_fn(|c| sum[c] + x.widen()[c] * y.widen()[c]))
    });
    sums.collect::<Vec<_>>().iter().flatten().sum()
}
