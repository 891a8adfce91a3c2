//! Solving with a scaled product of banded matrices, s⁻¹ (M₀ ⊗ M₁ ⊗ M₂) s⁻¹, on each grid of pressure points.
//!
//! That takes one sweep forth and back along every line of each axis. A point holds three functions, so the lines'
//! matrices are factorised as L D Lᵀ in 3 × 3 blocks.

use std::ops::Range;

use nalgebra::{Matrix3, Vector3};

use crate::math::{Mat3, gauss_legendre};
use crate::model::PressureGrid;
use crate::nurbs::Basis;

/// A symmetric matrix along one axis.
pub struct Banded {
    reach: usize,
    /// By row: the diagonal, and the entries to its left.
    entries: Vec<f64>,
}

impl Banded {
    /// ∫ Nᵢ Nⱼ over the parameter.
    pub fn mass(basis: &Basis) -> Self {
        let (order, rule) = (basis.order(), gauss_legendre(basis.order()));
        let mut entries = vec![0.0; basis.functions() * order];
        for span in 0..basis.spans() {
            let [low, high] = basis.interval(span);
            for &(s, weight) in &rule {
                let values = basis.evaluate(span, s).0;
                for (i, j) in (0..order).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                    entries[(basis.first(span) + i) * order + i - j] += weight * (high - low) * values[i] * values[j];
                }
            }
        }
        Self { reach: basis.degree(), entries }
    }

    fn size(&self) -> usize {
        self.entries.len() / (self.reach + 1)
    }

    pub fn columns(&self, row: usize) -> Range<usize> {
        row.saturating_sub(self.reach)..self.size().min(row + self.reach + 1)
    }

    /// Beyond its size it goes on as the identity.
    pub fn at(&self, i: usize, j: usize) -> f64 {
        match (i.max(j), i.abs_diff(j)) {
            (row, apart) if row >= self.size() => f64::from(apart == 0),
            (row, apart) if apart <= self.reach => self.entries[row * (self.reach + 1) + apart],
            _ => 0.0,
        }
    }

    /// The factor of (yᵢ₊₁ − yᵢ)² with which those squares add up to about yᵀ M y, for a y that alternates.
    ///
    /// It is the least that the two functions can weigh at a difference of 1, over 2^degree + 1.
    pub fn of_difference(&self, i: usize) -> f64 {
        let (a, b, c) = (self.at(i, i), self.at(i, i + 1), self.at(i + 1, i + 1));
        (a * c - b * b) / (a + 2.0 * b + c) / f64::from((1 << self.reach) + 1)
    }
}

/// A line of points.
#[derive(Debug, Clone, Copy)]
pub struct Sweep {
    pub first: usize,
    pub stride: usize,
    pub count: usize,
    /// The blocks of L in a row, besides the diagonal.
    pub reach: usize,
    /// Where its factors start.
    pub factors: usize,
}

pub struct Kronecker {
    pub points: Range<usize>,
    /// s, by point from the first; zero in spare slots.
    pub scales: Vec<[f32; 4]>,
    /// By axis.
    pub sweeps: [Vec<Sweep>; 3],
    /// For each point of a line: D⁻¹, then the blocks of L from the diagonal leftwards.
    pub factors: Vec<Matrix3<f32>>,
}

impl Kronecker {
    pub fn new(points: Range<usize>) -> Self {
        Self { scales: vec![[0.0; 4]; points.len()], points, sweeps: Default::default(), factors: Vec::new() }
    }

    pub fn add(&mut self, grid: &PressureGrid, matrices: &[Banded; 3]) {
        let shape = grid.shape();
        let strides = [1, shape[0], shape[0] * shape[1]];
        for (axis, matrix) in matrices.iter().enumerate() {
            let reach = if axis == 0 { matrix.reach.div_ceil(3) } else { matrix.reach };
            let block = |i: usize, j: usize| match axis {
                0 => Mat3::from_fn(|a, b| matrix.at(3 * i + a, 3 * j + b)),
                _ => Mat3::identity() * matrix.at(i, j),
            };
            let (factors, [second, third]) = (self.factors.len(), [(axis + 1) % 3, (axis + 2) % 3]);
            self.factors.extend(factorise(shape[axis], reach, block).iter().map(|block| block.cast()));
            self.sweeps[axis].extend((0..shape[second] * shape[third]).map(|line| {
                let first = grid.first + line % shape[second] * strides[second] + line / shape[second] * strides[third];
                Sweep { first, stride: strides[axis], count: shape[axis], reach, factors }
            }));
        }
    }

    /// Sets the pressure points of `y` from those of `x`.
    pub fn solve(&self, x: &[[f32; 4]], y: &mut [[f32; 4]]) {
        let scaled = |value: &[f32; 4], scale: &[f32; 4]| std::array::from_fn(|c| value[c] * scale[c]);
        for (point, scale) in self.points.clone().zip(&self.scales) {
            y[point] = scaled(&x[point], scale);
        }
        self.sweeps.iter().flatten().for_each(|sweep| self.sweep(sweep, y));
        y[self.points.clone()].iter_mut().zip(&self.scales).for_each(|(value, scale)| *value = scaled(value, scale));
    }

    fn sweep(&self, &Sweep { first, stride, count, reach, factors }: &Sweep, y: &mut [[f32; 4]]) {
        let factor = |row: usize, apart: usize| &self.factors[factors + row * (reach + 1) + apart];
        let get = |y: &[[f32; 4]], row: usize| Vector3::from_column_slice(&y[first + row * stride][..3]);
        for row in 0..count {
            let sum =
                (1..=reach.min(row)).fold(get(y, row), |sum, apart| sum - factor(row, apart) * get(y, row - apart));
            y[first + row * stride] = sum.push(0.0).into();
        }
        for row in (0..count).rev() {
            let later =
                (1..=reach.min(count - 1 - row)).map(|apart| factor(row + apart, apart).tr_mul(&get(y, row + apart)));
            let sum = later.fold(factor(row, 0) * get(y, row), |sum, term| sum - term);
            y[first + row * stride] = sum.push(0.0).into();
        }
    }
}

/// In the order of [`Kronecker::factors`].
fn factorise(count: usize, reach: usize, block: impl Fn(usize, usize) -> Mat3) -> Vec<Mat3> {
    let (mut factors, mut pivots) = (vec![Mat3::zeros(); count * (reach + 1)], Vec::<Mat3>::new());
    let at = |row: usize, column: usize| row * (reach + 1) + row - column;
    for row in 0..count {
        let first = row.saturating_sub(reach);
        for column in first..=row {
            let known = (first..column).map(|k| factors[at(row, k)] * pivots[k] * factors[at(column, k)].transpose());
            let rest = block(row, column) - known.sum::<Mat3>();
            factors[at(row, column)] = if column < row {
                rest * factors[at(column, column)]
            } else {
                pivots.push(rest);
                rest.try_inverse().unwrap_or_default()
            };
        }
    }
    factors
}
