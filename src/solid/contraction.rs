//! The matrix of a tile, by sum factorisation.
//!
//! Its entries are Σ_q Σ_αβ D_αβ(q) ∂_α N_a(q) ∂_β M_b(q), with a block of `C` numbers for each D. The functions are
//! products, so the sums are taken along axis 2, then 1, then 0. For the last, the lanes turn from eight points along
//! axis 0 to eight pairs of lines.

use std::ops::Range;
use std::sync::Arc;

use fearless_simd::prelude::*;

use super::VALUE;
use super::tiles::Points;
use super::zone::{Space, Table};
use crate::math::Real;
use crate::math::lanes::{LANES, transpose_lanes};

/// The functions of the rows or of the columns, and the α that D has for them.
pub type Side<'a> = (Space<'a>, Range<usize>);

/// A row's and a column's function along one axis.
struct Pair {
    functions: [usize; 2],
    /// Where both act, counted from the tile's start.
    points: Range<usize>,
    /// Of its factors.
    start: usize,
}

/// Those that meet on a tile.
struct Pairs<T> {
    pairs: Vec<Pair>,
    /// By pair and point: the product of their values or slopes, by 2 × the row's order of derivative + the column's.
    factors: Vec<[T; 4]>,
}

impl<T: Real> Pairs<T> {
    /// With a `diagonal`, only the pairs from it upwards, and those on it with that weight.
    fn new([rows, columns]: [&Table; 2], points: &Range<usize>, diagonal: Option<f64>) -> Self {
        let (mut pairs, mut factors) = (Vec::new(), Vec::new());
        for a in rows.functions(points) {
            let own = rows.support(a, points);
            for b in columns.functions(&own).filter(|&b| diagonal.is_none() || b >= a) {
                let (shared, weight) = (columns.support(b, &own), diagonal.filter(|_| a == b).unwrap_or(1.0));
                let local = shared.start - points.start..shared.end - points.start;
                pairs.push(Pair { functions: [a, b], points: local, start: factors.len() });
                factors.extend(shared.map(|point| {
                    let ((left, lefts), (right, rights)) = (rows.at(point), columns.at(point));
                    let ([n, dn], [m, dm]) = (lefts[a - left], rights[b - right]);
                    let product = |left: f64, right: f64| T::nearest(weight * left * right);
                    [product(n, m), product(n, dm), product(dn, m), product(dn, dm)]
                }));
            }
        }
        Self { pairs, factors }
    }

    /// One output of a [`Merge`] for `pair`. The inputs at a point are `source[starts[point]..]`.
    #[inline(always)]
    fn sum<S: Simd, const C: usize>(
        &self,
        simd: S,
        pair: &Pair,
        terms: &[[usize; 2]],
        starts: &[usize],
        source: &[[T::Lanes<S>; C]],
    ) -> [T::Lanes<S>; C] {
        let (starts, mut sums) = (&starts[pair.points.clone()], [T::Lanes::splat(simd, T::default()); C]);
        let factors = &self.factors[pair.start..][..starts.len()];
        for &[input, factor] in terms {
            for (factors, start) in factors.iter().zip(starts) {
                let factor = T::Lanes::splat(simd, factors[factor % 4]);
                for (sum, term) in sums.iter_mut().zip(&source[start + input]) {
                    *sum = term.mul_add(factor, *sum);
                }
            }
        }
        sums
    }
}

/// The sum along one axis, after which a slope along it counts as a value.
struct Merge {
    /// How many pairs of α and β it starts from.
    inputs: usize,
    /// By output: its inputs, each with the index of its factor.
    outputs: Vec<Vec<[usize; 2]>>,
}

impl Merge {
    /// Turns `kinds` from the inputs' into the outputs'.
    fn new(kinds: &mut Vec<[usize; 2]>, axis: usize) -> Self {
        let (inputs, mut outputs) = (std::mem::take(kinds), Vec::<Vec<_>>::new());
        for (input, pair) in inputs.iter().enumerate() {
            let after = pair.map(|kind| if kind == axis { VALUE } else { kind });
            let output = kinds.iter().position(|&known| known == after).unwrap_or_else(|| {
                kinds.push(after);
                outputs.push(Vec::new());
                kinds.len() - 1
            });
            outputs[output].push([input, 2 * usize::from(pair[0] == axis) + usize::from(pair[1] == axis)]);
        }
        Self { inputs: inputs.len(), outputs }
    }
}

/// The entries of two lines.
pub struct Band<'a, T, const C: usize> {
    pub layers: [usize; 2],
    pub lines: [usize; 2],
    pairs: &'a [Pair],
    /// By pair, [`LANES`] apart.
    values: &'a [[T; C]],
}

impl<'a, T, const C: usize> Band<'a, T, C> {
    /// Each with its two functions along axis 0, row by row.
    #[inline(always)]
    pub fn entries(&self) -> impl Iterator<Item = ([usize; 2], &'a [T; C])> {
        self.pairs.iter().enumerate().map(|(index, pair)| (pair.functions, &self.values[index * LANES]))
    }
}

/// The pairs along axes 0 and 1 of two layers, which other layers with the same tables share.
struct Plan<'a, T> {
    tables: [&'a [Table; 2]; 2],
    halved: bool,
    pairs: [Pairs<T>; 2],
}

pub struct Contraction<'a, S: Simd, T: Real, const C: usize> {
    simd: S,
    spaces: [Space<'a>; 2],
    /// Whether to give the H of a symmetric H + Hᵀ.
    halved: bool,
    /// By axis: its merge, where the inputs of each point start, and those inputs.
    merges: [Merge; 3],
    starts: [Vec<usize>; 3],
    inputs: [Vec<[T::Lanes<S>; C]>; 3],
    /// The outputs along axis 1, by output and pair of lines.
    unturned: Vec<[T::Lanes<S>; C]>,
    results: Vec<[T; C]>,
}

impl<'a, S: Simd, T: Real, const C: usize> Contraction<'a, S, T, C> {
    #[inline(always)]
    pub fn new(simd: S, [rows, columns]: [Side<'a>; 2], halved: bool) -> Self {
        let mut kinds = rows.1.flat_map(|left| columns.1.clone().map(move |right| [left, right])).collect();
        let [through, across, along] = [2, 1, 0].map(|axis| Merge::new(&mut kinds, axis));
        let zero = [T::Lanes::splat(simd, T::default()); C];
        Self {
            simd,
            spaces: [rows.0, columns.0],
            halved,
            starts: Default::default(),
            inputs: [vec![zero; LANES * along.inputs], Vec::new(), Vec::new()],
            unturned: vec![zero; LANES * along.inputs],
            merges: [along, across, through],
            results: Vec::new(),
        }
    }

    /// `integrand` sets D, by α and β, on a row and a plane.
    #[inline(always)]
    pub fn run(
        &mut self,
        tile: &Points,
        mut integrand: impl FnMut([usize; 2], &mut [[T::Lanes<S>; C]]),
        mut sink: impl FnMut(Band<T, C>),
    ) {
        let through = Pairs::<T>::new(self.spaces.map(|space| space.stack), &tile[2], self.halved.then_some(1.0));
        self.lay_out(tile);
        let (mut planes, mut plans, kinds) = (0, Vec::new(), self.merges[2].inputs);
        for pair in &through.pairs {
            while planes < pair.points.end {
                let rows = self.inputs[2][self.starts[2][planes]..].chunks_exact_mut(kinds);
                for (row, terms) in tile[1].clone().zip(rows) {
                    integrand([row, tile[2].start + planes], terms);
                }
                planes += 1;
            }
            let [_, outputs, inputs] = &mut self.inputs;
            for (row, outputs) in outputs.chunks_exact_mut(self.merges[1].inputs).enumerate() {
                for (output, terms) in outputs.iter_mut().zip(&self.merges[2].outputs) {
                    *output = through.sum(self.simd, pair, terms, &self.starts[2], &inputs[row * kinds..]);
                }
            }
            let plan = self.plan(tile, pair.functions, &mut plans);
            self.sum_within(&plans[plan].pairs, pair.functions, &mut sink);
        }
    }

    /// Planes take turns in as much room as one layer acts on.
    #[inline(always)]
    fn lay_out(&mut self, tile: &Points) {
        let (stack, zero) = (self.spaces[0].stack, self.unturned[0]);
        let ring = stack.functions(&tile[2]).map(|layer| stack.support(layer, &tile[2]).len()).fold(1, usize::max);
        let strides = [self.merges[0].inputs, self.merges[1].inputs, tile[1].len() * self.merges[2].inputs];
        for (axis, places) in [LANES, tile[1].len(), ring].into_iter().enumerate() {
            self.starts[axis] = (0..tile[axis].len()).map(|point| point % places * strides[axis]).collect();
            self.inputs[axis].resize(places * strides[axis], zero);
        }
    }

    /// Finds or adds that of two layers.
    fn plan(&self, tile: &Points, layers: [usize; 2], plans: &mut Vec<Plan<'a, T>>) -> usize {
        let (tables, halved) =
            ([0, 1].map(|side| self.spaces[side].tables(layers[side])), self.halved && layers[0] == layers[1]);
        let fits = |plan: &Plan<T>| {
            let mut both = plan.tables.into_iter().flatten().zip(tables.into_iter().flatten());
            plan.halved == halved && both.all(|(known, asked)| Arc::ptr_eq(&known.basis, &asked.basis))
        };
        plans.iter().position(fits).unwrap_or_else(|| {
            let pairs = |axis: usize| {
                Pairs::new(tables.map(|tables| &tables[axis]), &tile[axis], (halved && axis == 1).then_some(0.5))
            };
            plans.push(Plan { tables, halved, pairs: [pairs(0), pairs(1)] });
            plans.len() - 1
        })
    }

    /// The sums along axes 1 and 0.
    #[inline(always)]
    fn sum_within(&mut self, [along, across]: &[Pairs<T>; 2], layers: [usize; 2], sink: &mut impl FnMut(Band<T, C>)) {
        let (simd, kinds) = (self.simd, self.merges[0].inputs);
        self.results.resize(along.pairs.len() * LANES, [T::default(); C]);
        for group in across.pairs.chunks(LANES) {
            for (kind, (terms, outputs)) in
                self.merges[1].outputs.iter().zip(self.unturned.chunks_exact_mut(LANES)).enumerate()
            {
                for (pair, output) in group.iter().zip(&mut *outputs) {
                    *output = across.sum(simd, pair, terms, &self.starts[1], &self.inputs[1]);
                }
                for (part, &vectors) in outputs.as_flattened().as_chunks().0[..C].iter().enumerate() {
                    for (point, vector) in transpose_lanes(vectors).into_iter().enumerate() {
                        self.inputs[0][point * kinds + kind][part] = vector;
                    }
                }
            }
            for (pair, results) in along.pairs.iter().zip(self.results.chunks_exact_mut(LANES)) {
                let sums = along.sum(simd, pair, &self.merges[0].outputs[0], &self.starts[0], &self.inputs[0]);
                for (sum, results) in sums.iter().zip(results.as_flattened_mut().chunks_exact_mut(LANES)) {
                    sum.store_slice(results);
                }
            }
            for (lane, pair) in group.iter().enumerate() {
                sink(Band { layers, lines: pair.functions, pairs: &along.pairs, values: &self.results[lane..] });
            }
        }
    }
}
