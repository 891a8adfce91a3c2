//! One-dimensional B-spline bases on open knot vectors.

use std::ops::Range;

/// The highest degree supported, plus one.
pub const MAX_ORDER: usize = 9;

/// One number for each function that is non-zero on a span; the rest are zero.
pub type Values = [f64; MAX_ORDER];

/// A B-spline basis. A *span* is a knot interval of non-zero length; spans count from 0.
#[derive(Debug, Clone, PartialEq)]
pub struct Basis {
    degree: usize,
    knots: Vec<f64>,
    /// For each span, the index of the knot that starts it.
    starts: Vec<usize>,
}

impl Basis {
    /// `knots` must be sorted and open, and `degree` below [`MAX_ORDER`].
    pub fn new(degree: usize, knots: Vec<f64>) -> Self {
        let starts = (degree..knots.len() - degree - 1).filter(|&k| knots[k] < knots[k + 1]).collect();
        Self { degree, knots, starts }
    }

    /// The basis on `ends` with the given interior (knot, multiplicity) pairs.
    pub fn from_breaks(degree: usize, ends: [f64; 2], interior: impl IntoIterator<Item = (f64, usize)>) -> Self {
        let breaks = [(ends[0], degree + 1)].into_iter().chain(interior).chain([(ends[1], degree + 1)]);
        Self::new(degree, breaks.flat_map(|(knot, times)| std::iter::repeat_n(knot, times)).collect())
    }

    pub fn degree(&self) -> usize {
        self.degree
    }

    /// How many functions are non-zero on a span.
    pub fn order(&self) -> usize {
        self.degree + 1
    }

    pub fn knots(&self) -> &[f64] {
        &self.knots
    }

    pub fn functions(&self) -> usize {
        self.knots.len() - self.order()
    }

    pub fn spans(&self) -> usize {
        self.starts.len()
    }

    /// The first and the last knot.
    pub fn ends(&self) -> [f64; 2] {
        [self.knots[0], self.knots[self.knots.len() - 1]]
    }

    /// The distinct interior knots with their multiplicities.
    pub fn breaks(&self) -> impl Iterator<Item = (f64, usize)> + '_ {
        self.starts.windows(2).map(|pair| (self.knots[pair[1]], pair[1] - pair[0]))
    }

    /// The knots at both ends of `span`.
    pub fn interval(&self, span: usize) -> [f64; 2] {
        [self.knots[self.starts[span]], self.knots[self.starts[span] + 1]]
    }

    /// The share of the whole range that `span` takes.
    pub fn relative_length(&self, span: usize) -> f64 {
        let ([low, high], [start, end]) = (self.interval(span), self.ends());
        (high - low) / (end - start)
    }

    /// The span that holds parameter `t`, or the nearest one.
    pub fn span_at(&self, t: f64) -> usize {
        self.starts.partition_point(|&k| self.knots[k] <= t).saturating_sub(1)
    }

    /// The first function that is non-zero on `span`.
    pub fn first(&self, span: usize) -> usize {
        self.starts[span] - self.degree
    }

    /// The spans on which `function` is non-zero.
    pub fn support(&self, function: usize) -> Range<usize> {
        let below = |knot: usize| self.starts.partition_point(|&k| k < knot);
        below(function)..below(function + self.order())
    }

    /// The parameter at which `function`'s control point acts.
    pub fn greville(&self, function: usize) -> f64 {
        self.knots[function + 1..=function + self.degree].iter().sum::<f64>() / self.degree as f64
    }

    /// The same breaks and continuity, `steps` degrees higher.
    pub fn elevated(&self, steps: usize) -> Self {
        let interior = self.breaks().map(|(knot, times)| (knot, times + steps));
        Self::from_breaks(self.degree + steps, self.ends(), interior)
    }

    /// The basis of this one's derivatives: the same spans, one degree lower, and one order less smooth.
    pub fn lowered(&self) -> Self {
        Self::new(self.degree - 1, self.knots[1..self.knots.len() - 1].to_vec())
    }

    /// Values and derivatives on `span`, both in the local coordinate `s` that runs over [0, 1].
    pub fn evaluate(&self, span: usize, s: f64) -> (Values, Values) {
        let [low, high] = self.interval(span);
        let t = low + s * (high - low);
        let mut lower = [0.0; MAX_ORDER];
        lower[0] = 1.0;
        if self.degree == 0 {
            return (lower, [0.0; MAX_ORDER]);
        }
        for degree in 1..self.degree {
            lower = self.raise(span, degree, &lower, t);
        }
        let mut slopes = [0.0; MAX_ORDER];
        for j in 0..self.degree {
            let [left, right] = self.reach(span, self.degree, j);
            let share = self.degree as f64 * (high - low) * lower[j] / (right - left);
            slopes[j] -= share;
            slopes[j + 1] += share;
        }
        (self.raise(span, self.degree, &lower, t), slopes)
    }

    /// The blossoms of the polynomial pieces on `span`, seen as of degree `arguments.len()`.
    ///
    /// That is the mean of their own blossoms over all choices of `degree` arguments.
    pub fn blossom(&self, span: usize, arguments: &[f64]) -> Values {
        // sums[k] adds up the degree-k blossoms over all choices of k arguments seen so far.
        let mut sums = [[0.0; MAX_ORDER]; MAX_ORDER];
        sums[0][0] = 1.0;
        for &t in arguments {
            for degree in (1..=self.degree).rev() {
                let raised = self.raise(span, degree, &sums[degree - 1], t);
                sums[degree].iter_mut().zip(raised).for_each(|(sum, term)| *sum += term);
            }
        }
        let choices: f64 = sums[self.degree].iter().sum();
        sums[self.degree].map(|sum| sum / choices)
    }

    /// For each function on `span`, its coefficients in the Bernstein basis of `order` functions.
    pub fn bezier(&self, span: usize, order: usize) -> Vec<Values> {
        let [low, high] = self.interval(span);
        let mut rows = vec![[0.0; MAX_ORDER]; self.order()];
        for k in 0..order {
            let arguments: Values = std::array::from_fn(|i| if i < k { high } else { low });
            let column = self.blossom(span, &arguments[..order - 1]);
            rows.iter_mut().zip(column).for_each(|(row, value)| row[k] = value);
        }
        rows
    }

    /// One step of the Cox-de Boor recurrence, from `degree - 1` to `degree`.
    fn raise(&self, span: usize, degree: usize, lower: &Values, t: f64) -> Values {
        let mut values = [0.0; MAX_ORDER];
        for j in 0..degree {
            let [left, right] = self.reach(span, degree, j);
            let share = lower[j] / (right - left);
            values[j] += share * (right - t);
            values[j + 1] += share * (t - left);
        }
        values
    }

    /// The support of the `j`-th function of `degree - 1` on `span`.
    fn reach(&self, span: usize, degree: usize, j: usize) -> [f64; 2] {
        let right = self.starts[span] + 1 + j;
        [self.knots[right - degree], self.knots[right]]
    }
}
