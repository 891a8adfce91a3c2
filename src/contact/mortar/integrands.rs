//! What mortar integrates over a segment. Each integral is a matrix: Σ over points of a left row times a right one.
//!
//! At a point of reference area w, with foot η on the master, the gap is g = (x_s − x_m)·n. The slip since the last
//! converged step is s = −c^α τ_α, with c^α = (x_s − x_m(η))·τ^α in that step's configuration, so a rigid motion of
//! both bodies makes none. The force on the slave is f = w (p n + P T), with P = I − n nᵀ, and p and T from the nodes.
//! Moving a node by δx changes
//!
//! ```text
//! the foot     by δη^α = X^α·δx          X^α = ±R z^α + A^αβ R,β g n
//! the force    by G δx, at fixed p, T    G = ν_α (b_αβ X^β + R,α n)ᵀ
//! the slip     by V δx                   V = W_α X^αᵀ − c^α R,α I
//! ```
//!
//! The sign is + on the slave, and the terms with R,α are the master's only. A^αβ is the inverse Hessian of the
//! projection, z^α = A^αβ τ_β, b_αβ = n·τ_α,β, ν_α = w ((n·T − p) τ^α + (T·τ^α) n) and W_α = ∂s/∂η^α.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use nalgebra::{Matrix2, Matrix3x2, Vector2};

use super::quadrature::{Point, Segment};
use crate::contact::project::hessian;
use crate::contact::{Configuration, Foot, Target};
use crate::math::{Mat3, Vec3, simd};
use crate::surface::{Functions, Jet};

/// The right rows are in quads.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Integrand {
    /// By slave node: R w times (s, g), (n, 1) and (x_s, the stretch of area).
    Gaps,
    /// By node: ±R times (f, w Σ R |T|) and (w |P T|, 0, 0, 0).
    Forces,
    /// By row and node: the block of the tangent at fixed tractions, with a quad for each of its rows.
    Turning,
    /// By slave node and node: R w times ±R (n, 0); with friction, the rows of ±R (P, n) and then of V instead.
    Couplings,
}

impl Integrand {
    /// The rows of the integral, and the quads in each.
    pub fn shape(self, segment: &Segment, rubs: bool) -> (usize, usize) {
        match self {
            Self::Gaps => (segment.slave_nodes, 3),
            Self::Forces => (segment.nodes, 2),
            Self::Turning => (segment.rows, 3 * segment.nodes),
            Self::Couplings => (segment.slave_nodes, segment.nodes * if rubs { 6 } else { 1 }),
        }
    }
}

/// Segments to integrate over.
#[derive(Debug, Clone, Copy)]
pub struct Job<'a> {
    pub points: &'a [Point],
    pub segments: &'a [Segment],
    /// By pass: whether it has friction.
    pub rubs: &'a [bool],
    /// (T, p) at the slave's nodes, for one segment after the other. `Gaps` and `Couplings` need none.
    pub tractions: &'a [[f64; 4]],
}

impl Job<'_> {
    /// The quads of the integral over `segment`.
    pub fn size(&self, integrand: Integrand, segment: &Segment) -> usize {
        let (rows, width) = integrand.shape(segment, self.rubs[segment.pass]);
        rows * width
    }
}

/// One segment, in the configurations that it looks at.
pub struct Site<'a> {
    pub now: &'a Configuration,
    /// The last converged one.
    pub before: &'a Configuration,
    pub segment: &'a Segment,
    pub points: &'a [Point],
    pub rubs: bool,
    /// By slave node; empty unless the integrand needs them.
    pub tractions: &'a [[f64; 4]],
    /// By point: where it is now.
    pub touches: &'a [Touch],
}

/// A point and its foot.
#[derive(Debug, Clone, Copy)]
pub struct Touch {
    foot: Foot,
    jet: Jet,
    pub position: Vec3,
    /// The present area over the reference area.
    pub stretch: f64,
    pub normal: Vec3,
    pub gap: f64,
}

impl Touch {
    #[inline(always)]
    pub fn new(now: &Configuration, segment: &Segment, point: &Point) -> Self {
        let slave = now.tangents(segment.slave, point.at);
        let (position, stretch) = (slave.position, slave.area_vector().norm() * point.weight / point.area);
        let (foot, jet) = now.follow(&now.interfaces.passes[segment.pass].target, &point.foot, &position);
        let normal = now.normal(foot.cell, &jet);
        Self { foot, jet, position, stretch, normal, gap: (position - jet.position).dot(&normal) }
    }
}

/// Room for the sums of one segment.
#[derive(Default)]
pub struct Scratch {
    slave: Functions,
    master: Functions,
    /// By point; then, for the turning of the master's rows, by point and α.
    left: [Vec<f32>; 2],
    right: [Vec<[f32; 4]>; 2],
}

impl Site<'_> {
    fn target(&self) -> &Target {
        &self.now.interfaces.passes[self.segment.pass].target
    }

    #[inline(always)]
    fn functions(&self, point: &Point, touch: &Touch, scratch: &mut Scratch) {
        self.now.interfaces.cells.functions(self.segment.slave as usize, point.at, &mut scratch.slave);
        self.now.functions(self.target(), &touch.foot, &touch.jet.tangents, &mut scratch.master);
    }

    /// T and p.
    #[inline(always)]
    fn traction(&self, slave: &Functions) -> (Vec3, f64) {
        let mut sum = [0.0; 4];
        slave.iter().zip(self.tractions).for_each(|(function, nodal)| add(&mut sum, function[0], nodal));
        (Vec3::new(sum[0], sum[1], sum[2]), sum[3])
    }

    /// The master at the foot in the last converged configuration, and the offset of the point from it then.
    #[inline(always)]
    fn past(&self, point: &Point, touch: &Touch) -> (Jet, Vec3) {
        let (before, jet) = (self.before, self.before.jet(self.target(), &touch.foot));
        (jet, before.polynomial(self.segment.slave).position(point.at) - jet.position)
    }

    /// `Gaps` or `Forces`.
    pub fn integrate(&self, integrand: Integrand, scratch: &mut Scratch, sums: &mut [[f64; 4]]) {
        if integrand == Integrand::Gaps { gaps(self, scratch, sums) } else { forces(self, scratch, sums) }
    }

    /// `Turning` or `Couplings`.
    pub fn linearise(&self, integrand: Integrand, scratch: &mut Scratch, sums: &mut [[f32; 4]]) {
        scratch.left.iter_mut().for_each(Vec::clear);
        scratch.right.iter_mut().for_each(Vec::clear);
        if integrand == Integrand::Turning {
            turning(self, scratch)
        } else {
            couplings(self, scratch)
        }

        let ((rows, width), count) = (integrand.shape(self.segment, self.rubs), self.points.len());
        let mut matrix = MatMut::from_column_major_slice_mut(sums.as_flattened_mut(), 4 * width, rows);
        for (part, (left, right)) in
            scratch.left.iter().zip(&scratch.right).enumerate().filter(|(_, (left, _))| !left.is_empty())
        {
            let (terms, used) = ((1 + part) * count, left.len() / ((1 + part) * count));
            let right = MatRef::from_column_major_slice(right.as_flattened(), 4 * width, terms);
            let (left, sums) =
                (MatRef::from_row_major_slice(left, terms, used), matrix.as_mut().subcols_mut(rows - used, used));
            matmul(sums, Accum::Add, right, left, 1.0, Par::Seq);
        }
    }
}

#[inline(always)]
fn add(sum: &mut [f64; 4], factor: f64, term: &[f64; 4]) {
    *sum = std::array::from_fn(|lane| sum[lane] + factor * term[lane]);
}

/// Adds `factor` × R × `right` to the row of each of `functions`.
#[inline(always)]
fn add_rows<const N: usize>(sums: &mut [[f64; 4]], factor: f64, functions: &Functions, right: &[[f64; 4]; N]) {
    for (row, function) in sums.as_chunks_mut::<N>().0.iter_mut().zip(functions) {
        row.iter_mut().zip(right).for_each(|(sum, quad)| add(sum, factor * function[0], quad));
    }
}

simd! {
    fn gaps(site: &Site, scratch: &mut Scratch, sums: &mut [[f64; 4]]) {
        for (point, touch) in site.points.iter().zip(site.touches) {
            let mut slip = Vec3::zeros();
            if site.rubs {
                let (old, offset) = site.past(point, touch);
                old.duals().iter().zip(&touch.jet.tangents).for_each(|(dual, tangent)| slip -= tangent * dual.dot(&offset));
            }
            site.now.interfaces.cells.functions(site.segment.slave as usize, point.at, &mut scratch.slave);
            let right = [slip.push(touch.gap), touch.normal.push(1.0), touch.position.push(touch.stretch)];
            add_rows(sums, point.area, &scratch.slave, &right.map(Into::into));
        }
    }
}

simd! {
    fn forces(site: &Site, scratch: &mut Scratch, sums: &mut [[f64; 4]]) {
        let sizes: Vec<f64> = site.tractions.iter().map(|&[x, y, z, _]| Vec3::new(x, y, z).norm()).collect();
        for (point, touch) in site.points.iter().zip(site.touches) {
            site.functions(point, touch, scratch);
            let (shear, pressure) = site.traction(&scratch.slave);
            let shear = shear - touch.normal * touch.normal.dot(&shear);
            let nominal = scratch.slave.iter().zip(&sizes).map(|(function, size)| function[0] * size).sum();
            let right = [(touch.normal * pressure + shear).push(nominal).into(), [shear.norm(), 0.0, 0.0, 0.0]];
            let (slave, master) = sums.split_at_mut(2 * scratch.slave.len());
            add_rows(slave, point.area, &scratch.slave, &right);
            add_rows(master, -point.area, &scratch.master, &right);
        }
    }
}

/// The block of a node is these times its R, R,₁ and R,₂, each as three quads.
type Parts = [[[f32; 4]; 3]; 3];

/// The parts of Y_α X^αᵀ, for a master's node. A slave's has the first only, with the other sign.
#[inline(always)]
fn through_foot(touch: &Touch, by_foot: &Matrix3x2<f64>) -> [Mat3; 3] {
    let offset = touch.normal * touch.gap;
    let [a, b, c] = hessian(&touch.jet, &offset);
    let raised = by_foot * (Matrix2::new(c, -b, -b, a) / (a * c - b * b));
    let tangents = Matrix3x2::from_columns(&touch.jet.tangents);
    [-raised * tangents.transpose(), raised.column(0) * offset.transpose(), raised.column(1) * offset.transpose()]
}

#[inline(always)]
fn quads(matrix: &Mat3, last: &Vec3) -> [[f32; 4]; 3] {
    [0, 1, 2].map(|row| [matrix[(row, 0)], matrix[(row, 1)], matrix[(row, 2)], last[row]].map(|entry| entry as f32))
}

#[inline(always)]
fn blend<const N: usize>(parts: &Parts, factors: [f64; N]) -> [[f32; 4]; 3] {
    let mut block = [[0.0; 4]; 3];
    for (part, factor) in parts.iter().zip(factors) {
        block
            .as_flattened_mut()
            .iter_mut()
            .zip(part.as_flattened())
            .for_each(|(sum, entry)| *sum += factor as f32 * entry);
    }
    block
}

/// Adds the block of each node.
#[inline(always)]
fn append(right: &mut Vec<[f32; 4]>, parts: &[Mat3; 3], slave: &Functions, master: &Functions) {
    let parts = parts.each_ref().map(|part| quads(part, &Vec3::zeros()));
    slave.iter().for_each(|function| right.extend_from_slice(&blend(&parts, [-function[0]])));
    master.iter().for_each(|&function| right.extend_from_slice(&blend(&parts, function)));
}

simd! {
    /// K = ∓R G + R,α f X^αᵀ, the second term in the master's rows.
    fn turning(site: &Site, scratch: &mut Scratch) {
        for (point, touch) in site.points.iter().zip(site.touches) {
            site.functions(point, touch, scratch);
            let (shear, pressure) = site.traction(&scratch.slave);
            let Scratch { slave, master, left, right } = scratch;
            let (normal, net) = (touch.normal, pressure - touch.normal.dot(&shear));
            let tilts = touch.jet.duals().map(|dual| (normal * shear.dot(&dual) - dual * net) * point.area);
            let [a, b, c] = touch.jet.curvatures.map(|curvature| curvature.dot(&normal));
            let mut parts = through_foot(touch, &(Matrix3x2::from_columns(&tilts) * Matrix2::new(a, b, b, c)));
            (0..2).for_each(|alpha| parts[1 + alpha] += tilts[alpha] * normal.transpose());
            append(&mut right[0], &parts, slave, master);
            left[0].extend(slave.iter().map(|function| -function[0] as f32));
            if site.segment.rows > slave.len() {
                left[0].extend(master.iter().map(|function| function[0] as f32));
                let force = (normal * net + shear) * point.area;
                for alpha in 0..2 {
                    left[1].extend(master.iter().map(|function| function[1 + alpha] as f32));
                    append(&mut right[1], &through_foot(touch, &(force * Vector2::ith(alpha, 1.0).transpose())), slave, master);
                }
            }
        }
    }
}

simd! {
    fn couplings(site: &Site, scratch: &mut Scratch) {
        for (point, touch) in site.points.iter().zip(site.touches) {
            site.functions(point, touch, scratch);
            let (slave, master, right) = (&scratch.slave, &scratch.master, &mut scratch.right[0]);
            scratch.left[0].extend(slave.iter().map(|function| (function[0] * point.area) as f32));
            let nodes = slave.iter().map(|function| [-function[0], 0.0, 0.0]).chain(master.iter().copied());
            if !site.rubs {
                let normal: [f32; 4] = touch.normal.push(0.0).cast().into();
                nodes.for_each(|function| right.push(normal.map(|entry| entry * -function[0] as f32)));
                continue;
            }
            let plane = [quads(&(Mat3::identity() - touch.normal * touch.normal.transpose()), &touch.normal); 3];
            let slip = slip_parts(touch, site.past(point, touch)).map(|part| quads(&part, &Vec3::zeros()));
            nodes.for_each(|function| {
                right.extend_from_slice(&blend(&plane, [-function[0]]));
                right.extend_from_slice(&blend(&slip, function));
            });
        }
    }
}

/// The parts of V. With ⁰ for the last converged step, and d⁰ = c^γ τ⁰_γ + g⁰ n⁰,
/// W_β = τ_β − c^α τ_α,β + τ_α (τ⁰^α·c^γ τ⁰_γ,β − g⁰ τ⁰^α·τ⁰^γ b⁰_γβ).
#[inline(always)]
fn slip_parts(touch: &Touch, (old, offset): (Jet, Vec3)) -> [Mat3; 3] {
    let (duals, tangents) = (Matrix3x2::from_columns(&old.duals()), Matrix3x2::from_columns(&touch.jet.tangents));
    let lag = duals.tr_mul(&offset);
    let height = offset - Matrix3x2::from_columns(&old.tangents) * lag;
    let bent = |jet: &Jet, beta: usize| Matrix3x2::from_columns(&jet.curvatures[beta..beta + 2]);
    let by_foot = [0, 1].map(|beta| {
        let turned = bent(&old, beta) * lag - duals * bent(&old, beta).tr_mul(&height);
        touch.jet.tangents[beta] - bent(&touch.jet, beta) * lag + tangents * duals.tr_mul(&turned)
    });
    let mut parts = through_foot(touch, &Matrix3x2::from_columns(&by_foot));
    (0..2).for_each(|alpha| parts[1 + alpha] -= Mat3::identity() * lag[alpha]);
    parts
}
