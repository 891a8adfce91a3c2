//! The points at which mortar integrates, sorted by their pairs of cells.

use std::ops::Range;

use crate::contact::{Configuration, Foot, Interfaces};
use crate::linear::NONE;
use crate::math::Vec3;

/// Bounds the loops of one shader invocation.
const MAX_POINTS: usize = 256;

/// A point of a rule on a slave's cell.
#[derive(Debug, Clone, Copy)]
pub struct Spot {
    /// Each cell of a mortar slave is one tile.
    pub tile: u32,
    pub at: [f64; 2],
    pub weight: f64,
    /// A master that is further in front does not cover it.
    pub reach: f64,
}

/// A spot and what it has found.
#[derive(Debug, Clone, Copy)]
pub struct Point {
    pub at: [f64; 2],
    /// Its share of the cell, and of the reference area.
    pub weight: f64,
    pub area: f64,
    /// Absent if no master covers it. Later projections start here, and stay on this cell's polynomial.
    pub foot: Foot,
}

/// Points that share a cell of the slave and one of the master.
#[derive(Debug, Clone)]
pub struct Segment {
    pub pass: usize,
    pub slave: u32,
    pub master: u32,
    pub points: Range<usize>,
    pub slave_nodes: usize,
    /// The slave's, then the master's.
    pub nodes: usize,
    /// Those that have a row of the tangent, which a rigid tool's do not.
    pub rows: usize,
}

impl Segment {
    /// The owners of its nodes.
    pub fn owners<'a>(&self, interfaces: &'a Interfaces) -> impl Iterator<Item = u32> + use<'a> {
        [self.slave, self.master].into_iter().flat_map(|cell| interfaces.cells.points_of(cell as usize)).copied()
    }
}

#[derive(Debug, Clone, Default)]
pub struct Quadrature {
    pub points: Vec<Point>,
    /// In the order of their slaves' cells.
    pub segments: Vec<Segment>,
}

impl Quadrature {
    /// Keeps those of `found`, one for each of `spots`, that are covered.
    pub fn new(reference: &Configuration, spots: &[Spot], found: &[Point]) -> Self {
        let (interfaces, mut all, mut rest) = (&*reference.interfaces, Self::default(), found);
        for of_tile in spots.chunk_by(|a, b| a.tile == b.tile) {
            let tile = interfaces.tiles[of_tile[0].tile as usize];
            let found = rest.split_off(..of_tile.len()).unwrap_or_default();
            let mut covered: Vec<Point> = found.iter().filter(|point| point.foot.cell != NONE).copied().collect();
            covered.sort_by_key(|point| point.foot.cell);
            for alike in covered.chunk_by(|a, b| a.foot.cell == b.foot.cell) {
                let (pass, master) = (tile.pass as usize, alike[0].foot.cell);
                if !interfaces.passes[pass].own || leads(reference, tile.cell, master) {
                    alike.chunks(MAX_POINTS).for_each(|points| all.add(interfaces, pass, tile.cell, points));
                }
            }
        }
        all
    }

    fn add(&mut self, interfaces: &Interfaces, pass: usize, slave: u32, points: &[Point]) {
        let (master, first) = (points[0].foot.cell, self.points.len());
        let [slave_nodes, master_nodes] = [slave, master].map(|cell| interfaces.cells.points_of(cell as usize).len());
        let nodes = slave_nodes + master_nodes;
        let rows = if interfaces.passes[pass].rigid { slave_nodes } else { nodes };
        self.points.extend(points);
        self.segments.push(Segment { pass, slave, master, points: first..self.points.len(), slave_nodes, nodes, rows });
    }
}

/// Whether `cell` is the slave where it meets `other`, of the same surface.
///
/// Any order counts each pair once. This one, by normal and then by place, gives whole sheets the same role.
fn leads(reference: &Configuration, cell: u32, other: u32) -> bool {
    /// In no plane of symmetry that a model is likely to have.
    const ASKEW: Vec3 = Vec3::new(0.31, 0.53, 0.79);
    let rank = |cell: u32| {
        let centre = reference.tangents(cell, [0.5; 2]);
        (ASKEW.dot(&(reference.normal(cell, &centre) + 0.1 * centre.position)), cell)
    };
    rank(cell) < rank(other)
}
