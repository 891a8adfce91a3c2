//! The contact surfaces in one configuration, with the boxes that bound them.

use std::sync::Arc;

use rayon::prelude::*;

use super::project::{bounds, project};
use super::tool::{Frame, frame_functions};
use super::{Foot, Interfaces, Target};
use crate::linear::NONE;
use crate::math::{Mat3, Vec3};
use crate::model::Mesh;
use crate::surface::{self, Functions, Jet, NetPoint};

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
        Self { low: self.low.inf(&other.low), high: self.high.sup(&other.high) }
    }

    #[inline(always)]
    pub fn distance_squared(&self, point: &Vec3) -> f64 {
        let larger = |a: f64, b: f64| if a > b { a } else { b };
        let outside =
            |axis: usize| larger(larger(self.low[axis] - point[axis], point[axis] - self.high[axis]), 0.0).powi(2);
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
    fn of(net: &[NetPoint], order: usize, side: f64) -> Self {
        let middle = surface::tangents(net, order, [0.5; 2]);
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
        nets.par_chunks_mut(order * order)
            .with_min_len(256)
            .enumerate()
            .for_each(|(cell, net)| cells.fill_net(cell, place, net));

        let (mut hulls, mut boxes) = (vec![None; interfaces.boxes], vec![Aabb::EMPTY; interfaces.boxes]);
        for pass in &interfaces.passes {
            let Target::Tree(tree) = &pass.target else { continue };
            let (hulls, boxes) = (&mut hulls[tree.first_box..], &mut boxes[tree.first_box..]);
            for (node, &cell) in (tree.leaves.len()..).zip(&tree.leaves).filter(|leaf| *leaf.1 != NONE) {
                let net = &nets[cell as usize * order * order..][..order * order];
                hulls[node] = Some(Hull::of(net, order, cells.cells[cell as usize].side));
                boxes[node] = Aabb::around(cartesian(net));
            }
            for node in (1..tree.leaves.len()).rev() {
                boxes[node] = boxes[2 * node].union(&boxes[2 * node + 1]);
            }
        }
        Self { interfaces: interfaces.clone(), nets, hulls, boxes }
    }

    #[inline(always)]
    pub fn net(&self, cell: u32) -> &[NetPoint] {
        let size = self.interfaces.cells.order.pow(2);
        &self.nets[cell as usize * size..][..size]
    }

    /// A point of a Bézier cell with its tangents.
    #[inline(always)]
    pub fn tangents(&self, cell: u32, at: [f64; 2]) -> Jet {
        surface::tangents(self.net(cell), self.interfaces.cells.order, at)
    }

    /// Where a Gauss point is.
    pub fn gauss_position(&self, point: u32) -> Vec3 {
        let (tile, at, _) = self.interfaces.gauss_point(point);
        surface::position(self.net(tile.cell), self.interfaces.cells.order, at)
    }

    /// The outward unit normal of `jet`, a point of `cell`.
    #[inline(always)]
    pub fn normal(&self, cell: u32, jet: &Jet) -> Vec3 {
        let area = jet.area_vector();
        area * (self.interfaces.cells.cells[cell as usize].side / area.norm().max(f64::MIN_POSITIVE))
    }

    #[inline(always)]
    pub fn position(&self, target: &Target, foot: &Foot) -> Vec3 {
        match target {
            Target::Tree(_) => surface::position(self.net(foot.cell), self.interfaces.cells.order, foot.in_cell()),
            Target::Analytic { .. } => {
                let frame = Frame::of(self.net(foot.cell));
                frame.origin + frame.axes * Vec3::from(foot.at)
            }
        }
    }

    #[inline(always)]
    pub fn jet(&self, target: &Target, foot: &Foot) -> Jet {
        match target {
            Target::Tree(_) => surface::jet(self.net(foot.cell), self.interfaces.cells.order, foot.in_cell()),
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
        let found = project(net, cells.order, &bounds, position, last.in_cell());
        (Foot { at: [found.at[0], found.at[1], 0.0], ..*last }, found.jet)
    }

    /// The functions of the target's nodes at `foot`, where its tangents are `tangents`.
    #[inline(always)]
    pub fn functions(&self, target: &Target, foot: &Foot, tangents: &[Vec3; 2], functions: &mut Functions) {
        match target {
            Target::Tree(_) => self.interfaces.cells.functions(foot.cell as usize, foot.in_cell(), functions),
            Target::Analytic { .. } => {
                frame_functions(&Frame::of(self.net(foot.cell)), foot.at.into(), tangents, functions)
            }
        }
    }
}
