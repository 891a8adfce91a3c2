//! Pairs that share their cells, and so add to the same small dense matrix.

use std::ops::Range;

use super::{Interfaces, TILE_POINTS, TILE_SIDE};
use crate::linear::{Block, DenseTerms, NONE};

/// Bounds the loops of one shader invocation.
const MAX_MEMBERS: usize = 256;

/// The cells of one pair: all that the host needs to know of it during Newton's iteration.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Link {
    pub point: u32,
    pub master: u32,
    pub anchor: u32,
}

#[derive(Debug, Clone)]
pub struct Group {
    pub pass: usize,
    /// The slave's, the master's, and the anchor's unless that is the master's: then [`NONE`].
    pub cells: [u32; 3],
    /// Into [`Groups::members`].
    pub members: Range<usize>,
    /// Into [`Groups::points`]: the nodes of all its cells, which are the columns of its matrix.
    pub nodes: Range<usize>,
    /// How many of those nodes receive a force.
    pub loaded: usize,
    /// How many have a row of the matrix.
    pub rows: usize,
}

#[derive(Debug, Clone, Default)]
pub struct Groups {
    pub groups: Vec<Group>,
    /// Indices into the links that the groups were made from; in each group, line by line.
    pub members: Vec<u32>,
    /// By node of each group: its owner.
    pub points: Vec<u32>,
}

impl Groups {
    /// `links` are in the order of their points.
    pub fn new(interfaces: &Interfaces, links: &[Link]) -> Self {
        let tile = |link: &Link| &interfaces.tiles[link.point as usize / TILE_POINTS];
        // Runs of links on one line of a tile: their cells and line, and their range.
        let mut runs: Vec<(_, Range<u32>)> = Vec::new();
        let row = |link: &Link| (link.point / TILE_SIDE as u32, link.master, link.anchor);
        for run in links.chunk_by(|a, b| row(a) == row(b)) {
            let (first, link) = (runs.last().map_or(0, |run| run.1.end), &run[0]);
            let key = (tile(link).cell, link.master, link.anchor, interfaces.line_of(link.point));
            runs.push((key, first..first + run.len() as u32));
        }
        let mut all = Self { members: Vec::with_capacity(links.len()), ..Self::default() };
        for of_slave in runs.chunk_by_mut(|a, b| a.0.0 == b.0.0) {
            of_slave.sort_by_key(|run| run.0);
            for alike in of_slave.chunk_by(|a, b| (a.0.1, a.0.2) == (b.0.1, b.0.2)) {
                let (first, link) = (all.members.len(), &links[alike[0].1.start as usize]);
                alike.iter().for_each(|run| all.members.extend(run.1.clone()));
                let cells = [tile(link).cell, link.master, if link.anchor == link.master { NONE } else { link.anchor }];
                for start in (first..all.members.len()).step_by(MAX_MEMBERS) {
                    all.add(
                        interfaces,
                        tile(link).pass as usize,
                        cells,
                        start..all.members.len().min(start + MAX_MEMBERS),
                    );
                }
            }
        }
        all
    }

    /// The matrix of `group`, given its `blocks`.
    pub fn dense_terms(&self, group: &Group, blocks: Vec<Block>) -> DenseTerms {
        DenseTerms {
            points: self.points[group.nodes.clone()].to_vec(),
            shapes: vec![(group.rows, group.nodes.len())],
            blocks,
        }
    }

    fn add(&mut self, interfaces: &Interfaces, pass: usize, cells: [u32; 3], members: Range<usize>) {
        let first_node = self.points.len();
        let [slave, master, anchor] =
            cells.map(|cell| if cell == NONE { &[] } else { interfaces.cells.points_of(cell as usize) });
        self.points.extend([slave, master, anchor].into_iter().flatten());
        let loaded = slave.len() + if interfaces.passes[pass].reacts { master.len() } else { 0 };
        let rows = if interfaces.passes[pass].rigid { slave.len() } else { loaded };
        self.groups.push(Group { pass, cells, members, nodes: first_node..self.points.len(), loaded, rows });
    }
}

impl Group {
    pub fn blocks(&self) -> usize {
        self.rows * self.nodes.len()
    }
}
