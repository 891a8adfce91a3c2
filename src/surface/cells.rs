//! The cells of a set of faces, and the functions that live on them.
//!
//! A node's B-spline is the product of two *factors*, one for each axis of the cell, stored as
//! Bernstein coefficients of one common order. That also covers the side face of a raised patch,
//! whose rows of control points have different bases.

use std::ops::Range;

use super::bezier::{NetPoint, bernstein, with_order};
use crate::math::{Vec3, simd};
use crate::model::{Face, Mesh};
use crate::nurbs::{Basis, MAX_ORDER, Values};

/// Enough for a side face: two raised rows, the bulk's, and the axis across them.
const MAX_FACTORS: usize = 4 * MAX_ORDER;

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

/// R and its two slopes, for each node of a cell.
pub type Functions = Vec<[f64; 3]>;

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
        net.fill([0.0; 4]);
        for (index, node) in cell.nodes.clone().enumerate() {
            let Node { factors, weight } = self.nodes[node];
            let point: NetPoint = (place(self.points[node] as usize).push(1.0) * weight).into();
            if cell.factors[0].is_empty() {
                net[index] = point;
                continue;
            }
            let [along_0, along_1] = factors.map(|factor| &self.factors[cell.factors[0].start + factor as usize]);
            for (line, by_1) in net.chunks_exact_mut(self.order).zip(along_1) {
                for (sum, by_0) in line.iter_mut().zip(along_0) {
                    *sum = std::array::from_fn(|c| sum[c] + by_0 * by_1 * point[c]);
                }
            }
        }
    }

    pub fn functions(&self, cell: usize, at: [f64; 2], functions: &mut Functions) {
        rational_functions(self, &self.cells[cell], at, functions);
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
                    super::position(&net, self.order, if axis == 0 { [end as f64, t] } else { [t, end as f64] })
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

simd! {
    /// R = w N / Σ w N.
    fn rational_functions(cells: &Cells, cell: &Cell, at: [f64; 2], functions: &mut Functions) {
        let mut factors = [[0.0; 2]; MAX_FACTORS];
        with_order!(cells.order, N => for (range, t) in cell.factors.iter().zip(at) {
            let polynomials = bernstein::<N, 2>(t);
            for index in range.clone() {
                let mut sum = [0.0; 2];
                for (i, coefficient) in cells.factors[index][..N].iter().enumerate() {
                    sum = [sum[0] + coefficient * polynomials[0][i], sum[1] + coefficient * polynomials[1][i]];
                }
                factors[index - cell.factors[0].start] = sum;
            }
        });
        let mut total = [0.0; 3];
        functions.resize(cell.nodes.len(), [0.0; 3]);
        for (function, node) in functions.iter_mut().zip(&cells.nodes[cell.nodes.clone()]) {
            let ([u, du], [v, dv]) = (factors[node.factors[0] as usize], factors[node.factors[1] as usize]);
            *function = [u * v * node.weight, du * v * node.weight, u * dv * node.weight];
            total = [total[0] + function[0], total[1] + function[1], total[2] + function[2]];
        }
        let inverse = total[0].recip();
        for [value, slope_0, slope_1] in functions {
            *value *= inverse;
            *slope_0 = (*slope_0 - *value * total[1]) * inverse;
            *slope_1 = (*slope_1 - *value * total[2]) * inverse;
        }
    }
}
