//! Mortar's say in Newton's iteration: the augmentations, which happen inside it, and the aids to its start.

use super::MortarContact;
use super::interface::{Violation, violation};
use crate::policy::Aid;
use crate::terms::continuation::Closing;
use crate::terms::{Balance, Moment};

pub struct Augmentation {
    /// By pass: the factor on its penalties. An exact answer does not depend on it, so it is free to follow the problem.
    pub scales: Vec<f64>,
    /// By pass: the excess that the last augmentation of this sub-step set out to remove.
    excesses: Vec<f64>,
    /// The forces that act, as last seen.
    forces: f64,
    /// Whether a sub-step has begun and not converged.
    unsettled: bool,
}

impl Augmentation {
    pub fn new(passes: usize) -> Self {
        Self { scales: vec![1.0; passes], excesses: vec![f64::INFINITY; passes], forces: 0.0, unsettled: false }
    }
}

impl MortarContact {
    /// After a failure the stiffness falls, which widens the range in which nodes keep their state.
    pub(super) fn begin_augmenting(&mut self, probing: bool) {
        let (limits, failed) = (self.policy.mortar, self.augmentation.unsettled);
        let scale = |pass: usize| match self.past.latest.scales[pass] {
            last if failed && self.is_exact(pass) && self.policy.uses(Aid::Easing) => {
                (last.min(self.augmentation.scales[pass]) / limits.rescaling).max(limits.scales[0])
            }
            last => last,
        };
        let scales = (0..self.friction.len()).map(scale).collect();
        self.augmentation = Augmentation { scales, unsettled: !probing, ..Augmentation::new(self.friction.len()) };
    }

    /// Returns whether the forces have changed.
    pub(super) fn steer_at(&mut self, moment: Moment) -> bool {
        match moment {
            Moment::Started { extrapolated } => extrapolated && self.policy.uses(Aid::Clinging) && self.cling(),
            Moment::Solving { balance, moving, .. } => {
                let deep = !moving && self.overlaps && self.continuation.awaits(balance);
                if deep && self.continuation.soften(self.closing()) {
                    return true;
                }
                !moving && self.augmentation.forces > 0.0 && self.is_settled() && self.augment(Some(balance))
            }
            Moment::Solved => {
                self.continuation.harden();
                self.nodes.iter_mut().for_each(|node| node.held = None);
                false
            }
            Moment::Moved { before, after, .. } => {
                self.augmentation.forces = after.forces;
                self.continuation.follow_bending(after.forces / before.forces, self.overlaps)
            }
            Moment::Balanced { balance } => {
                self.augmentation.forces = balance.forces;
                self.augmentation.unsettled = self.augment(None);
                self.augmentation.unsettled
            }
        }
    }

    fn is_settled(&self) -> bool {
        crate::terms::Term::is_genuine(self)
    }

    /// Holds the nodes that pressed at the last sub-step, if the guess has opened many.
    fn cling(&mut self) -> bool {
        let pressed = || self.nodes.iter().zip(&self.past.latest.nodes).filter(|(_, past)| past.is_some());
        let lost = pressed().filter(|(node, _)| node.response.is_none()).count();
        let clings = lost as f64 > self.policy.contact.tolerated_loss * pressed().count() as f64;
        if clings {
            for (node, past) in self.nodes.iter_mut().zip(&self.past.latest.nodes) {
                node.held = past.map(|past| past.pressure);
            }
        }
        clings
    }

    fn closing(&self) -> Closing {
        let by_cell = || self.loaded.chunk_by(|a, b| a.slave == b.slave).map(|segments| &segments[0]);
        let closed = || self.nodes.iter().filter(|node| node.response.is_some());
        let area: f64 = closed().map(|node| node.measure.area).sum();
        let cell: f64 = by_cell().map(|segment| self.interfaces.sizes[segment.slave as usize].powi(2)).sum();
        let pressed = self.past.latest.nodes.iter().flatten().filter(|past| past.pressure > 0.0).count();
        Closing {
            old_share: pressed as f64 / closed().count() as f64,
            cells: (area / cell * by_cell().count() as f64) as usize,
            area,
            penalty: by_cell().map(|segment| self.law(segment.pass).penalty).fold(f64::INFINITY, f64::min),
        }
    }

    /// Updates the multipliers if a contact is not exact enough, and returns whether it did.
    ///
    /// Short of `balance`, that waits until the update outweighs the residual; the two then share their iterations.
    fn augment(&mut self, balance: Option<Balance>) -> bool {
        let limits = self.policy.mortar;
        let least_force = limits.least_force * self.augmentation.forces;
        let of_pass = |(pass, nodes)| {
            violation(nodes, &self.interfaces.passes[pass], &self.law(pass), self.is_exact(pass), least_force, &limits)
        };
        let violations: Vec<Violation> = self.by_pass().map(of_pass).collect();
        let kick = violations.iter().filter(|own| own.excess > 1.0).map(|own| own.kick).reduce(f64::hypot);
        if std::env::var_os("MORTAR").is_some() {
            eprintln!(
                "      {:?} {:?} scales {:?} closed {} slip {} points {}",
                balance.map(|b| b.residual),
                violations,
                self.augmentation.scales,
                self.nodes.iter().filter(|n| n.response.is_some()).count(),
                self.nodes.iter().filter(|n| n.response.is_some_and(|r| r.grip == crate::contact::Grip::Slip)).count(),
                self.cutter.quadrature.points.len()
            );
        }
        if kick.is_none_or(|kick| balance.is_some_and(|balance| balance.residual > limits.early * kick)) {
            return false;
        }
        for (pass, Violation { excess, .. }) in violations.into_iter().enumerate() {
            let (exact, Augmentation { scales, excesses, .. }) = (self.is_exact(pass), &mut self.augmentation);
            if exact && excess > (limits.slow * excesses[pass]).max(1.0) {
                scales[pass] = (scales[pass] * limits.rescaling).min(limits.scales[1]);
            }
            excesses[pass] = excess.max(1.0 / limits.slow);
            self.nodes[self.cutter.nodes.ranges[pass].clone()].iter_mut().for_each(|node| node.augment(exact));
        }
        true
    }
}
