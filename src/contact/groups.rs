//! Pairs that share their cells, and so add to the same small dense matrix.

use std::ops::Range;

use super::{Interfaces, TILE_POINTS};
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
    /// Indices into the links that the groups were made from.
    pub members: Vec<u32>,
    /// By node of each group: its owner.
    pub points: Vec<u32>,
    /// The size of all matrices together.
    pub blocks: usize,
}

impl Groups {
    /// `links` are in the order of their points.
    pub fn new(interfaces: &Interfaces, links: &[Link]) -> Self {
        let tile = |member: &u32| &interfaces.tiles[links[*member as usize].point as usize / TILE_POINTS];
        let cells = |member: &u32| (links[*member as usize].master, links[*member as usize].anchor);
        let mut members: Vec<u32> = (0..links.len() as u32).collect();
        let mut all = Self::default();
        for of_slave in members.chunk_by_mut(|a, b| tile(a).cell == tile(b).cell) {
            of_slave.sort_by_key(cells);
            for alike in of_slave.chunk_by(|a, b| cells(a) == cells(b)).flat_map(|alike| alike.chunks(MAX_MEMBERS)) {
                let (tile, (master, anchor)) = (tile(&alike[0]), cells(&alike[0]));
                all.add(
                    interfaces,
                    tile.pass as usize,
                    [tile.cell, master, if anchor == master { NONE } else { anchor }],
                    alike.len(),
                );
            }
        }
        Self { members, ..all }
    }

    /// The groups' matrices, given all their `blocks`.
    pub fn dense_terms(&self, blocks: Vec<Block>) -> DenseTerms {
        let shapes = self.groups.iter().map(|group| (group.rows, group.nodes.len())).collect();
        DenseTerms { points: self.points.clone(), shapes, blocks }
    }

    fn add(&mut self, interfaces: &Interfaces, pass: usize, cells: [u32; 3], members: usize) {
        let (first_node, first_member) = (self.points.len(), self.groups.last().map_or(0, |group| group.members.end));
        let [slave, master, anchor] =
            cells.map(|cell| if cell == NONE { &[] } else { interfaces.cells.points_of(cell as usize) });
        self.points.extend([slave, master, anchor].into_iter().flatten());
        let loaded = slave.len() + if interfaces.passes[pass].reacts { master.len() } else { 0 };
        let rows = if interfaces.passes[pass].rigid { slave.len() } else { loaded };
        let members = first_member..first_member + members;
        let group = Group { pass, cells, members, nodes: first_node..self.points.len(), loaded, rows };
        self.blocks += group.blocks();
        self.groups.push(group);
    }
}

impl Group {
    pub fn blocks(&self) -> usize {
        self.rows * self.nodes.len()
    }
}
