//! A Bézier cell in powers of the distance from its middle, where Horner's rule takes half the operations.

use fearless_simd::prelude::*;

use super::bezier::{Jet, NetPoint, with_order};
use super::quad::{Four, Quad, Quad3, each_lane, reciprocal, xyz};
use crate::math::{Vec3, vectorised};

/// Weights that differ by less than this share differ by their rounding.
const SAME_WEIGHT: f64 = 4e-15;

#[derive(Debug, Clone, Copy)]
pub struct Polynomial<'a> {
    /// (w x, w) = Σ `terms[order j + i]` (s − ½)ⁱ (t − ½)ʲ.
    pub terms: &'a [Four],
    pub order: usize,
    /// If not, w = 1.
    pub rational: bool,
}

/// The [`Jet`] of four points.
#[derive(Debug, Clone, Copy)]
pub struct Jets<S: Simd> {
    pub position: Quad3<S>,
    pub tangents: [Quad3<S>; 2],
    pub curvatures: [Quad3<S>; 3],
}

impl<S: Simd> Jets<S> {
    #[inline(always)]
    pub fn of(simd: S, jets: [Jet; 4]) -> Self {
        let tangents = [each_lane!(i => jets[i].tangents[0]), each_lane!(i => jets[i].tangents[1])];
        let [a, b, c] = [0, 1, 2].map(|index| each_lane!(i => jets[i].curvatures[index]));
        Self {
            position: Quad3::of(simd, each_lane!(i => jets[i].position)),
            tangents: [Quad3::of(simd, tangents[0]), Quad3::of(simd, tangents[1])],
            curvatures: [Quad3::of(simd, a), Quad3::of(simd, b), Quad3::of(simd, c)],
        }
    }

    #[inline(always)]
    pub fn area_vector(&self) -> Quad3<S> {
        self.tangents[0].cross(self.tangents[1])
    }

    #[inline(always)]
    pub fn duals(&self) -> [Quad3<S>; 2] {
        let normal = self.area_vector();
        let scaled = normal * reciprocal(normal.dot(normal));
        [self.tangents[1].cross(scaled), scaled.cross(self.tangents[0])]
    }
}

impl Polynomial<'_> {
    pub fn position(&self, at: [f64; 2]) -> Vec3 {
        vectorised!(|simd| xyz(with_order!(self.order, N => self.at_one::<_, N>(simd, at)[0])))
    }

    /// The jet without its curvatures.
    pub fn tangents(&self, at: [f64; 2]) -> Jet {
        vectorised!(|simd| {
            let [position, first, second, ..] = with_order!(self.order, N => self.at_one::<_, N>(simd, at));
            Jet { position: xyz(position), tangents: [xyz(first), xyz(second)], ..Jet::default() }
        })
    }

    pub fn jet(&self, at: [f64; 2]) -> Jet {
        vectorised!(|simd| {
            let [position, first, second, a, b, c] = with_order!(self.order, N => self.at_one::<_, N>(simd, at));
            Jet { position: xyz(position), tangents: [xyz(first), xyz(second)], curvatures: [xyz(a), xyz(b), xyz(c)] }
        })
    }

    /// Without their curvatures.
    #[inline(never)]
    pub fn four_tangents<S: Simd>(&self, at: &[Quad<S>; 2]) -> Jets<S> {
        at[0].simd.vectorize(
            #[inline(always)]
            || Jets {
                curvatures: [Quad3::zero(at[0].simd); 3],
                ..with_order!(self.order, N => self.at_four::<S, N>(at))
            },
        )
    }

    #[inline(never)]
    pub fn four_jets<S: Simd>(&self, at: &[Quad<S>; 2]) -> Jets<S> {
        at[0].simd.vectorize(
            #[inline(always)]
            || with_order!(self.order, N => self.at_four::<S, N>(at)),
        )
    }

    /// With a lane for each coordinate. The compiler drops the derivatives that are not used.
    #[inline(always)]
    fn at_one<S: Simd, const N: usize>(&self, simd: S, [s, t]: [f64; 2]) -> Derivatives<S> {
        let all = derivatives::<S, N>(self.terms, None, &[Quad::splat(simd, s), Quad::splat(simd, t)]);
        let mut weight = all;
        for derivative in &mut weight {
            *derivative = Quad::splat(simd, derivative[3]);
        }
        if self.rational { quotient(&all, &weight) } else { all }
    }

    #[inline(always)]
    fn at_four<S: Simd, const N: usize>(&self, at: &[Quad<S>; 2]) -> Jets<S> {
        let mut x = derivatives::<S, N>(self.terms, Some(0), at);
        let mut y = derivatives::<S, N>(self.terms, Some(1), at);
        let mut z = derivatives::<S, N>(self.terms, Some(2), at);
        if self.rational {
            let weight = derivatives::<S, N>(self.terms, Some(3), at);
            (x, y, z) = (quotient(&x, &weight), quotient(&y, &weight), quotient(&z, &weight));
        }
        Jets {
            position: Quad3([x[0], y[0], z[0]]),
            tangents: [Quad3([x[1], y[1], z[1]]), Quad3([x[2], y[2], z[2]])],
            curvatures: [Quad3([x[3], y[3], z[3]]), Quad3([x[4], y[4], z[4]]), Quad3([x[5], y[5], z[5]])],
        }
    }
}

/// Sets the `terms` of the polynomial with the Bézier points `net`, and returns whether it is rational.
pub fn expand(net: &[NetPoint], order: usize, terms: &mut [Four]) -> bool {
    let rational = net.iter().any(|point| (point[3] - net[0][3]).abs() > SAME_WEIGHT * net[0][3]);
    vectorised!(|simd| {
        for (term, point) in terms.iter_mut().zip(net) {
            term.store(Quad::load_array_ref(simd, point) / if rational { 1.0 } else { point[3] });
        }
        with_order!(order, N => for (step, stride) in [(N, 1), (1, N)] {
            for line in 0..N {
                expand_line::<_, N>(simd, &mut terms[line * step..], stride);
            }
        })
    });
    rational
}

/// The k-th term is C(n, k) times the curve of the k-th differences, at ½.
#[inline(always)]
fn expand_line<S: Simd, const N: usize>(simd: S, line: &mut [Four], stride: usize) {
    let (mut differences, mut binomial) = ([Quad::splat(simd, 0.0); N], 1.0);
    for i in 0..N {
        differences[i] = line[i * stride].load(simd);
    }
    for k in 0..N {
        let mut means = differences;
        for count in (1..N - k).rev() {
            for i in 0..count {
                means[i] = (means[i] + means[i + 1]) * 0.5;
            }
        }
        line[k * stride].store(means[0] * binomial);
        binomial = binomial * (N - 1 - k) as f64 / (k + 1) as f64;
        for i in 0..N - 1 - k {
            differences[i] = differences[i + 1] - differences[i];
        }
    }
}

/// A function, its slopes, and its second derivatives in the order of [`Jet::curvatures`].
type Derivatives<S> = [Quad<S>; 6];

/// The value, the slope and half the second derivative of Σ `terms[i]` tⁱ.
#[inline(always)]
fn horner<S: Simd, const N: usize>(terms: &[Quad<S>; N], t: Quad<S>) -> [Quad<S>; 3] {
    let [mut value, mut slope, mut bend] =
        [terms[N - 1].mul_add(t, terms[N - 2]), terms[N - 1], Quad::splat(t.simd, 0.0)];
    for i in (0..N - 2).rev() {
        bend = if i + 3 == N { slope } else { bend.mul_add(t, slope) };
        slope = slope.mul_add(t, value);
        value = value.mul_add(t, terms[i]);
    }
    [value, slope, bend]
}

/// Those of one `coordinate` at four points, or else of all four coordinates.
#[inline(always)]
fn derivatives<S: Simd, const N: usize>(
    terms: &[Four],
    coordinate: Option<usize>,
    at: &[Quad<S>; 2],
) -> Derivatives<S> {
    let (terms, s, t) = (&terms[..N * N], at[0] - 0.5, at[1] - 0.5);
    let mut lines = [[s; N]; 3];
    for j in 0..N {
        let mut line = [s; N];
        for (lanes, term) in line.iter_mut().zip(&terms[N * j..]) {
            *lanes = if let Some(index) = coordinate { Quad::splat(s.simd, term.0[index]) } else { term.load(s.simd) };
        }
        [lines[0][j], lines[1][j], lines[2][j]] = horner(&line, s);
    }
    let (values, slopes, bends) = (horner(&lines[0], t), horner(&lines[1], t), horner(&lines[2], t));
    [values[0], slopes[0], values[1], bends[0] * 2.0, slopes[1], values[2] * 2.0]
}

/// Those of f / w.
#[inline(always)]
fn quotient<S: Simd>(f: &Derivatives<S>, w: &Derivatives<S>) -> Derivatives<S> {
    let inverse = Quad::splat(w[0].simd, 1.0) / w[0];
    let value = f[0] * inverse;
    let (first, second) = (w[1].mul_add(-value, f[1]) * inverse, w[2].mul_add(-value, f[2]) * inverse);
    [
        value,
        first,
        second,
        (w[1] * -2.0).mul_add(first, w[3].mul_add(-value, f[3])) * inverse,
        w[1].mul_add(-second, w[2].mul_add(-first, w[4].mul_add(-value, f[4]))) * inverse,
        (w[2] * -2.0).mul_add(second, w[5].mul_add(-value, f[5])) * inverse,
    ]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::nurbs::MAX_ORDER;
    use crate::surface::{bezier, coordinates};

    #[test]
    fn agrees_with_the_bezier_form() {
        let places = [[0.0, 1.0], [0.3, 0.55], [0.98, 0.1], [-0.05, 1.05]];
        for (order, swing) in (2..=MAX_ORDER).flat_map(|order| [(order, 0.0), (order, 0.1)]) {
            let point = |n: f64| [n.sin(), (2.0 * n).cos(), 0.1 * n, 1.5 + swing * (3.0 * n).sin()];
            let net: Vec<NetPoint> = (0..order * order).map(|n| point(n as f64)).collect();
            let mut terms = vec![Four::default(); net.len()];
            let polynomial = Polynomial { rational: expand(&net, order, &mut terms), terms: &terms, order };
            assert_eq!(polynomial.rational, swing > 0.0);
            let lanes = vectorised!(|simd| {
                let Jets { position, tangents, curvatures } = polynomial.four_jets(&coordinates(simd, places));
                each_lane!(lane => (position.lane(lane), tangents.map(|all| all.lane(lane)), curvatures.map(|all| all.lane(lane))))
            });
            for (lane, [s, t]) in places.into_iter().enumerate() {
                let (jet, plain) = (polynomial.jet([s, t]), bezier::tangents(&net, order, [s, t]));
                assert!((jet.position - plain.position).norm() < 1e-13, "order {order}");
                assert_eq!(lanes[lane], (polynomial.position([s, t]), jet.tangents, jet.curvatures));
                for (index, (axis, [ds, dt])) in
                    [(0, [1e-6, 0.0]), (0, [0.0, 1e-6]), (1, [0.0, 1e-6])].into_iter().enumerate()
                {
                    assert!((jet.tangents[axis] - plain.tangents[axis]).norm() < 1e-11, "order {order}");
                    let [ahead, behind] =
                        [[s + ds, t + dt], [s - ds, t - dt]].map(|at| bezier::tangents(&net, order, at));
                    let difference = (ahead.tangents[axis] - behind.tangents[axis]) / 2e-6;
                    assert!((jet.curvatures[index] - difference).norm() < 1e-6, "order {order}");
                }
            }
        }
    }
}
