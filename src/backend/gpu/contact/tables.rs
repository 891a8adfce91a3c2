//! The fixed tables of the contacts, as `shaders/shared/interfaces.wgsl` reads them.

use crate::backend::gpu::compose::Specialisation;
use crate::backend::gpu::launch::quad;
use crate::contact::{Analytic, Interfaces, Pass, Target};
use crate::surface::{Cells, Edge};

/// The records of a tree node's box, and of a leaf's hull.
const BOX_SIZE: usize = 2;
const HULL_SIZE: usize = 8;

pub struct Tables {
    /// The sections; then the cells, the passes, the tiles, and the nodes and leaves.
    pub table: Vec<[u32; 4]>,
    /// The depth of each cell; then what `table` points to.
    pub numbers: Vec<[f64; 1]>,
    /// The records of one configuration: its nets, boxes and hulls.
    pub configuration: usize,
}

/// What the contact kernels are specialised by. A pair takes so many `records`.
pub fn specialisation(order: usize, records: usize, trees: bool, tools: bool) -> Specialisation {
    Specialisation {
        counts: vec![("ORDER", order), ("RECORDS", records)],
        flags: vec![("TREES", trees), ("TOOLS", tools)],
        material: "",
    }
}

impl Tables {
    pub fn new(interfaces: &Interfaces) -> Self {
        let cells = interfaces.cells.cells.len();
        let (passes, boxes) = (1 + cells, cells * interfaces.cells.order.pow(2));
        let (tiles, hulls) = (passes + 2 * interfaces.passes.len(), boxes + BOX_SIZE * interfaces.boxes);
        let mut tables = Self {
            table: vec![quad([passes, tiles, boxes, hulls]); tiles],
            numbers: interfaces.depths.iter().map(|&depth| [depth]).collect(),
            configuration: hulls + HULL_SIZE * interfaces.boxes / 2,
        };
        let halves = |[low, high]: [u16; 2]| u32::from(low) | u32::from(high) << 16;
        tables
            .table
            .extend(interfaces.tiles.iter().map(|tile| [tile.pass, tile.cell, halves(tile.first), halves(tile.count)]));
        let factors = tables.add_factors(&interfaces.cells);
        for cell in 0..cells {
            tables.table[1 + cell] = tables.add_cell(interfaces, cell, factors);
        }
        for (index, pass) in interfaces.passes.iter().enumerate() {
            let records = tables.add_pass(pass);
            tables.table[passes + 2 * index..][..2].copy_from_slice(&records);
        }
        tables
    }

    /// Adds the Bernstein coefficients times their binomials, and returns where they start.
    fn add_factors(&mut self, cells: &Cells) -> usize {
        let (start, mut binomials) = (self.numbers.len(), vec![1.0]);
        for i in 1..cells.order {
            binomials.push(binomials[i - 1] * (cells.order - i) as f64 / i as f64);
        }
        self.numbers
            .extend(cells.factors.iter().flat_map(|factor| factor.iter().zip(&binomials).map(|(a, b)| [a * b])));
        start
    }

    fn add_cell(&mut self, interfaces: &Interfaces, index: usize, factors: usize) -> [u32; 4] {
        let (cells, first_node) = (&interfaces.cells, self.table.len());
        let cell = &cells.cells[index];
        for node in cell.nodes.clone() {
            let [along_0, along_1] = cells.nodes[node]
                .factors
                .map(|factor| factors + (cell.factors[0].start + factor as usize) * cells.order);
            self.table.push(quad([cells.points[node] as usize, self.numbers.len(), along_0, along_1]));
            self.numbers.push([cells.nodes[node].weight]);
        }
        let code = |edge: &Edge| match edge {
            Edge::Joined => 0,
            Edge::Free => 1,
            Edge::Collapsed => 2,
        };
        let edges = cell.edges.iter().flatten().enumerate().map(|(place, edge)| code(edge) << (2 * place)).sum();
        let flags = [cell.side < 0.0, interfaces.small_strain[index], cell.factors[0].is_empty()];
        let flags: usize = flags.iter().enumerate().map(|(place, &flag)| usize::from(flag) << place).sum();
        quad([first_node, cell.nodes.len(), edges, flags | interfaces.bodies[index].unwrap_or(0) << 3])
    }

    fn add_pass(&mut self, pass: &Pass) -> [[u32; 4]; 2] {
        let (numbers, leaves) = (self.numbers.len(), self.table.len());
        let (kind, depth, radius, cell, tree) = match &pass.target {
            Target::Tree(tree) => {
                self.table.extend(tree.leaves.iter().map(|&cell| [cell, 0, 0, 0]));
                (0, tree.depth, 0.0, 0, [tree.first_box, tree.leaves.len(), leaves, 0])
            }
            &Target::Analytic { shape, cell } => {
                let (kind, radius) = match shape {
                    Analytic::Plane => (1, 1.0),
                    Analytic::Sphere { radius } => (2, radius),
                    Analytic::Cylinder { radius } => (3, radius),
                };
                (kind, shape.depth(), radius, cell, [0; 4])
            }
        };
        self.numbers.extend([(depth, radius)].iter().chain(&pass.rule).flat_map(|&(a, b)| [[a], [b]]));
        [quad([kind, usize::from(pass.own) | usize::from(pass.selective) << 1, numbers, cell]), quad(tree)]
    }
}
