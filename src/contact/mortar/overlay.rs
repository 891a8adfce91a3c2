//! Which cells of a slave need a quadrature, and which cells of the master lie over each.

use rayon::prelude::*;

use super::nodes::Nodes;
use super::quadrature::Spot;
use super::rule::Rule;
use super::seams::trace;
use crate::contact::bounds::{Aabb, Hull, cartesian};
use crate::contact::search::Probe;
use crate::contact::{Configuration, Pass, Survey, Target, Tree};
use crate::math::Vec3;

/// Cells whose middles' normals have a larger product than this face each other nowhere.
const AVERTED: f64 = 0.5;

pub struct Overlay<'a> {
    pub now: &'a Configuration,
    pub nodes: &'a Nodes,
    /// By tile.
    pub surveys: &'a [Survey],
    /// How far the surfaces may approach while the quadrature is in use.
    pub margin: f64,
}

/// A slave's cell, and the ball around it.
struct Patch<'a> {
    pass: &'a Pass,
    cell: u32,
    centre: Vec3,
    normal: Vec3,
    radius: f64,
}

impl Overlay<'_> {
    /// Covers the whole support of each node that may touch, or that `presses` already.
    ///
    /// Also returns whether an edge or a kink of the master may touch.
    pub fn spots(&self, presses: impl Fn(u32) -> bool + Sync) -> (Vec<Spot>, bool) {
        let interfaces = &*self.now.interfaces;
        let (tiles, nodes_of) =
            (0..interfaces.tiles.len(), |tile: usize| self.nodes.of(interfaces, interfaces.tiles[tile].cell));
        let touching: Vec<bool> =
            tiles.clone().into_par_iter().with_min_len(32).map(|tile| self.may_touch(tile)).collect();
        let mut wanted: Vec<bool> = (0..self.nodes.count() as u32).map(presses).collect();
        tiles.clone().filter(|&tile| touching[tile]).flat_map(nodes_of).for_each(|&node| wanted[node as usize] = true);

        let rule = |pass: &Pass| Rule::new(interfaces.cells.order.div_ceil(2), pass.gauss);
        let rules: Vec<Rule> = interfaces.passes.iter().map(rule).collect();
        let needed: Vec<usize> =
            tiles.filter(|&tile| nodes_of(tile).iter().any(|&node| wanted[node as usize])).collect();
        let of_tile = |tile: usize| self.spots_of(tile, touching[tile], &rules[interfaces.tiles[tile].pass as usize]);
        let (spots, sharp): (Vec<_>, Vec<_>) = needed.into_par_iter().with_min_len(4).map(of_tile).unzip();
        (spots.concat(), sharp.contains(&true))
    }

    /// A cell that cannot touch bears little load, so it follows only the master's free edges.
    fn spots_of(&self, tile: usize, touching: bool, rule: &Rule) -> (Vec<Spot>, bool) {
        let (patch, mut seams, mut spots) = (self.patch(tile), Vec::new(), Vec::new());
        if let Target::Tree(tree) = &patch.pass.target {
            for (master, _) in self.masters(tile, &patch, tree) {
                trace(self.now, patch.cell, master, touching, &mut seams);
            }
        }
        rule.apply(&seams, |at, weight| spots.push(Spot { tile: tile as u32, at, weight, reach: 2.0 * patch.radius }));
        (spots, seams.iter().any(|seam| !seam.smooth))
    }

    /// False only if a plane separates the cell from the master.
    fn may_touch(&self, tile: usize) -> bool {
        if !self.surveys[tile].near && self.surveys[tile].clearance > self.margin {
            return false;
        }
        let patch = self.patch(tile);
        if let Target::Tree(tree) = &patch.pass.target {
            return self.masters(tile, &patch, tree).iter().any(|&(_, height)| height <= self.margin);
        }
        let probe = Probe { position: patch.centre, normal: patch.normal, facing: AVERTED, radius: f64::INFINITY };
        // A tool is convex.
        self.now.closest(patch.pass, &probe, 0).is_some_and(|foot| {
            cartesian(self.now.net(patch.cell)).any(|point| (point - foot.position).dot(&foot.normal) <= self.margin)
        })
    }

    fn patch(&self, tile: usize) -> Patch<'_> {
        let tile = &self.now.interfaces.tiles[tile];
        let (cell, middle) = (tile.cell, self.now.tangents(tile.cell, [0.5; 2]));
        let radius = cartesian(self.now.net(cell)).map(|point| (point - middle.position).norm()).fold(0.0, f64::max);
        let pass = &self.now.interfaces.passes[tile.pass as usize];
        Patch { pass, cell, centre: middle.position, normal: self.now.normal(cell, &middle), radius }
    }

    /// The cells that may hold the foot of a point of `patch`, each with the least height of the patch above it.
    fn masters(&self, tile: usize, patch: &Patch, tree: &Tree) -> Vec<(u32, f64)> {
        // The centre is within clearance + 1.1 r of the master, and so no foot is further from it than this.
        let reach = (self.surveys[tile].clearance + 3.1 * patch.radius).min(tree.depth + 3.0 * patch.radius);
        let (boxes, hulls) = (&self.now.boxes[tree.first_box..], &self.now.hulls[tree.first_box..]);
        let (mut found, mut pending) = (Vec::new(), vec![1]);
        while let Some(node) = pending.pop() {
            if boxes[node].distance_squared(&patch.centre) > reach * reach {
                continue;
            } else if node < tree.leaves.len() {
                pending.extend([2 * node + 1, 2 * node]);
            } else if let Some(hull) = &hulls[node]
                && hull.normal().dot(&patch.normal) < if patch.pass.own { 0.0 } else { AVERTED }
            {
                found.extend(
                    self.height_above(hull, patch).map(|height| (tree.leaves[node - tree.leaves.len()], height)),
                );
            }
        }
        found
    }

    /// `None` if the patch is beside the cone of the normals of the cell in `hull`.
    fn height_above(&self, hull: &Hull, patch: &Patch) -> Option<f64> {
        let Aabb { low, high } =
            Aabb::around(cartesian(self.now.net(patch.cell)).map(|point| hull.axes * (point - hull.centre)));
        let (extent, size) = (&hull.extent, hull.extent.high - hull.extent.low);
        // A parabola of depth d and width w has slopes up to 4 d / w.
        let spread = |axis: usize| (8.0 * size.z / size[axis]).min(2.0) * low.z.abs().max(high.z.abs()) + self.margin;
        let meets = |axis: usize| {
            low[axis] <= extent.high[axis] + spread(axis) && high[axis] >= extent.low[axis] - spread(axis)
        };
        (meets(0) && meets(1)).then_some(low.z - extent.high.z)
    }
}
