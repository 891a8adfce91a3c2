//! Unrefined patches, in the user's own axis order.

use super::station::Station;
use crate::math::{Mat3, Vec3, indices};
use crate::nurbs::Basis;

pub const AXES: [&str; 3] = ["u", "v", "w"];

/// A trivariate NURBS patch on the unit cube.
#[derive(Debug, Clone)]
pub struct Net {
    pub bases: [Basis; 3],
    /// Cartesian, u fastest.
    pub points: Vec<Vec3>,
    pub weights: Vec<f64>,
}

/// One of the six faces of a patch of a body, in the user's axis order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Side {
    pub patch: usize,
    pub axis: usize,
    pub upper: bool,
}

impl Side {
    pub fn all(patches: usize) -> impl Iterator<Item = Self> {
        (0..6 * patches).map(|index| Self { patch: index / 6, axis: index / 2 % 3, upper: index % 2 == 1 })
    }

    /// Its position in [`Side::all`].
    pub fn index(self) -> usize {
        6 * self.patch + 2 * self.axis + usize::from(self.upper)
    }

    /// The two axes in the face, in the order whose cross product points along `axis`.
    pub fn tangents(self) -> [usize; 2] {
        [(self.axis + 1) % 3, (self.axis + 2) % 3]
    }

    /// The patch's parameters at parameters `along` the tangents.
    pub fn parameters(self, along: [f64; 2]) -> [f64; 3] {
        let mut parameters = [f64::from(self.upper); 3];
        self.tangents().into_iter().zip(along).for_each(|(axis, t)| parameters[axis] = t);
        parameters
    }

    /// Such as `w1`.
    pub fn name(self) -> String {
        format!("{}{}", AXES[self.axis], u8::from(self.upper))
    }
}

impl Net {
    /// Tabulates a (point, weight) for each index.
    pub fn tabulate(bases: [Basis; 3], entry: impl Fn([usize; 3]) -> (Vec3, f64)) -> Self {
        let (points, weights) = indices(bases.each_ref().map(Basis::functions)).map(entry).unzip();
        Self { bases, points, weights }
    }

    pub fn shape(&self) -> [usize; 3] {
        self.bases.each_ref().map(Basis::functions)
    }

    pub fn strides(&self) -> [usize; 3] {
        let shape = self.shape();
        [1, shape[0], shape[0] * shape[1]]
    }

    /// The control points of a face, first tangent fastest.
    pub fn face_points(&self, side: Side) -> Vec<usize> {
        let (shape, strides, [a, b]) = (self.shape(), self.strides(), side.tangents());
        let start = if side.upper { (shape[side.axis] - 1) * strides[side.axis] } else { 0 };
        indices([shape[a], shape[b], 1]).map(|[i, j, _]| start + i * strides[a] + j * strides[b]).collect()
    }

    /// The position and its derivatives by the parameters.
    pub fn at(&self, parameters: [f64; 3]) -> (Vec3, Mat3) {
        self.at_stations([0, 1, 2].map(|axis| Station::new(&self.bases[axis], parameters[axis])).each_ref())
    }

    /// The same on a grid of `places` along the tangents of a face, the first fastest, with their indices.
    pub fn on_face(&self, side: Side, places: [Vec<f64>; 2]) -> impl Iterator<Item = ([usize; 2], (Vec3, Mat3))> {
        let (axes, across) = (side.tangents(), Station::new(&self.bases[side.axis], f64::from(side.upper)));
        let [first, second]: [Vec<_>; 2] =
            [0, 1].map(|c| places[c].iter().map(|&t| Station::new(&self.bases[axes[c]], t)).collect());
        indices([first.len(), second.len(), 1]).map(move |[i, j, _]| {
            let mut stations = [&across; 3];
            (stations[axes[0]], stations[axes[1]]) = (&first[i], &second[j]);
            ([i, j], self.at_stations(stations))
        })
    }

    fn at_stations(&self, [u, v, w]: [&Station; 3]) -> (Vec3, Mat3) {
        let strides = self.strides();
        let first = u.first + v.first * strides[1] + w.first * strides[2];
        // The homogeneous point and its three derivatives, from a nearby origin that keeps their digits.
        let origin = self.points[first].data.0[0];
        let mut sums = [[0.0; 4]; 4];
        for (k, &[w, dw]) in w.terms().iter().enumerate() {
            for (j, &[v, dv]) in v.terms().iter().enumerate() {
                for (index, &[u, du]) in (first + j * strides[1] + k * strides[2]..).zip(u.terms()) {
                    let ([x, y, z], weight) = (self.points[index].data.0[0], self.weights[index]);
                    let shifted = [x - origin[0], y - origin[1], z - origin[2], 1.0];
                    for (sum, factor) in sums.iter_mut().zip([u * v * w, du * v * w, u * dv * w, u * v * dw]) {
                        *sum = std::array::from_fn(|c| sum[c] + factor * weight * shifted[c]);
                    }
                }
            }
        }
        let total = sums[0][3];
        let offset = Vec3::new(sums[0][0], sums[0][1], sums[0][2]) / total;
        let slope = |c: usize, axis: usize| (sums[axis + 1][c] - offset[c] * sums[axis + 1][3]) / total;
        (offset + Vec3::from(origin), Mat3::from_fn(slope))
    }
}

/// The one-span basis on [0, 1].
pub fn bernstein(degree: usize) -> Basis {
    Basis::from_breaks(degree, [0.0, 1.0], [])
}

/// The same basis, run backwards.
pub fn mirrored(basis: &Basis) -> Basis {
    Basis::new(basis.degree(), basis.knots().iter().rev().map(|knot| 1.0 - knot).collect())
}

/// A box along the axes.
#[derive(Debug, Clone, Copy)]
pub struct Bounds {
    pub min: Vec3,
    pub max: Vec3,
}

impl Bounds {
    pub fn around(points: impl IntoIterator<Item = Vec3>) -> Self {
        let empty = Self { min: Vec3::repeat(f64::INFINITY), max: Vec3::repeat(f64::NEG_INFINITY) };
        points
            .into_iter()
            .fold(empty, |so_far, point| Self { min: so_far.min.inf(&point), max: so_far.max.sup(&point) })
    }

    pub fn diagonal(&self) -> f64 {
        (self.max - self.min).norm()
    }

    pub fn meets(&self, other: &Self, margin: f64) -> bool {
        (0..3).all(|c| self.min[c] <= other.max[c] + margin && other.min[c] <= self.max[c] + margin)
    }
}

/// A position for a message, to about five digits of `size`.
pub fn describe(point: &Vec3, size: f64) -> String {
    let decimals = (4.0 - size.log10().floor()).clamp(0.0, 40.0) as usize;
    let [x, y, z] = point.data.0[0].map(|c| format!("{c:.decimals$}").parse().unwrap_or(c) + 0.0);
    format!("({x}, {y}, {z})")
}
