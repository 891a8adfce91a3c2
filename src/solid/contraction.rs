//! The matrix of a few elements in a line, by sum factorisation.
//!
//! Its entries are Σ_q Σ_αβ D_αβ(q) ∂_α N_a(q) ∂_β M_b(q), with a block of `C` numbers for each D. The functions are
//! products, so the sums are taken one axis at a time. The first merges the elements into a band; the other two are
//! then products of matrices whose columns are whole bands.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use super::zone::Table;
use crate::math::Real;

/// The α that stands for a function's value. The others are its slopes along the axes.
pub const VALUE: usize = 3;

/// The elements whose matrix is built together, in a few hundred kilobytes.
const SEGMENT: usize = 10;

/// Cuts a line of `spans` elements into about equal segments.
pub fn segments(spans: usize) -> impl Iterator<Item = Range<usize>> {
    let count = spans.div_ceil(SEGMENT);
    (0..count).map(move |index| index * spans / count..(index + 1) * spans / count)
}

/// The functions of the rows or of the columns: those of some layers that have the same bases.
#[derive(Clone)]
pub struct Side<'a> {
    pub tables: [&'a Table; 3],
    /// Of the functions along axis 2 on one span.
    pub layers: Range<usize>,
    /// The α that D has for it.
    pub kinds: Range<usize>,
}

impl Side<'_> {
    /// The function's slope if `kind` is `axis`, else its value.
    #[inline(always)]
    fn factor(&self, axis: usize, kind: usize, span: usize, q: usize, function: usize) -> f64 {
        self.tables[axis].at(span, q)[function][usize::from(kind == axis)]
    }

    /// Those along an axis on one span.
    fn order(&self, axis: usize) -> usize {
        if axis == 2 { self.layers.len() } else { self.tables[axis].basis.order() }
    }

    /// The axis along which `kind` still takes a slope once axis 0 is summed, or 0.
    fn rest(kind: usize) -> usize {
        kind % VALUE
    }
}

/// Some elements of a line.
pub struct Segment {
    pub along: Range<usize>,
    /// Along axes 1 and 2.
    pub spans: [usize; 2],
    pub gauss: [usize; 3],
}

/// One function of the rows along axis 0, and those of the columns that share an element of the segment with it.
#[derive(Clone, Copy)]
pub struct BandRow {
    pub function: usize,
    pub first: usize,
    pub count: usize,
    /// Its place in a band.
    start: usize,
}

#[derive(Default)]
pub struct Contraction<T, const C: usize> {
    pub rows: Vec<BandRow>,
    /// The length of a band.
    length: usize,
    /// The functions of both sides along axes 1 and 2.
    orders: [[usize; 2]; 2],
    factors: Vec<T>,
    /// Bands, after the sums along each axis.
    sums: [Vec<[T; C]>; 3],
}

impl<T: Real, const C: usize> Contraction<T, C> {
    /// `integrand` is by element, Gauss point, α and β.
    #[inline(always)]
    pub fn sum(&mut self, segment: &Segment, sides: [&Side; 2], integrand: &[[T; C]]) {
        self.lay_out(segment, sides);
        // The pairs of remaining slopes, those that axis 2 treats alike together.
        let rests = sides.map(|side| if side.kinds.start < VALUE { 3 } else { 1 });
        let mut pairs: Vec<[usize; 2]> = (0..rests[0] * rests[1]).map(|at| [at / rests[1], at % rests[1]]).collect();
        pairs.sort_by_key(|pair| pair.map(|rest| rest == 2));
        match segment.gauss[0] {
            3 => self.along_0(segment, 3, sides, &pairs, integrand),
            4 => self.along_0(segment, 4, sides, &pairs, integrand),
            count => self.along_0(segment, count, sides, &pairs, integrand),
        }
        let classes: Vec<_> = pairs.chunk_by(|a, b| a.map(|rest| rest == 2) == b.map(|rest| rest == 2)).collect();
        self.along_1(segment, sides, &classes);
        self.along_2(segment, sides, &classes);
    }

    /// The blocks of `row`, for a row's and a column's function along axis 1, and the same along axis 2.
    #[inline(always)]
    pub fn blocks(&self, row: &BandRow, across: [usize; 2], through: [usize; 2]) -> &[[T; C]] {
        let [[height, width], [_, layers]] = self.orders;
        let band = ((through[0] * layers + through[1]) * height + across[0]) * width + across[1];
        &self.sums[2][band * self.length + row.start..][..row.count]
    }

    fn lay_out(&mut self, Segment { along, .. }: &Segment, sides: [&Side; 2]) {
        let [own, other] = sides.map(|side| &side.tables[0].basis);
        self.rows.clear();
        for span in along.clone() {
            let (first, end) = (other.first(span), other.first(span) + other.order());
            let known = self.rows.last().map_or(own.first(span), |row| row.function + 1);
            let new = known..own.first(span) + own.order();
            self.rows.extend(new.map(|function| BandRow { function, first, count: 0, start: 0 }));
            self.rows.iter_mut().rev().take(own.order()).for_each(|row| row.count = end - row.first);
        }
        self.length = 0;
        for row in &mut self.rows {
            (row.start, self.length) = (self.length, self.length + row.count);
        }
        self.orders = [1, 2].map(|axis| sides.map(|side| side.order(axis)));
    }

    /// Leaves bands by point of axis 2, pair and point of axis 1. `count_0` is a constant where that is common.
    #[inline(always)]
    fn along_0(
        &mut self,
        segment: &Segment,
        count_0: usize,
        sides: [&Side; 2],
        pairs: &[[usize; 2]],
        integrand: &[[T; C]],
    ) {
        let ([_, count_1, count_2], [own, other], length) = (segment.gauss, sides, self.length);
        let (kinds, [height, width]) = (own.kinds.len() * other.kinds.len(), sides.map(|side| side.order(0)));
        self.sums[0].clear();
        self.sums[0].resize(count_2 * pairs.len() * count_1 * length, [T::default(); C]);
        for (span, element) in segment.along.clone().zip(integrand.chunks_exact(kinds * count_0 * count_1 * count_2)) {
            // By whether each side takes its slope, then by their functions and the point.
            self.factors.clear();
            for (left, right) in [(VALUE, VALUE), (VALUE, 0), (0, VALUE), (0, 0)] {
                for (a, b) in (0..height).flat_map(|a| (0..width).map(move |b| (a, b))) {
                    let product = |q| own.factor(0, left, span, q, a) * other.factor(0, right, span, q, b);
                    self.factors.extend((0..count_0).map(|q| T::nearest(product(q))));
                }
            }
            let rows = &self.rows[own.tables[0].basis.first(span) - self.rows[0].function..][..height];
            let first = other.tables[0].basis.first(span);
            for kind in 0..kinds {
                let [left, right] =
                    [own.kinds.start + kind / other.kinds.len(), other.kinds.start + kind % other.kinds.len()];
                let size = height * width * count_0;
                let factors = &self.factors[(2 * usize::from(left == 0) + usize::from(right == 0)) * size..][..size];
                let pair = pairs.iter().position(|&pair| pair == [left, right].map(Side::rest)).unwrap_or(0);
                for (q1, q2) in (0..count_1).flat_map(|q1| (0..count_2).map(move |q2| (q1, q2))) {
                    let mut terms = [[T::default(); C]; crate::nurbs::MAX_ORDER];
                    for (q0, term) in terms[..count_0].iter_mut().enumerate() {
                        *term = element[((q1 * count_0 + q0) * count_2 + q2) * kinds + kind];
                    }
                    let band = &mut self.sums[0][((q2 * pairs.len() + pair) * count_1 + q1) * length..][..length];
                    for (row, factors) in rows.iter().zip(factors.chunks_exact(width * count_0)) {
                        let sums = &mut band[row.start + first - row.first..][..width];
                        for (sum, factors) in sums.iter_mut().zip(factors.chunks_exact(count_0)) {
                            let mut total = *sum;
                            for (term, &factor) in terms[..count_0].iter().zip(factors) {
                                total = std::array::from_fn(|c| total[c] + factor * term[c]);
                            }
                            *sum = total;
                        }
                    }
                }
            }
        }
    }

    /// Leaves bands by point of axis 2, class, and the two functions of axis 1.
    fn along_1(&mut self, segment: &Segment, [own, other]: [&Side; 2], classes: &[&[[usize; 2]]]) {
        let ([_, count_1, count_2], [height, width], span) = (segment.gauss, self.orders[0], segment.spans[0]);
        self.factors.clear();
        for &[left, right] in classes.iter().copied().flatten() {
            for (q, a) in (0..count_1).flat_map(|q| (0..height).map(move |a| (q, a))) {
                let product = |b| own.factor(1, left, span, q, a) * other.factor(1, right, span, q, b);
                self.factors.extend((0..width).map(|b| T::nearest(product(b))));
            }
        }
        let ([from, to, _], size) = (&mut self.sums, height * width);
        to.resize(count_2 * classes.len() * size * self.length, [T::default(); C]);
        let (mut from, mut factors) = (&from[..], &self.factors[..]);
        for (to, class) in to.chunks_exact_mut(size * self.length).zip(classes.iter().cycle()) {
            let depth = class.len() * count_1;
            factors = if factors.is_empty() { &self.factors } else { factors };
            combine(to, &from[..depth * self.length], &factors[..depth * size], self.length);
            (from, factors) = (&from[depth * self.length..], &factors[depth * size..]);
        }
    }

    /// Leaves bands by the two functions of axis 2, and those of axis 1.
    fn along_2(&mut self, segment: &Segment, [own, other]: [&Side; 2], classes: &[&[[usize; 2]]]) {
        self.factors.clear();
        for (q, class) in (0..segment.gauss[2]).flat_map(|q| classes.iter().map(move |class| (q, class[0]))) {
            for a in own.layers.clone() {
                let product = |b| {
                    own.factor(2, class[0], segment.spans[1], q, a) * other.factor(2, class[1], segment.spans[1], q, b)
                };
                self.factors.extend(other.layers.clone().map(|b| T::nearest(product(b))));
            }
        }
        let ([_, from, to], [across, through]) = (&mut self.sums, self.orders.map(|[rows, columns]| rows * columns));
        to.resize(through * across * self.length, [T::default(); C]);
        combine(to, from, &self.factors, across * self.length);
    }
}

/// Each run of `length` blocks in `to` becomes a sum of those in `from`. `factors` is by run of `from`, then of `to`.
fn combine<T: Real, const C: usize>(to: &mut [[T; C]], from: &[[T; C]], factors: &[T], length: usize) {
    let (depth, count) = (from.len() / length, to.len() / length);
    matmul(
        MatMut::from_column_major_slice_mut(to.as_flattened_mut(), C * length, count),
        Accum::Replace,
        MatRef::from_column_major_slice(from.as_flattened(), C * length, depth),
        MatRef::from_row_major_slice(factors, depth, count),
        T::nearest(1.0),
        Par::Seq,
    );
}
