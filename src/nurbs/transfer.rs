//! Re-expressing a spline in another basis: knot insertion and degree elevation in one formula.

use nalgebra::DMatrix;

use super::{Basis, MAX_ORDER};

/// Factors below this are round-off.
const NEGLIGIBLE: f64 = 1e-14;

/// The banded map from coefficients in one basis to coefficients in another.
#[derive(Debug, Clone, PartialEq)]
pub struct Transfer {
    /// For each target function, (source function, factor) in ascending order.
    pub rows: Vec<Vec<(usize, f64)>>,
}

impl Transfer {
    /// The map from `source` to `target`, which has the same ends and at least its degree.
    ///
    /// A target coefficient is the blossom of the source's piece at its Greville point, taken at
    /// its knots. That is exact for every spline that both bases hold, and a local
    /// quasi-interpolant for the others.
    pub fn between(source: &Basis, target: &Basis) -> Self {
        if source == target {
            return Self { rows: (0..source.functions()).map(|function| vec![(function, 1.0)]).collect() };
        }
        let [low, high] = source.ends();
        let nudge = 1e-12 * (high - low);
        let row = |function: usize| {
            let arguments = &target.knots()[function + 1..=function + target.degree()];
            let centre = target.greville(function);
            // On a knot, the mean of both pieces keeps the map symmetric under reversal.
            let spans = [source.span_at(centre - nudge), source.span_at(centre + nudge)];
            let first = source.first(spans[0]);
            let mut factors = vec![0.0; source.first(spans[1]) - first + MAX_ORDER];
            for span in spans {
                let shifted = &mut factors[source.first(span) - first..];
                shifted.iter_mut().zip(source.blossom(span, arguments)).for_each(|(sum, term)| *sum += 0.5 * term);
            }
            (first..).zip(factors).filter(|entry| entry.1.abs() > NEGLIGIBLE).collect()
        };
        Self { rows: (0..target.functions()).map(row).collect() }
    }

    /// The way back: the least-squares fit that keeps both end coefficients.
    pub fn least_squares_inverse(&self) -> Self {
        let (targets, sources) =
            (self.rows.len(), self.rows.iter().flatten().map(|entry| entry.0 + 1).max().unwrap_or(0));
        let mut normal = DMatrix::<f64>::zeros(sources, sources);
        let mut fit = DMatrix::<f64>::zeros(sources, targets);
        for (target, row) in self.rows.iter().enumerate() {
            for &(source, factor) in row {
                fit[(source, target)] = factor;
                row.iter().for_each(|&(other, by)| normal[(source, other)] += factor * by);
            }
        }
        for (source, target) in [(0, 0), (sources - 1, targets - 1)] {
            normal.row_mut(source).fill(0.0);
            fit.row_mut(source).fill(0.0);
            (normal[(source, source)], fit[(source, target)]) = (1.0, 1.0);
        }
        normal.lu().solve_mut(&mut fit);
        let row = |source| {
            (0..targets)
                .map(|target| (target, fit[(source, target)]))
                .filter(|entry| entry.1.abs() > NEGLIGIBLE)
                .collect()
        };
        Self { rows: (0..sources).map(row).collect() }
    }

    /// Maps a grid of `shape` values, first axis fastest, along `axis`.
    pub fn apply<const N: usize>(&self, grid: &[[f64; N]], shape: [usize; 3], axis: usize) -> Vec<[f64; N]> {
        let stride: usize = shape[..axis].iter().product();
        let mut mapped = Vec::with_capacity(grid.len() / shape[axis] * self.rows.len());
        for slab in grid.chunks_exact(stride * shape[axis]) {
            for row in &self.rows {
                mapped.extend((0..stride).map(|offset| {
                    row.iter().fold([0.0; N], |sum, &(source, factor)| {
                        let value = &slab[source * stride + offset];
                        std::array::from_fn(|c| sum[c] + factor * value[c])
                    })
                }));
            }
        }
        mapped
    }
}
