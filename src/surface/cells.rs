//! The cells of a set of faces, and the functions that live on them.
//!
//! A node's B-spline is the product of two *factors*, one for each axis of the cell, stored as
//! Bernstein coefficients of one common order. That also covers the side face of a raised patch,
//! whose rows of control points have different bases.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::bezier::{NetPoint, tangents, with_order};
use super::quad::Quad;
use crate::math::{Vec3, vectorised};
use crate::model::{Face, Mesh};
use crate::nurbs::{Basis, Values};

#[derive(Debug, Clone, Copy)]
pub struct Node {
    /// Indices into the cell's factors, for axes 0 and 1.
    pub factors: [u8; 2],
    pub weight: f64,
}

/// What lies beyond an edge of a cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Edge {
    /// Another cell of the same surface.
    Joined,
    Free,
    /// The edge is a single point.
    Collapsed,
}

#[derive(Debug, Clone)]
pub struct Cell {
    /// Into [`Cells::nodes`] and [`Cells::points`].
    pub nodes: Range<usize>,
    /// Into [`Cells::factors`]: those of axis 0, then those of axis 1. Empty for an analytic tool.
    pub factors: [Range<usize>; 2],
    /// `side` × (τ₁ × τ₂) points out of the body.
    pub side: f64,
    /// By axis: at 0, and at 1.
    pub edges: [[Edge; 2]; 2],
    /// The face and the element's spans; `None` on a tool.
    pub element: Option<(Face, [usize; 3])>,
}

#[derive(Debug, Clone)]
pub struct Cells {
    /// The order of every Bézier net.
    pub order: usize,
    pub cells: Vec<Cell>,
    pub nodes: Vec<Node>,
    /// By node: the owner of its control point.
    pub points: Vec<u32>,
    pub factors: Vec<Values>,
}

/// One row of a cell's nodes: the basis along it, and its first point and stride in the mesh.
type Row<'a> = (&'a Basis, usize, usize);

impl Cells {
    pub fn new(order: usize) -> Self {
        Self { order, cells: Vec::new(), nodes: Vec::new(), points: Vec::new(), factors: Vec::new() }
    }

    /// The highest order along `face`.
    pub fn order_of(mesh: &Mesh, face: Face) -> usize {
        let patch = &mesh.patches[face.patch];
        if face.axis == 2 {
            let layer = &patch.layers[if face.upper { patch.layers.len() - 1 } else { 0 }];
            return layer.bases[0].order().max(layer.bases[1].order());
        }
        patch.layers.iter().map(|layer| layer.bases[1 - face.axis].order()).fold(patch.bases[2].order(), usize::max)
    }

    /// Adds the cells of `faces`, as one surface, and returns their range.
    pub fn add_faces(&mut self, mesh: &Mesh, faces: &[Face]) -> Range<usize> {
        let first = self.cells.len();
        for &face in faces {
            let patch = &mesh.patches[face.patch];
            let end = |count: usize| if face.upper { count - 1 } else { 0 };
            let side = patch.handedness * if face.upper == (face.axis == 1) { -1.0 } else { 1.0 };
            let start = self.cells.len();
            if face.axis == 2 {
                let layer = &patch.layers[end(patch.layers.len())];
                self.add_grid(mesh, &layer.bases[1], side, |j| (&layer.bases[0], layer.point(0, j), 1));
            } else {
                self.add_grid(mesh, &patch.bases[2], side, |k| {
                    let (layer, [width, height]) = (&patch.layers[k], patch.layers[k].shape());
                    match face.axis {
                        0 => (&layer.bases[1], layer.point(end(width), 0), width),
                        _ => (&layer.bases[0], layer.point(0, end(height)), 1),
                    }
                });
            }
            let axes = [usize::from(face.axis == 0), 2 - usize::from(face.axis == 2)];
            for (index, cell) in self.cells[start..].iter_mut().enumerate() {
                let mut element = [end(patch.spans()[face.axis]); 3];
                (element[axes[0]], element[axes[1]]) = (index % patch.spans()[axes[0]], index / patch.spans()[axes[0]]);
                cell.element = Some((face, element));
            }
        }
        self.close(mesh, first)
    }

    /// Adds the cells of a tool's surface, whose control points start at `first_point`.
    pub fn add_tool_surface(&mut self, mesh: &Mesh, bases: &[Basis; 2], side: f64, first_point: usize) -> Range<usize> {
        let first = self.cells.len();
        self.add_grid(mesh, &bases[1], side, |j| (&bases[0], first_point + j * bases[0].functions(), 1));
        self.close(mesh, first)
    }

    /// Adds one cell whose nodes are the frame of an analytic tool.
    pub fn add_frame(&mut self, points: Range<usize>) -> usize {
        let nodes = self.nodes.len()..self.nodes.len() + points.len();
        self.nodes.resize(nodes.end, Node { factors: [0; 2], weight: 1.0 });
        self.points.extend(points.map(|point| point as u32));
        self.cells.push(Cell { nodes, factors: [0..0, 0..0], side: 1.0, edges: [[Edge::Joined; 2]; 2], element: None });
        self.cells.len() - 1
    }

    /// The owners of the nodes of `cell`.
    pub fn points_of(&self, cell: usize) -> &[u32] {
        &self.points[self.cells[cell].nodes.clone()]
    }

    /// Whether the surface may have a kink at an edge of `cell`: only one row of functions reaches it.
    pub fn may_kink(&self, cell: usize, axis: usize, end: usize) -> bool {
        let factors = &self.factors[self.cells[cell].factors[axis].clone()];
        factors.iter().any(|factor| factor[end * (self.order - 1)] > 1.0 - 1e-9)
    }

    /// `None` on a tool.
    pub fn body_of(&self, mesh: &Mesh, cell: u32) -> Option<usize> {
        self.cells[cell as usize].element.map(|(face, _)| mesh.patches[face.patch].body)
    }

    /// Sets `net` to the Bézier points of `cell`, or to the frame of an analytic tool.
    pub fn fill_net(&self, cell: usize, place: impl Fn(usize) -> Vec3, net: &mut [NetPoint]) {
        let cell = &self.cells[cell];
        let weighted = |node: usize| (place(self.points[node] as usize).push(1.0) * self.nodes[node].weight).into();
        let points: Vec<NetPoint> = cell.nodes.clone().map(weighted).collect();
        if cell.factors[0].is_empty() {
            net[..points.len()].copy_from_slice(&points);
        } else {
            vectorised!(|simd| with_order!(self.order, N => fill_net::<_, N>(simd, self, cell, &points, net)));
        }
    }

    fn add_grid<'a>(&mut self, mesh: &Mesh, across: &Basis, side: f64, row: impl Fn(usize) -> Row<'a>) {
        let counts = [row(0).0.spans(), across.spans()];
        let mut extracted: Vec<(&Basis, Vec<Vec<Values>>)> = Vec::new();
        for span_1 in 0..counts[1] {
            let rows: Vec<Row> = (0..across.order()).map(|j| row(across.first(span_1) + j)).collect();
            for &(basis, ..) in &rows {
                if !extracted.iter().any(|known| known.0 == basis) {
                    extracted.push((basis, (0..counts[0]).map(|span| basis.bezier(span, self.order)).collect()));
                }
            }
            let kinds: Vec<usize> =
                rows.iter().map(|row| extracted.iter().take_while(|known| known.0 != row.0).count()).collect();
            let factors_1 = across.bezier(span_1, self.order);
            for span_0 in 0..counts[0] {
                let (first_node, first_factor) = (self.nodes.len(), self.factors.len());
                let mut offsets = Vec::new();
                for alike in kinds.chunk_by(|a, b| a == b) {
                    offsets.resize(offsets.len() + alike.len(), self.factors.len() - first_factor);
                    self.factors.extend(&extracted[alike[0]].1[span_0]);
                }
                let split = self.factors.len();
                self.factors.extend(&factors_1);
                for (j, (&(basis, first, stride), offset)) in rows.iter().zip(offsets).enumerate() {
                    for i in 0..basis.order() {
                        let point = first + (basis.first(span_0) + i) * stride;
                        let factors = [(offset + i) as u8, (split - first_factor + j) as u8];
                        self.nodes.push(Node { factors, weight: mesh.weights[point] });
                        self.points.push(mesh.owners[point]);
                    }
                }
                let edge = |outer: bool| if outer { Edge::Free } else { Edge::Joined };
                let edges = [(span_0, counts[0]), (span_1, counts[1])]
                    .map(|(span, count)| [edge(span == 0), edge(span + 1 == count)]);
                let factors = [first_factor..split, split..self.factors.len()];
                self.cells.push(Cell { nodes: first_node..self.nodes.len(), factors, side, edges, element: None });
            }
        }
    }

    /// Finds which outer edges of the cells from `first` on are collapsed, or meet another.
    fn close(&mut self, mesh: &Mesh, first: usize) -> Range<usize> {
        let (mut edges, mut middles) = (Vec::new(), Vec::new());
        let mut net = vec![[0.0; 4]; self.order * self.order];
        for index in first..self.cells.len() {
            for (axis, end) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                if self.cells[index].edges[axis][end] == Edge::Joined {
                    continue;
                }
                self.fill_net(index, |point| mesh.points[point], &mut net);
                let along = |t: f64| {
                    tangents(&net, self.order, if axis == 0 { [end as f64, t] } else { [t, end as f64] }).position
                };
                if (along(0.0) - along(0.5)).norm() < 1e-12 {
                    self.cells[index].edges[axis][end] = Edge::Collapsed;
                } else {
                    edges.push((index, axis, end));
                    middles.push(along(0.5));
                }
            }
        }
        for (edge, twin) in
            crate::math::coincident(&middles, 1e-8).into_iter().enumerate().filter(|(edge, twin)| edge != twin)
        {
            for (index, axis, end) in [edges[edge], edges[twin]] {
                self.cells[index].edges[axis][end] = Edge::Joined;
            }
        }
        first..self.cells.len()
    }
}

/// `points` are the nodes' (w x, w).
#[inline(always)]
fn fill_net<S: Simd, const N: usize>(simd: S, cells: &Cells, cell: &Cell, points: &[NetPoint], net: &mut [NetPoint]) {
    let (nodes, factors) = (&cells.nodes[cell.nodes.clone()], &cells.factors[cell.factors[0].start..]);
    let zeros = [Quad::splat(simd, 0.0); N];
    let (mut sums, mut line) = ([zeros; N], zeros);
    for (index, (node, point)) in nodes.iter().zip(points).enumerate() {
        for (sum, &by_0) in line.iter_mut().zip(&factors[node.factors[0] as usize]) {
            *sum = Quad::load_array_ref(simd, point).mul_add(by_0, *sum);
        }
        // A row of nodes shares its factor along axis 1.
        if nodes.get(index + 1).is_none_or(|next| next.factors[1] != node.factors[1]) {
            for (sums, &by_1) in sums.iter_mut().zip(&factors[node.factors[1] as usize]) {
                for i in 0..N {
                    sums[i] = line[i].mul_add(by_1, sums[i]);
                }
            }
            line = zeros;
        }
    }
    for (point, sum) in net.iter_mut().zip(sums.as_flattened()) {
        sum.store_array(point);
    }
}
