//! Ends the cycles of Newton's method at the places where the force jumps.
//!
//! A point at a free edge, or under a ridge where it has two feet, can change sides at every iteration. One that comes
//! back to a cell is locked to it. If the iteration then carries it clearly away from the jump, the lock is stale, and
//! must go before the sub-step can end.

use std::collections::{BTreeMap, BTreeSet};

use super::{Link, Pair, TILE_POINTS};
use crate::linear::NONE;
use crate::math::Vec3;
use crate::policy;

#[derive(Debug, Default)]
pub struct Locks {
    /// By point.
    pub(super) cells: BTreeMap<u32, u32>,
    /// (point, cell) for the points that have left a cell.
    left: BTreeSet<(u32, u32)>,
    last: Vec<Link>,
    /// By point: how often its lock has gone stale.
    releases: BTreeMap<u32, usize>,
}

impl Locks {
    pub fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    /// Notes the links of one more iteration.
    pub fn observe(&mut self, links: &[Link]) {
        let cell_in = |links: &[Link], point: u32| {
            links.binary_search_by_key(&point, |link| link.point).map_or(NONE, |index| links[index].master)
        };
        for &(point, cell) in self.left.iter().filter(|&&(point, cell)| cell_in(links, point) == cell) {
            self.cells.entry(point).or_insert(cell);
        }
        let mut ahead = links.iter().peekable();
        for link in &self.last {
            while ahead.next_if(|next| next.point < link.point).is_some() {}
            if ahead.peek().is_none_or(|next| (next.point, next.master) != (link.point, link.master)) {
                self.left.insert((link.point, link.master));
            }
        }
        self.last = links.to_vec();
    }

    /// Those of the ascending `tiles` that have a locked point.
    pub fn among(&self, tiles: &[u32]) -> Vec<u32> {
        let locked: BTreeSet<u32> = self.cells.keys().map(|point| point / TILE_POINTS as u32).collect();
        locked.into_iter().filter(|tile| tiles.binary_search(tile).is_ok()).collect()
    }

    /// The points whose locks are stale, given all pairs as `held` by the locks, and theirs as they would be if `free`.
    pub fn stale(&self, held: &[Pair], free: &[Pair], limits: &policy::Contact) -> Vec<u32> {
        let mean_depth = held.iter().map(|pair| -pair.gap).sum::<f64>() / held.len().max(1) as f64;
        let is_stale = |point: &u32| {
            let [held, free] = [held, free]
                .map(|pairs| pairs.binary_search_by_key(point, |pair| pair.point).ok().map(|index| &pairs[index]));
            let [held_push, free_push] = [held, free].map(|pair| pair.map_or(Vec3::zeros(), |at| at.normal * at.gap));
            let slack = limits.same_force * held_push.norm().max(mean_depth);
            // At a ridge both feet are equally near; at an edge the foot is just beyond it.
            let at_the_jump = held.is_some_and(|held| {
                held.foot.in_cell().iter().all(|at| (at - 0.5).abs() <= 0.5 + limits.at_the_edge)
                    && free.is_none_or(|free| (free.gap - held.gap).abs() <= slack)
            });
            (held_push - free_push).norm() > slack && !at_the_jump
        };
        let may_go = |point: &u32| self.releases.get(point).is_none_or(|&count| count < limits.releases);
        self.cells.keys().copied().filter(may_go).filter(is_stale).collect()
    }

    /// Frees `points`, which are locked again only if they cycle anew.
    pub fn release(&mut self, points: &[u32]) {
        for point in points {
            self.cells.remove(point);
            *self.releases.entry(*point).or_default() += 1;
        }
        self.left.retain(|(point, _)| points.binary_search(point).is_err());
        self.last.retain(|link| points.binary_search(&link.point).is_err());
    }
}
