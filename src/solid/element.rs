//! One element: interpolation to its Gauss points and back, by sum factorisation.
//!
//! Gauss points are numbered with axis 2 fastest, then axis 0, then axis 1.

use std::array::from_fn;

use super::pressure::PressureScratch;
use super::zone::{MAX_LAYERS, Shape, Zone};
use crate::math::{Mat3, Vec3};
use crate::model::{Layer, Mesh};
use crate::nurbs::MAX_ORDER;

/// w X, w, w u and a spare: all that is interpolated, in one pair of SIMD registers.
type Fields = [f64; 8];
/// Three components and a spare.
pub type Lanes = [f64; 4];

/// The geometry and deformation at a Gauss point.
#[derive(Debug, Clone, Copy)]
pub struct GaussPoint {
    /// ∂s/∂X.
    pub inverse_jacobian: Mat3,
    /// H = ∂u/∂X.
    pub gradient: Mat3,
    /// The reference volume that the point stands for.
    pub volume: f64,
    /// 1/W.
    pub inverse_weight: f64,
    /// (∂W/∂s)/W.
    pub weight_slopes: Vec3,
    /// The mean stress that the pressure field carries, and its derivative by that field.
    pub pressure: [f64; 2],
}

/// Room for the sums of one element.
#[derive(Default)]
pub struct Scratch {
    nodes: Vec<Fields>,
    lines: Vec<[Fields; 2]>,
    pub points: Vec<GaussPoint>,
    /// By Gauss point: what multiplies N, and its three slopes.
    pub fluxes: Vec<[Lanes; 4]>,
    /// By node.
    pub sums: Vec<Lanes>,
    pub pressures: PressureScratch,
}

/// An element of a zone. `shape` is the zone's, passed as a constant where a kernel is specialised.
pub struct Element<'a> {
    pub mesh: &'a Mesh,
    pub zone: &'a Zone,
    pub shape: &'a Shape,
    pub spans: [usize; 3],
}

/// Runs `$body` with `$shape` bound to a constant for the commonest shapes, so that its loops unroll.
macro_rules! specialised {
    ($zone:expr, |$shape:ident| $body:expr) => {{
        const QUADRATIC_SHEET: Shape = Shape::plain([3, 3, 2]);

        if $zone.shape == QUADRATIC_SHEET {
            let $shape = &QUADRATIC_SHEET;
            $body
        } else {
            let $shape = &$zone.shape;
            $body
        }
    }};
}
pub(super) use specialised;

#[inline(always)]
fn accumulate<const N: usize>(sum: &mut [f64; N], factor: f64, term: &[f64; N]) {
    *sum = from_fn(|lane| sum[lane] + factor * term[lane]);
}

impl Element<'_> {
    #[inline(always)]
    pub fn layers(&self) -> &[Layer] {
        self.mesh.patches[self.zone.patch].layers_on(self.spans[2])
    }

    /// The element's first control point in `layer`.
    #[inline(always)]
    pub fn corner(&self, layer: &Layer) -> usize {
        layer.point(layer.bases[0].first(self.spans[0]), layer.bases[1].first(self.spans[1]))
    }

    /// Calls `visit(layer, point)` for each node, in order.
    #[inline(always)]
    pub fn for_each_node(&self, mut visit: impl FnMut(usize, usize)) {
        for (index, (layer, &[width, height])) in self.layers().iter().zip(self.shape.layers()).enumerate() {
            let (corner, stride) = (self.corner(layer), layer.shape()[0]);
            for j in 0..height {
                for i in 0..width {
                    visit(index, corner + j * stride + i);
                }
            }
        }
    }

    /// Values and slopes of one layer's functions along `axis`, at its `point`-th abscissa.
    #[inline(always)]
    pub fn across(&self, layer: usize, axis: usize, point: usize) -> &[[f64; 2]] {
        let order = self.shape.orders[layer][axis];
        &self.zone.layers[layer][axis].entries[(self.spans[axis] * self.shape.gauss[axis] + point) * order..][..order]
    }

    /// Values and slopes of the functions along axis 2.
    #[inline(always)]
    pub fn through(&self, point: usize) -> &[[f64; 2]] {
        let order = self.shape.gauss[2];
        &self.zone.stack.entries[(self.spans[2] * order + point) * order..][..order]
    }

    /// Fills `scratch.points`, and in a mixed zone `scratch.pressures`.
    #[inline(always)]
    pub fn interpolate(&self, displacement: &[Vec3], scratch: &mut Scratch) {
        self.gather(displacement, &mut scratch.nodes);
        scratch.points.clear();
        scratch.lines.resize(MAX_LAYERS * MAX_ORDER, [[0.0; 8]; 2]);
        let mut columns = [[[0.0; 8]; 3]; MAX_LAYERS];
        for q1 in 0..self.shape.gauss[1] {
            let mut nodes = &scratch.nodes[..];
            for (layer, &[width, height]) in self.shape.layers().iter().enumerate() {
                for i in 0..width {
                    let mut line = [[0.0; 8]; 2];
                    for (j, &[value, slope]) in self.across(layer, 1, q1).iter().enumerate() {
                        accumulate(&mut line[0], value, &nodes[j * width + i]);
                        accumulate(&mut line[1], slope, &nodes[j * width + i]);
                    }
                    scratch.lines[layer * MAX_ORDER + i] = line;
                }
                nodes = &nodes[width * height..];
            }
            for q0 in 0..self.shape.gauss[0] {
                for (layer, column) in columns[..self.shape.gauss[2]].iter_mut().enumerate() {
                    let mut sums = [[0.0; 8]; 3];
                    for (line, &[value, slope]) in
                        scratch.lines[layer * MAX_ORDER..].iter().zip(self.across(layer, 0, q0))
                    {
                        accumulate(&mut sums[0], value, &line[0]);
                        accumulate(&mut sums[1], slope, &line[0]);
                        accumulate(&mut sums[2], value, &line[1]);
                    }
                    *column = sums;
                }
                for q2 in 0..self.shape.gauss[2] {
                    let mut jet = [[0.0; 8]; 4];
                    for (column, &[value, slope]) in columns.iter().zip(self.through(q2)) {
                        for part in 0..3 {
                            accumulate(&mut jet[part], value, &column[part]);
                        }
                        accumulate(&mut jet[3], slope, &column[0]);
                    }
                    let weights = &self.zone.weights;
                    scratch.points.push(GaussPoint::new(&jet, weights[0][q0] * weights[1][q1] * weights[2][q2]));
                }
            }
        }
        if let Some(pressures) = &self.zone.pressures {
            scratch.pressures.tabulate(self, pressures);
            scratch.pressures.interpolate(pressures, displacement, &mut scratch.points);
        }
    }

    /// Sums `scratch.fluxes` against each node's B-spline into `scratch.sums`: the transpose of interpolation.
    #[inline(always)]
    pub fn integrate(&self, scratch: &mut Scratch) {
        scratch.sums.clear();
        scratch.sums.resize(self.shape.nodes(), [0.0; 4]);
        let [count_0, count_1, count_2] = self.shape.gauss;
        let mut sums = &mut scratch.sums[..];
        for (layer, &[width, height]) in self.shape.layers().iter().enumerate() {
            for q1 in 0..count_1 {
                let mut lines = [[[0.0; 4]; 2]; MAX_ORDER];
                for q0 in 0..count_0 {
                    let mut column = [[0.0; 4]; 3];
                    for (q2, flux) in scratch.fluxes[(q1 * count_0 + q0) * count_2..][..count_2].iter().enumerate() {
                        let [value, slope] = self.through(q2)[layer];
                        for part in 0..3 {
                            accumulate(&mut column[part], value, &flux[part]);
                        }
                        accumulate(&mut column[0], slope, &flux[3]);
                    }
                    for (line, &[value, slope]) in lines.iter_mut().zip(self.across(layer, 0, q0)) {
                        accumulate(&mut line[0], value, &column[0]);
                        accumulate(&mut line[0], slope, &column[1]);
                        accumulate(&mut line[1], value, &column[2]);
                    }
                }
                for (j, &[value, slope]) in self.across(layer, 1, q1).iter().enumerate() {
                    for (sum, line) in sums[j * width..][..width].iter_mut().zip(&lines) {
                        accumulate(sum, value, &line[0]);
                        accumulate(sum, slope, &line[1]);
                    }
                }
            }
            sums = &mut sums[width * height..];
        }
    }

    /// Homogeneous nodal values, relative to the first node so that small differences keep their digits.
    #[inline(always)]
    fn gather(&self, displacement: &[Vec3], nodes: &mut Vec<Fields>) {
        let first = self.corner(&self.layers()[0]);
        let (place, shift) = (self.mesh.points[first], displacement[first]);
        nodes.clear();
        self.for_each_node(|_, point| {
            let (x, u, w) = (self.mesh.points[point] - place, displacement[point] - shift, self.mesh.weights[point]);
            nodes.push([x[0], x[1], x[2], 1.0, u[0], u[1], u[2], 0.0].map(|value| w * value));
        });
    }
}

impl GaussPoint {
    /// The t_α of ∇R = w Σ t_α ∂_α N, for the three slopes and the value. Equal weights cancel, and are left out.
    #[inline(always)]
    pub fn directions(&self, rational: bool) -> [[f64; 3]; 4] {
        let to_space = self.inverse_jacobian * if rational { self.inverse_weight } else { 1.0 };
        let row = |axis: usize| [to_space[(axis, 0)], to_space[(axis, 1)], to_space[(axis, 2)]];
        [row(0), row(1), row(2), (-to_space.tr_mul(&self.weight_slopes)).into()]
    }

    /// From the homogeneous fields and their three slopes, by the quotient rule.
    #[inline(always)]
    fn new(jet: &[Fields; 4], gauss_weight: f64) -> Self {
        let inverse_weight = jet[0][3].recip();
        let weight_slopes = Vec3::new(jet[1][3], jet[2][3], jet[3][3]) * inverse_weight;
        let slope = |axis: usize| -> Fields {
            from_fn(|lane| (jet[axis + 1][lane] - jet[0][lane] * weight_slopes[axis]) * inverse_weight)
        };
        let slopes = [slope(0), slope(1), slope(2)];
        let part = |axis: usize, first: usize| {
            Vec3::new(slopes[axis][first], slopes[axis][first + 1], slopes[axis][first + 2])
        };
        let (a, b, c) = (part(0, 0), part(1, 0), part(2, 0));
        let (bc, ca, ab) = (b.cross(&c), c.cross(&a), a.cross(&b));
        let determinant = a.dot(&bc);
        let inverse_jacobian =
            Mat3::new(bc[0], bc[1], bc[2], ca[0], ca[1], ca[2], ab[0], ab[1], ab[2]) * determinant.recip();
        let gradient = product(&[part(0, 4), part(1, 4), part(2, 4)], &inverse_jacobian);
        let volume = gauss_weight * determinant.abs();
        Self { inverse_jacobian, gradient, volume, inverse_weight, weight_slopes, pressure: [0.0; 2] }
    }
}

/// The matrix of `columns`, times `right`.
#[inline(always)]
fn product(columns: &[Vec3; 3], right: &Mat3) -> Mat3 {
    let entry = |i: usize, j: usize| {
        columns[0][i] * right[(0, j)] + columns[1][i] * right[(1, j)] + columns[2][i] * right[(2, j)]
    };
    Mat3::new(
        entry(0, 0),
        entry(0, 1),
        entry(0, 2),
        entry(1, 0),
        entry(1, 1),
        entry(1, 2),
        entry(2, 0),
        entry(2, 1),
        entry(2, 2),
    )
}
