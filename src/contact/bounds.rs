//! The contact surfaces in one configuration, with the boxes that bound them.

use std::sync::Arc;

use fearless_simd::prelude::*;
use rayon::prelude::*;

use super::project::{bounds, project};
use super::tool::{Frame, frame_functions};
use super::{Foot, Interfaces, Target};
use crate::linear::NONE;
use crate::math::{Mat3, Vec3, vectorised};
use crate::model::Mesh;
use crate::surface::{
    Four, FourFunctions, Functions, Jet, Jets, NetPoint, Polynomial, Quad3, coordinates, each_lane, expand,
};

#[derive(Debug, Clone, Copy)]
pub struct Aabb {
    pub low: Vec3,
    pub high: Vec3,
}

impl Aabb {
    const EMPTY: Self = Self { low: Vec3::new(1e30, 1e30, 1e30), high: Vec3::new(-1e30, -1e30, -1e30) };

    pub fn around(points: impl Iterator<Item = Vec3>) -> Self {
        points.fold(Self::EMPTY, |bounds, point| bounds.union(&Self { low: point, high: point }))
    }

    fn union(&self, other: &Self) -> Self {
        let low = self.low.zip_map(&other.low, |a, b| if b < a { b } else { a });
        Self { low, high: self.high.zip_map(&other.high, |a, b| if b > a { b } else { a }) }
    }

    #[inline(always)]
    pub fn distance_squared(&self, point: &Vec3) -> f64 {
        self.separation_squared(&Self { low: *point, high: *point })
    }

    #[inline(always)]
    pub fn separation_squared(&self, other: &Self) -> f64 {
        let larger = |a: f64, b: f64| if a > b { a } else { b };
        let outside = |axis: usize| {
            larger(larger(self.low[axis] - other.high[axis], other.low[axis] - self.high[axis]), 0.0).powi(2)
        };
        outside(0) + outside(1) + outside(2)
    }
}

/// A box that is aligned with a cell, and so hugs it closely.
#[derive(Debug, Clone, Copy)]
pub struct Hull {
    pub centre: Vec3,
    /// Rows: two tangents and the outward normal at the centre.
    pub axes: Mat3,
    /// In those axes, from the centre.
    pub extent: Aabb,
    /// The contravariant tangents at the centre, which give a first guess of a foot.
    pub duals: [Vec3; 2],
}

impl Hull {
    fn of(net: &[NetPoint], middle: Jet, side: f64) -> Self {
        let (first, normal) = (middle.tangents[0].normalize(), middle.area_vector().normalize() * side);
        let axes = Mat3::from_columns(&[first, normal.cross(&first), normal]).transpose();
        let extent = Aabb::around(cartesian(net).map(|point| axes * (point - middle.position)));
        Self { centre: middle.position, axes, extent, duals: middle.duals() }
    }

    #[inline(always)]
    pub fn normal(&self) -> Vec3 {
        self.axes.row(2).transpose()
    }
}

/// With positive weights, a cell lies within the convex hull of these points.
pub fn cartesian(net: &[NetPoint]) -> impl Iterator<Item = Vec3> + '_ {
    net.iter().map(|&[x, y, z, w]| Vec3::new(x, y, z) / w)
}

#[derive(Debug, Clone)]
pub struct Configuration {
    pub interfaces: Arc<Interfaces>,
    nets: Vec<NetPoint>,
    /// Of the same cells as polynomials, and by cell whether that is rational.
    terms: Vec<Four>,
    rational: Vec<bool>,
    /// By tree node; only leaves that hold a cell have one.
    pub hulls: Vec<Option<Hull>>,
    /// By tree node.
    pub boxes: Vec<Aabb>,
}

impl Configuration {
    /// An empty `displacement` gives the reference configuration.
    pub fn new(interfaces: &Arc<Interfaces>, mesh: &Mesh, displacement: &[Vec3]) -> Self {
        let (cells, order) = (&interfaces.cells, interfaces.cells.order);
        let place =
            |point: usize| displacement.get(point).map_or(mesh.points[point], |shift| mesh.points[point] + shift);
        let mut nets = vec![[0.0; 4]; cells.cells.len() * order * order];
        let (mut terms, mut rational) = (vec![Four::default(); nets.len()], Vec::new());
        let by_cell = nets.par_chunks_mut(order * order).zip(terms.par_chunks_mut(order * order)).with_min_len(256);
        let shape = |(cell, (net, terms)): (usize, (&mut [NetPoint], &mut [Four]))| {
            cells.fill_net(cell, place, net);
            expand(net, order, terms)
        };
        by_cell.enumerate().map(shape).collect_into_vec(&mut rational);
        let mut shaped =
            Self { interfaces: interfaces.clone(), nets, terms, rational, hulls: Vec::new(), boxes: Vec::new() };

        let (mut hulls, mut boxes) = (vec![None; interfaces.boxes], vec![Aabb::EMPTY; interfaces.boxes]);
        for pass in &interfaces.passes {
            let Target::Tree(tree) = &pass.target else { continue };
            let (hulls, boxes) = (&mut hulls[tree.first_box..], &mut boxes[tree.first_box..]);
            for (node, &cell) in (tree.leaves.len()..).zip(&tree.leaves).filter(|leaf| *leaf.1 != NONE) {
                let (net, middle) = (shaped.net(cell), shaped.tangents(cell, [0.5; 2]));
                hulls[node] = Some(Hull::of(net, middle, cells.cells[cell as usize].side));
                boxes[node] = Aabb::around(cartesian(net));
            }
            for node in (1..tree.leaves.len()).rev() {
                boxes[node] = boxes[2 * node].union(&boxes[2 * node + 1]);
            }
        }
        (shaped.hulls, shaped.boxes) = (hulls, boxes);
        shaped
    }

    #[inline(always)]
    pub fn net(&self, cell: u32) -> &[NetPoint] {
        let size = self.interfaces.cells.order.pow(2);
        &self.nets[cell as usize * size..][..size]
    }

    #[inline(always)]
    pub fn polynomial(&self, cell: u32) -> Polynomial<'_> {
        let order = self.interfaces.cells.order;
        let terms = &self.terms[cell as usize * order * order..][..order * order];
        Polynomial { terms, order, rational: self.rational[cell as usize] }
    }

    /// Where `places` of a Bézier cell are, and τ₁ × τ₂ there.
    pub fn sample(&self, cell: u32, places: &[[f64; 2]]) -> Vec<(Vec3, Vec3)> {
        let (polynomial, mut samples) = (self.polynomial(cell), Vec::with_capacity(places.len() + 3));
        vectorised!(|simd| for four in places.chunks(4) {
            let jets = polynomial.four_tangents(&coordinates(simd, each_lane!(lane => four[lane.min(four.len() - 1)])));
            let area = jets.area_vector();
            samples.extend_from_slice(&each_lane!(lane => (jets.position.lane(lane), area.lane(lane))));
        });
        samples.truncate(places.len());
        samples
    }

    /// A point of a Bézier cell with its tangents.
    #[inline(always)]
    pub fn tangents(&self, cell: u32, at: [f64; 2]) -> Jet {
        self.polynomial(cell).tangents(at)
    }

    /// Where a Gauss point is.
    pub fn gauss_position(&self, point: u32) -> Vec3 {
        let (tile, at, _) = self.interfaces.gauss_point(point);
        self.polynomial(tile.cell).position(at)
    }

    /// The outward unit normal of `jet`, a point of `cell`.
    #[inline(always)]
    pub fn normal(&self, cell: u32, jet: &Jet) -> Vec3 {
        self.outward(cell, &jet.area_vector())
    }

    /// The same from τ₁ × τ₂.
    #[inline(always)]
    pub fn outward(&self, cell: u32, area: &Vec3) -> Vec3 {
        area * (self.interfaces.cells.cells[cell as usize].side / area.norm().max(f64::MIN_POSITIVE))
    }

    #[inline(always)]
    pub fn position(&self, target: &Target, foot: &Foot) -> Vec3 {
        match target {
            Target::Tree(_) => self.polynomial(foot.cell).position(foot.in_cell()),
            Target::Analytic { .. } => {
                let frame = Frame::of(self.net(foot.cell));
                frame.origin + frame.axes * Vec3::from(foot.at)
            }
        }
    }

    #[inline(always)]
    pub fn jet(&self, target: &Target, foot: &Foot) -> Jet {
        match target {
            Target::Tree(_) => self.polynomial(foot.cell).jet(foot.in_cell()),
            Target::Analytic { shape, .. } => shape.jet(&Frame::of(self.net(foot.cell)), foot.at.into()),
        }
    }

    /// The foot of `position` on the polynomial of the cell of `last`, a foot that is close to it.
    #[inline(always)]
    pub fn follow(&self, target: &Target, last: &Foot, position: &Vec3) -> (Foot, Jet) {
        /// How far beyond its cell the polynomial is followed.
        const REACH: f64 = 0.25;
        let (cells, net) = (&self.interfaces.cells, self.net(last.cell));
        if let Target::Analytic { shape, .. } = target {
            let frame = Frame::of(net);
            let at = shape.closest(frame.local(position)).0;
            return (Foot { at: at.into(), ..*last }, shape.jet(&frame, at));
        }
        let bounds = bounds(&cells.cells[last.cell as usize].edges, REACH);
        let found = project(&self.polynomial(last.cell), &bounds, position, last.in_cell());
        (Foot { at: [found.at[0], found.at[1], 0.0], ..*last }, found.jet)
    }

    /// The functions of the target's nodes at `foot`, where its tangents are `tangents`.
    #[inline(always)]
    pub fn functions(&self, target: &Target, foot: &Foot, tangents: &[Vec3; 2], functions: &mut Functions) {
        match target {
            Target::Tree(_) => self.interfaces.cells.functions(foot.cell as usize, foot.in_cell(), functions),
            Target::Analytic { .. } => {
                functions.clear();
                functions.extend(frame_functions(&Frame::of(self.net(foot.cell)), foot.at.into(), tangents));
            }
        }
    }

    /// The jets of four `feet` on one cell.
    #[inline(always)]
    pub fn four_jets<S: Simd>(&self, simd: S, target: &Target, feet: [&Foot; 4]) -> Jets<S> {
        match target {
            Target::Tree(_) => {
                self.polynomial(feet[0].cell).four_jets(&coordinates(simd, each_lane!(lane => feet[lane].in_cell())))
            }
            Target::Analytic { .. } => Jets::of(simd, feet.map(|foot| self.jet(target, foot))),
        }
    }

    /// The functions at four `feet` on one cell. They have slopes only if the `tangents` there are given.
    #[inline(always)]
    pub fn four_functions<S: Simd>(
        &self,
        simd: S,
        target: &Target,
        feet: [&Foot; 4],
        tangents: Option<&[Quad3<S>; 2]>,
        functions: &mut FourFunctions,
    ) {
        let (cells, cell) = (&self.interfaces.cells, feet[0].cell);
        let at = coordinates(simd, each_lane!(lane => feet[lane].in_cell()));
        match (target, tangents) {
            (Target::Tree(_), Some(_)) => cells.four_functions::<S, true>(cell as usize, &at, functions),
            (Target::Tree(_), None) => cells.four_functions::<S, false>(cell as usize, &at, functions),
            (Target::Analytic { .. }, _) => {
                let frame = Frame::of(self.net(cell));
                functions.nodes.resize(4, Default::default());
                for (lane, foot) in feet.iter().enumerate() {
                    let tangents =
                        tangents.map_or_else(Default::default, |both| both.each_ref().map(|all| all.lane(lane)));
                    let values = frame_functions(&frame, foot.at.into(), &tangents).into_iter().flatten();
                    functions
                        .nodes
                        .as_flattened_mut()
                        .iter_mut()
                        .zip(values)
                        .for_each(|(four, value)| four.0[lane] = value);
                }
            }
        }
    }
}
