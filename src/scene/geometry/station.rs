//! A basis at one parameter, from which an unrefined patch is evaluated.

use nalgebra::Vector4;

use crate::nurbs::{Basis, MAX_ORDER};

pub struct Station {
    functions: usize,
    order: usize,
    pub first: usize,
    /// Values, and derivatives by the parameter.
    terms: [[f64; 2]; MAX_ORDER],
}

impl Station {
    pub fn new(basis: &Basis, t: f64) -> Self {
        let span = basis.span_at(t);
        let [low, high] = basis.interval(span);
        let (values, slopes) = basis.evaluate(span, (t - low) / (high - low));
        let terms = std::array::from_fn(|k| [values[k], slopes[k] / (high - low)]);
        Self { functions: basis.functions(), order: basis.order(), first: basis.first(span), terms }
    }

    pub fn terms(&self) -> &[[f64; 2]] {
        &self.terms[..self.order]
    }

    /// The value and the derivative of the spline whose coefficients lie `stride` apart from `start` on.
    pub fn sums(&self, grid: &[Vector4<f64>], start: usize, stride: usize) -> [Vector4<f64>; 2] {
        let terms = grid[start + self.first * stride..].iter().step_by(stride).zip(self.terms());
        terms
            .fold([Vector4::zeros(); 2], |[sum, slope], (point, term)| [sum + point * term[0], slope + point * term[1]])
    }

    /// The same along the last axis of `grid`, for all that is left of it.
    pub fn collapse(&self, grid: &[Vector4<f64>]) -> [Vec<Vector4<f64>>; 2] {
        let stride = grid.len() / self.functions;
        let (values, slopes) = (0..stride).map(|start| self.sums(grid, start, stride).into()).unzip();
        [values, slopes]
    }
}
