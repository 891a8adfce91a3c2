//! The rational functions of a cell's nodes, R = w N / Σ w N, at one point or at four.

use fearless_simd::prelude::*;

use super::bezier::{bernstein, with_order};
use super::cells::{Cell, Cells};
use super::quad::{Four, Quad, xyz};
use crate::math::vectorised;
use crate::nurbs::MAX_ORDER;

/// Enough for a side face: two raised rows, the bulk's, and the axis across them.
const MAX_FACTORS: usize = 4 * MAX_ORDER;

/// R and its two slopes, for each node of a cell.
pub type Functions = Vec<[f64; 3]>;

/// The same at four points, with what they are made of.
#[derive(Debug, Default)]
pub struct FourFunctions {
    pub nodes: Vec<[Four; 3]>,
    /// By factor of the cell: its value and slope.
    pub factors: Vec<[Four; 2]>,
    /// 1 / Σ w N.
    pub inverse_weight: Four,
}

impl Cells {
    pub fn functions(&self, cell: usize, at: [f64; 2], functions: &mut Functions) {
        vectorised!(|simd| at_one(simd, self, &self.cells[cell], at, functions));
    }

    /// Without `SLOPES`, leaves the slopes undefined.
    #[inline(never)]
    pub fn four_functions<S: Simd, const SLOPES: bool>(
        &self,
        cell: usize,
        at: &[Quad<S>; 2],
        functions: &mut FourFunctions,
    ) {
        at[0].simd.vectorize(
            #[inline(always)]
            || at_four::<S, SLOPES>(self, &self.cells[cell], at, functions),
        );
    }
}

#[inline(always)]
fn at_one<S: Simd>(simd: S, cells: &Cells, cell: &Cell, at: [f64; 2], functions: &mut Functions) {
    // Along axis 0 a factor is (N, N′, N), and along axis 1 (N, N, N′): their product has a node's slopes.
    let (zero, one) = (Quad::splat(simd, 0.0), Quad::splat(simd, 1.0));
    let mut factors = [zero; MAX_FACTORS];
    with_order!(cells.order, N => for (axis, range) in cell.factors.iter().enumerate() {
        let [mut lanes, slopes] = bernstein::<N, _>(Quad::splat(simd, at[axis]), one);
        let sloping = Quad::load_array(simd, [-1.0, 0.0, 1.0, -1.0]).simd_eq(axis as f64);
        for i in 0..N {
            lanes[i] = sloping.select(slopes[i], lanes[i]);
        }
        for index in range.clone() {
            factors[index - cell.factors[0].start] = combine(&cells.factors[index], &lanes);
        }
    });
    let (nodes, mut total) = (&cells.nodes[cell.nodes.clone()], zero);
    for node in nodes {
        total += factors[node.factors[0] as usize] * node.weight * factors[node.factors[1] as usize];
    }
    let inverse = total[0].recip();
    let tilt = total * Quad::load_array(simd, [0.0, -1.0, -1.0, 0.0]) * inverse;
    functions.resize(nodes.len(), [0.0; 3]);
    for (function, node) in functions.iter_mut().zip(nodes) {
        let scaled = factors[node.factors[0] as usize] * factors[node.factors[1] as usize] * (node.weight * inverse);
        *function = xyz(tilt.mul_add(scaled[0], scaled)).into();
    }
}

#[inline(always)]
fn at_four<S: Simd, const SLOPES: bool>(cells: &Cells, cell: &Cell, at: &[Quad<S>; 2], functions: &mut FourFunctions) {
    let (FourFunctions { nodes, factors, inverse_weight }, simd) = (functions, at[0].simd);
    factors.resize(cell.factors[1].end - cell.factors[0].start, Default::default());
    nodes.resize(cell.nodes.len(), Default::default());
    let (factors, nodes, one) = (&mut factors[..], &mut nodes[..], Quad::splat(simd, 1.0));
    with_order!(cells.order, N => for (range, &t) in cell.factors.iter().zip(at) {
        let ([values, slopes], first) = (bernstein::<N, _>(t, one), range.start - cell.factors[0].start);
        for ([value, slope], coefficients) in factors[first..].iter_mut().zip(&cells.factors[range.clone()]) {
            value.store(combine(coefficients, &values));
            if SLOPES {
                slope.store(combine(coefficients, &slopes));
            }
        }
    });
    let mut total = [Quad::splat(simd, 0.0); 3];
    for (function, node) in nodes.iter_mut().zip(&cells.nodes[cell.nodes.clone()]) {
        let ([u, du], [v, dv]) = (&factors[node.factors[0] as usize], &factors[node.factors[1] as usize]);
        let (u, v) = (u.load(simd) * node.weight, v.load(simd));
        let products = [u * v, du.load(simd) * node.weight * v, u * dv.load(simd)];
        for part in 0..if SLOPES { 3 } else { 1 } {
            function[part].store(products[part]);
            total[part] += products[part];
        }
    }
    let inverse = one / total[0];
    for [value, slope_0, slope_1] in nodes {
        let scaled = value.load(simd) * inverse;
        value.store(scaled);
        if SLOPES {
            slope_0.store(scaled.mul_add(-total[1], slope_0.load(simd)) * inverse);
            slope_1.store(scaled.mul_add(-total[2], slope_1.load(simd)) * inverse);
        }
    }
    inverse_weight.store(inverse);
}

#[inline(always)]
fn combine<S: Simd, const N: usize>(coefficients: &[f64], polynomials: &[Quad<S>; N]) -> Quad<S> {
    let mut sum = polynomials[0] * coefficients[0];
    for i in 1..N {
        sum = polynomials[i].mul_add(coefficients[i], sum);
    }
    sum
}
