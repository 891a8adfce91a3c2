//! Penalty continuation: a contact that closes over many elements starts soft, and hardens at each iteration.

use super::system::{Balance, System};
use crate::backend::Problem;

/// The factor by which a soft penalty grows.
const HARDENING: f64 = 3.0;
/// The same once a body has bent away, which leaves far more to make up.
const HARDENING_IN_BENDING: f64 = 5.0;
/// If an iteration leaves less than this share of the forces, a body has bent away.
const BENT_AWAY: f64 = 0.1;

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// No deep overlap has been met.
    Waiting,
    /// The penalty is soft beside the material, but may still be stiff beside a thin body's bending.
    Probing,
    Hardening,
}

pub struct Continuation {
    phase: Phase,
    hardening: f64,
}

impl Continuation {
    /// A `cautious` one never softens.
    pub fn new(cautious: bool) -> Self {
        Self { phase: if cautious { Phase::Hardening } else { Phase::Waiting }, hardening: HARDENING }
    }

    /// Softens the penalty at the first deep overlap, and returns whether it did. `before` points were in contact.
    pub fn soften(&mut self, system: &mut System, balance: Balance, before: usize) -> bool {
        if self.phase != Phase::Waiting || balance.relative() <= 0.2 || !system.overlaps() {
            return false;
        }
        system.query.stiffness = soft_start(system, before);
        let is_soft = system.query.stiffness < 1.0;
        // A loose body gives way as a whole, which says nothing of its stiffness.
        let may_bend = system.problem.hierarchy.thinnest.is_some() && system.springs.is_empty();
        self.phase = if is_soft && may_bend { Phase::Probing } else { Phase::Hardening };
        is_soft
    }

    pub fn harden(&self, system: &mut System) {
        if self.phase != Phase::Probing {
            system.query.stiffness = (system.query.stiffness * self.hardening).min(1.0);
        }
    }

    /// Softens it further if an iteration left only the `share` of the forces, and returns whether it did.
    ///
    /// That share is about the body's stiffness over the penalty's.
    pub fn follow_bending(&mut self, system: &mut System, share: f64) -> bool {
        if self.phase != Phase::Probing {
            return false;
        }
        if share >= BENT_AWAY || !system.overlaps() {
            self.phase = Phase::Hardening;
            return false;
        }
        system.query.stiffness = (system.query.stiffness * share).max(1e-10);
        self.hardening = HARDENING_IN_BENDING;
        true
    }
}

/// The share of the penalties with which to start, given how many points were in contact `before`.
///
/// A stiff penalty lets the edge of a contact recede by about half an element an iteration. One
/// of E over the width of the new contact finds the edge at once, on any mesh, and is then raised.
fn soft_start(system: &System, before: usize) -> f64 {
    /// An edge that has fewer cells to cross settles in a few iterations anyway.
    const MANY_CELLS: f64 = 2.0;
    let Problem { model, interfaces, .. } = &system.problem;
    let by_cell = || system.groups.groups.chunk_by(|a, b| a.cells[0] == b.cells[0]).map(|groups| &groups[0]);
    let new_share = 1.0 - (before as f64 / system.links.len() as f64).sqrt();
    if new_share * (by_cell().count() as f64).sqrt() < MANY_CELLS {
        return 1.0;
    }
    let width =
        new_share * by_cell().map(|group| interfaces.sizes[group.cells[0] as usize].powi(2)).sum::<f64>().sqrt();
    let penalty = by_cell().map(|group| interfaces.passes[group.pass].penalty).fold(f64::INFINITY, f64::min);
    let young = model.bodies.iter().map(|body| body.material.young()).fold(f64::INFINITY, f64::min);
    (3.0 * young / (width * penalty)).clamp(1e-5, 1.0)
}
