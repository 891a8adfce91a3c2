//! The closest points of a packet of neighbouring points, four at a time.
//!
//! Each point is projected on the cell whose hull is nearest, and then on every other whose hull is within that
//! distance. This is the bound of `search`, which takes over wherever two feet are equally near.

use fearless_simd::prelude::*;

use super::bounds::{Aabb, Configuration};
use super::project::{Projections, bounds, project_four};
use super::search::{Candidate, Closest, EDGE_TIE, Probe};
use super::{Pass, Target, Tree};
use crate::math::{Vec3, vectorised};
use crate::surface::{Quad, Quad3, each_axis, each_lane, reciprocal};

/// A set of a packet's points is the bits of a word.
const PACKET: usize = u64::BITS as usize;
const QUADS: usize = PACKET / 4;
/// Over more cells than this, single points descend the tree more quickly.
const MAX_LEAVES: usize = 48;
/// The first cells are sought this share of the packet's size beyond the hinted one.
const MARGIN: f64 = 0.05;

/// What the cells so far have offered one point.
#[derive(Clone, Copy)]
struct Standing {
    best: Candidate,
    /// The distance of the second best, or −∞ if a projection has failed.
    runner_up: f64,
}

struct Packet<'a, S: Simd> {
    simd: S,
    now: &'a Configuration,
    tree: &'a Tree,
    selective: bool,
    probes: &'a [Probe],
    /// The last point fills the last quad.
    positions: Vec<Quad3<S>>,
    /// The square of the distance within which a cell may still matter.
    reach: [Quad<S>; QUADS],
    standings: Vec<Standing>,
}

impl Configuration {
    /// Calls `visit` with the index of each of `probes`, and what [`Self::closest`] finds for it.
    #[inline(always)]
    pub fn closest_to_each(
        &self,
        pass: &Pass,
        probes: &[Probe],
        mut hint: usize,
        mut visit: impl FnMut(usize, Option<Closest>),
    ) {
        for (packet, probes) in probes.chunks(PACKET).enumerate() {
            let standings = self.standings(pass, probes, hint).unwrap_or_default();
            for (index, probe) in probes.iter().enumerate() {
                let closest = match standings.get(index) {
                    Some(Standing { best, runner_up }) if *runner_up >= best.distance + 2.0 * EDGE_TIE => {
                        (best.distance <= probe.radius).then(|| self.conclude(best, &probe.position))
                    }
                    _ => self.closest(pass, probe, hint),
                };
                hint = closest.as_ref().map_or(hint, |closest| closest.leaf);
                visit(PACKET * packet + index, closest);
            }
        }
    }

    fn standings(&self, pass: &Pass, probes: &[Probe], hint: usize) -> Option<Vec<Standing>> {
        let Target::Tree(tree) = &pass.target else { return None };
        vectorised!(|simd| search(simd, self, tree, pass.selective, probes, hint))
    }
}

#[inline(always)]
fn search<S: Simd>(
    simd: S,
    now: &Configuration,
    tree: &Tree,
    selective: bool,
    probes: &[Probe],
    hint: usize,
) -> Option<Vec<Standing>> {
    let standings = vec![Standing { best: Candidate::NOWHERE, runner_up: f64::INFINITY }; probes.len()];
    let (quads, reach) = (probes.len().div_ceil(4), [Quad::splat(simd, 0.0); QUADS]);
    let mut packet =
        Packet { simd, now, tree, selective, probes, positions: Vec::with_capacity(quads), reach, standings };
    let [mut low, mut high] = [Quad3::splat(simd, &probes[0].position); 2];
    for quad in 0..quads {
        let four = packet.four(quad);
        let position = Quad3::of(simd, each_lane!(lane => four[lane].position));
        low = each_axis!(axis => low.0[axis].min(position.0[axis]));
        high = each_axis!(axis => high.0[axis].max(position.0[axis]));
        packet.positions.push(position);
        packet.reach[quad] = Quad::load_array(simd, each_lane!(lane => four[lane].radius.powi(2)));
    }
    let around = Aabb::around((0..4).flat_map(|lane| [low.lane(lane), high.lane(lane)]));
    let middle = 0.5 * (around.low + around.high);
    let hinted = now.boxes[tree.first_box + if hint == 0 { packet.leaf_towards(&middle) } else { hint }];
    let first_reach = hinted.distance_squared(&middle).sqrt() + MARGIN * (around.high - around.low).norm();

    let nearby = packet.leaves_within(&around, first_reach.powi(2).min(packet.widest_reach()))?;
    let (all, mut least, mut firsts) = (u64::MAX >> (PACKET - probes.len()), packet.reach, [0; MAX_LEAVES]);
    for (slot, &leaf) in nearby.iter().enumerate() {
        let mut nearer = 0;
        for (quad, least) in least[..quads].iter_mut().enumerate() {
            let distance = packet.hull_distance(leaf, quad);
            nearer |= distance.simd_lt(*least).to_bitmask() << (4 * quad);
            *least = distance.min(*least);
        }
        firsts[..slot].iter_mut().for_each(|points| *points &= !nearer);
        firsts[slot] = nearer & all;
    }
    for (&leaf, &points) in nearby.iter().zip(&firsts) {
        packet.project(leaf, points);
    }

    for leaf in packet.leaves_within(&around, packet.widest_reach())? {
        let mut points = all & !nearby.iter().position(|&other| other == leaf).map_or(0, |slot| firsts[slot]);
        for quad in 0..quads {
            if points >> (4 * quad) & 15 != 0 {
                points &= !(packet.hull_distance(leaf, quad).simd_gt(packet.reach[quad]).to_bitmask() << (4 * quad));
            }
        }
        packet.project(leaf, points);
    }
    Some(packet.standings)
}

impl<'a, S: Simd> Packet<'a, S> {
    #[inline(always)]
    fn four(&self, quad: usize) -> [&'a Probe; 4] {
        each_lane!(lane => &self.probes[(4 * quad + lane).min(self.probes.len() - 1)])
    }

    #[inline(always)]
    fn widest_reach(&self) -> f64 {
        let reaches = self.reach.iter().flat_map(|quad| quad.to_array()).take(self.probes.len());
        reaches.fold(0.0, |widest, reach| if reach > widest { reach } else { widest })
    }

    /// The leaf that the nearer child leads to from each node.
    fn leaf_towards(&self, point: &Vec3) -> usize {
        let (boxes, mut node) = (&self.now.boxes[self.tree.first_box..], 1);
        while node < self.tree.leaves.len() {
            node = 2 * node
                + usize::from(boxes[2 * node + 1].distance_squared(point) < boxes[2 * node].distance_squared(point));
        }
        node
    }

    /// Those whose boxes are within the root of `reach` from `around`, unless they are too many.
    #[inline(always)]
    fn leaves_within(&self, around: &Aabb, reach: f64) -> Option<Vec<usize>> {
        let (boxes, mut leaves) = (&self.now.boxes[self.tree.first_box..], Vec::with_capacity(MAX_LEAVES));
        let (mut stack, mut height) = ([1u32; 32], 1);
        while height > 0 {
            height -= 1;
            let node = stack[height];
            if boxes[node as usize].separation_squared(around) > reach {
                continue;
            } else if (node as usize) < self.tree.leaves.len() {
                [stack[height], stack[height + 1]] = [2 * node, 2 * node + 1];
                height += 2;
            } else if leaves.len() == MAX_LEAVES {
                return None;
            } else {
                leaves.push(node as usize);
            }
        }
        Some(leaves)
    }

    /// The squared distances of four points from the hull of `leaf`; infinite where its cell does not count.
    #[inline(always)]
    fn hull_distance(&self, leaf: usize, quad: usize) -> Quad<S> {
        let (simd, nowhere) = (self.simd, Quad::splat(self.simd, f64::INFINITY));
        let Some(hull) = &self.now.hulls[self.tree.first_box + leaf] else { return nowhere };
        let arm = self.positions[quad] - Quad3::splat(simd, &hull.centre);
        let local = each_axis!(row => arm.dot(each_axis!(column => Quad::splat(simd, hull.axes[(row, column)]))));
        let Aabb { low, high } = &hull.extent;
        let outside = each_axis!(axis => local.0[axis] - local.0[axis].max(low[axis]).min(high[axis]));
        if !self.selective {
            return outside.dot(outside);
        }
        let four = self.four(quad);
        let facing = Quad3::of(simd, each_lane!(lane => four[lane].normal)).dot(Quad3::splat(simd, &hull.normal()));
        facing.simd_lt(each_lane!(lane => four[lane].facing)).select(outside.dot(outside), nowhere)
    }

    /// Offers each of `points` its foot on the cell of `leaf`.
    #[inline(always)]
    fn project(&mut self, leaf: usize, mut points: u64) {
        let Some(hull) = self.now.hulls[self.tree.first_box + leaf].as_ref().filter(|_| points != 0) else { return };
        let (simd, cell) = (self.simd, self.tree.leaves[leaf - self.tree.leaves.len()]);
        let (polynomial, shape) = (self.now.polynomial(cell), &self.now.interfaces.cells.cells[cell as usize]);
        let bounds = bounds(&shape.edges, 0.0);
        while points != 0 {
            let (mut chosen, count) = ([points.trailing_zeros() as usize; 4], (points.count_ones() as usize).min(4));
            for point in &mut chosen {
                *point = if points == 0 { *point } else { points.trailing_zeros() as usize };
                points &= points.wrapping_sub(1);
            }
            let probes = Quad3::of(simd, each_lane!(lane => self.probes[chosen[lane]].position));
            let reach = Quad::load_array(simd, each_lane!(lane => self.reach[chosen[lane] / 4][chosen[lane] % 4]));
            let (arm, [first, second]) = (probes - Quad3::splat(simd, &hull.centre), &hull.duals);
            let guess = [arm.dot(Quad3::splat(simd, first)) + 0.5, arm.dot(Quad3::splat(simd, second)) + 0.5];
            let Projections { at, pinned, position, area, converged, remote } =
                project_four(&polynomial, &bounds, &probes, guess, reach);
            if remote == 15 {
                continue;
            }
            let distances = (probes - position).dot(probes - position).sqrt();
            let outward = area * (reciprocal(area.dot(area).sqrt()) * shape.side);
            for (lane, &point) in chosen[..count].iter().enumerate().filter(|(lane, _)| remote >> lane & 1 == 0) {
                let (Standing { best, runner_up }, distance) = (&mut self.standings[point], distances[lane]);
                if converged >> lane & 1 == 0 {
                    *runner_up = f64::NEG_INFINITY;
                } else if distance < best.distance {
                    *runner_up = runner_up.min(best.distance);
                    *best = Candidate {
                        at: [at[0][lane], at[1][lane]],
                        pinned: [pinned[0] >> lane & 1 == 1, pinned[1] >> lane & 1 == 1],
                        position: position.lane(lane),
                        cell,
                        leaf,
                        distance,
                        outward: outward.lane(lane),
                    };
                    let reach = &mut self.reach[point / 4][point % 4];
                    *reach = reach.min((distance + 2.0 * EDGE_TIE).powi(2));
                } else {
                    *runner_up = runner_up.min(distance);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::contact::Interfaces;
    use crate::scene::Scene;

    /// Each is the other's master. Between them they have a pole, kinks, free edges, and coarse and fine cells.
    const SCENE: &str = r#"{"format": 1, "bodies": {
        "dome": {"geometry": {"hemisphere": {"radius": 1, "inner_radius": 0.6},
                "rotate": {"axis": [0.05, 1, 0], "degrees": 70}, "translate": [0.4, 0.02, 0.8]},
            "material": {"neo_hooke": {"young": 5, "poisson": 0.3}}, "mesh": {"degree": [2, 2, 1], "elements": [14, 12, 1]}},
        "block": {"geometry": {"box": {"min": [-1, -1, -1], "max": [1, 1, 0]}},
            "material": {"neo_hooke": {"young": 1, "poisson": 0.2}}, "mesh": {"degree": [3, 3, 1], "elements": [5, 3, 1]}}},
        "contacts": {"touch": {"slave": ["block.w1", "block.u1"], "master": "dome.w0", "method": "two_half_pass", "gauss": 11}},
        "stages": [{"name": "rest", "steps": 1}]}"#;

    #[test]
    fn a_packet_finds_the_feet_of_its_single_points() {
        let model = Scene::from_json(SCENE, "".as_ref(), &[]).unwrap().build().unwrap().model;
        let (interfaces, mut compared) = (Arc::new(Interfaces::new(&model)), 0);
        let wave: Vec<Vec3> = model.mesh.points.iter().map(|point| (4.0 * point.yzx()).map(f64::sin) * 0.03).collect();
        let now = Configuration::new(&interfaces, &model.mesh, &wave);
        for (tile, first) in interfaces.tiles.iter().zip((0..).step_by(crate::contact::TILE_POINTS)) {
            let places: Vec<_> = tile.locals().map(|local| interfaces.gauss_point(first + local as u32).1).collect();
            let probe = |(position, area)| Probe {
                position,
                normal: now.outward(tile.cell, &area),
                facing: -0.1,
                radius: 0.25,
            };
            let probes: Vec<Probe> = now.sample(tile.cell, &places).into_iter().map(probe).collect();
            for selective in [false, true] {
                let pass = Pass { selective, ..interfaces.passes[tile.pass as usize].clone() };
                now.closest_to_each(&pass, &probes, 0, |index, found| {
                    let plain = now.closest(&pass, &probes[index], 0);
                    let kind = |closest: Closest| (closest.foot.cell, closest.pinned, closest.beside);
                    assert_eq!(found.map(kind), plain.map(kind));
                    let Some((found, plain)) = found.zip(plain) else { return };
                    // Along an edge the iteration may be linear, and then its error is as large as its last step.
                    let bound = if plain.pinned == [false; 2] { 1e-11 } else { 1e-6 };
                    assert!((found.position - plain.position).norm() < bound, "{found:?} {plain:?}");
                    assert!((found.gap - plain.gap).abs() < 1e-12 && found.normal.dot(&plain.normal) > 1.0 - 1e-12);
                    compared += 1;
                });
            }
        }
        assert!(compared > 5000, "{compared}");
    }
}
