//! The nodes that carry multipliers: one for each control point of each smooth sheet of a slave.
//!
//! Faces that meet at an angle share no node, or the gap beside an edge would dilute the gap under it.

use std::collections::HashMap;
use std::ops::Range;

use crate::contact::{Configuration, Interfaces};
use crate::linear::NONE;
use crate::math::{Vec3, coincident};
use crate::surface::Edge;

/// Faces whose normals meet with a larger cosine than this are one sheet.
const SMOOTH: f64 = 0.9;

#[derive(Debug, Clone, Default)]
pub struct Nodes {
    /// By node of each cell: its number, or [`NONE`] on a master.
    numbers: Vec<u32>,
    /// By pass.
    pub ranges: Vec<Range<usize>>,
}

impl Nodes {
    pub fn new(reference: &Configuration) -> Self {
        let (interfaces, cells) = (&*reference.interfaces, &reference.interfaces.cells);
        let mut nodes = Self { numbers: vec![NONE; cells.points.len()], ranges: Vec::new() };
        for tiles in interfaces.tiles.chunk_by(|a, b| a.pass == b.pass) {
            let slave: Vec<u32> = tiles.iter().map(|tile| tile.cell).collect();
            let (first, mut known) = (nodes.count(), HashMap::new());
            for (&cell, sheet) in slave.iter().zip(sheets(reference, &slave)) {
                for node in cells.cells[cell as usize].nodes.clone() {
                    let next = (first + known.len()) as u32;
                    nodes.numbers[node] = *known.entry((sheet, cells.points[node])).or_insert(next);
                }
            }
            nodes.ranges.push(first..first + known.len());
        }
        nodes
    }

    pub fn count(&self) -> usize {
        self.ranges.last().map_or(0, |range| range.end)
    }

    /// Those of a slave's cell, in the order of its functions. A pole's come more than once.
    pub fn of(&self, interfaces: &Interfaces, cell: u32) -> &[u32] {
        &self.numbers[interfaces.cells.cells[cell as usize].nodes.clone()]
    }
}

/// For each of the cells of `slave`, the first of those in its sheet.
fn sheets(reference: &Configuration, slave: &[u32]) -> Vec<usize> {
    let cells = &reference.interfaces.cells;
    let face = |index: usize| cells.cells[slave[index] as usize].element.map(|(face, _)| face);
    let (mut sheets, mut middles, mut sides) = (Vec::<usize>::new(), Vec::new(), Vec::<(usize, Vec3)>::new());
    for (index, &cell) in slave.iter().enumerate() {
        sheets.push(if index > 0 && face(index) == face(index - 1) { sheets[index - 1] } else { index });
        for (axis, end) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            if cells.cells[cell as usize].edges[axis][end] == Edge::Joined && cells.may_kink(cell as usize, axis, end) {
                let jet = reference.tangents(cell, if axis == 0 { [end as f64, 0.5] } else { [0.5, end as f64] });
                middles.push(jet.position);
                sides.push((index, reference.normal(cell, &jet)));
            }
        }
    }
    for (side, twin) in coincident(&middles, 1e-8).into_iter().enumerate() {
        let [a, b] = [side, twin].map(|side| sheets[sides[side].0]);
        if a != b && sides[side].1.dot(&sides[twin].1) > SMOOTH {
            sheets.iter_mut().filter(|sheet| **sheet == a.max(b)).for_each(|sheet| *sheet = a.min(b));
        }
    }
    sheets
}
