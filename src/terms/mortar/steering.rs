//! Mortar's say in Newton's iteration: the augmentations, which happen inside it, and the aids to its start.

use super::MortarContact;
use super::confinement::Confinement;
use super::interface::{Course, Floors, Violation, violation};
use crate::contact::Grip;
use crate::contact::mortar::TOUCH;
use crate::policy::Aid;
use crate::terms::continuation::Closing;
use crate::terms::{Balance, Increment, Moment, Verdict};

pub struct Augmentation {
    /// By pass: the factor on its penalties. An exact answer does not depend on it, so it is free to follow the problem.
    pub scales: Vec<f64>,
    /// By pass: what the last augmentation of this sub-step set out to remove.
    last: Vec<Option<Violation>>,
    /// By pass: how far its bodies are shut in.
    confinements: Vec<Confinement>,
    /// The share of those stiffnesses that the present gaps allow.
    pub trust: f64,
    /// By pass: the updates of κ in this sub-step.
    spreadings: Vec<usize>,
    /// By node: its state then.
    grips: Vec<Option<Grip>>,
    /// Whether nodes have the last sub-step's tractions in spite of their gaps.
    pub clings: bool,
    /// The factor on the gaps that inertia allows.
    leniency: f64,
    /// Whether a sub-step has begun and not converged.
    unsettled: bool,
}

impl Augmentation {
    pub fn new(passes: usize) -> Self {
        Self {
            scales: vec![1.0; passes],
            last: vec![None; passes],
            grips: Vec::new(),
            confinements: vec![Confinement::default(); passes],
            clings: false,
            leniency: 1.0,
            spreadings: vec![0; passes],
            trust: 1.0,
            unsettled: false,
        }
    }
}

impl MortarContact {
    /// After a failure the stiffness falls, which widens the range in which nodes keep their state.
    pub(super) fn begin_augmenting(&mut self, &Increment { fraction, probing, .. }: &Increment) {
        let (limits, failed) = (self.policy.mortar, self.augmentation.unsettled);
        let scale = |pass: usize| match self.past.latest.scales[pass] {
            last if failed && self.is_exact(pass) && self.policy.uses(Aid::Easing) => {
                (last.min(self.augmentation.scales[pass]) / limits.rescaling).max(limits.least_scale)
            }
            last if probing || !self.is_exact(pass) => last,
            last => last
                .min((last / limits.relaxing).max(self.scale_of(pass, limits.comfortable)).max(1.0))
                .max(self.scale_of(pass, limits.rescaling * self.inertia(pass))),
        };
        let scales = (0..self.friction.len()).map(scale).collect();
        self.polish.begin(fraction == 1.0 && !probing, failed, &limits);
        self.augmentation = Augmentation { scales, unsettled: !probing, ..Augmentation::new(self.friction.len()) };
    }

    /// Gives the nodes the multipliers with which their gaps as they are bear the last sub-step's pressures.
    pub(super) fn reproduce(&mut self) {
        for (pass, range) in
            self.cutter.nodes.ranges.iter().enumerate().filter(|&(pass, _)| self.is_exact(pass)).collect::<Vec<_>>()
        {
            let penalty = self.law(pass).penalty;
            for (node, past) in self.nodes[range.clone()].iter_mut().zip(&self.past.latest.nodes[range.clone()]) {
                node.memory.multiplier.w += past.map_or(0.0, |past| penalty * past.gap);
            }
        }
    }

    pub(super) fn steer_at(&mut self, moment: Moment) -> Verdict {
        match moment {
            Moment::Started { extrapolated } => {
                (extrapolated && self.policy.uses(Aid::Clinging) && self.cling()).into()
            }
            Moment::Solving { spare, balance, moving, .. } => {
                let deep = !moving && self.overlaps && self.continuation.awaits(balance);
                self.augment(balance, spare);
                ((deep && self.continuation.soften(self.closing())) | self.restrain()).into()
            }
            Moment::Solved => {
                let share = self.continuation.share();
                self.continuation.harden();
                (0..self.friction.len()).for_each(|pass| self.stiffen(pass, self.continuation.share() / share));
                self.augmentation.clings = false;
                Verdict::Stands
            }
            Moment::Trying { length } => {
                self.length = length;
                Verdict::Stands
            }
            Moment::Clamping => {
                for pass in (0..self.friction.len()).filter(|&pass| self.is_exact(pass)).collect::<Vec<_>>() {
                    self.augmentation.scales[pass] = self.scale_of(pass, self.policy.modes.clamping);
                }
                Verdict::Stands
            }
            Moment::Moved { before, after, .. } => {
                self.continuation.follow_bending(after.forces / before.forces, self.overlaps).into()
            }
            Moment::Balanced { balance } => {
                self.augmentation.unsettled = self.violations(balance).iter().enumerate().any(|(pass, own)| {
                    own.excess > self.polish.share(&self.policy.mortar) || self.wants_spread(pass, own)
                });
                if self.augmentation.unsettled { Verdict::Objects } else { Verdict::Stands }
            }
        }
    }

    /// Keeps the pressures that the gaps stand for within a few times the multipliers. Returns whether it softened.
    fn restrain(&mut self) -> bool {
        let exact: Vec<usize> = (0..self.friction.len()).filter(|&pass| self.is_exact(pass)).collect();
        let (mut known, mut asked) = (0.0, 0.0);
        for &pass in &exact {
            let law = self.law(pass);
            for node in self.nodes[self.cutter.nodes.ranges[pass].clone()].iter().filter(|node| node.response.is_some())
            {
                known += (node.measure.area * node.memory.multiplier.w).powi(2);
                asked += (node.measure.area * law.penalty * node.measure.gap).powi(2);
            }
        }
        if known == 0.0 || !self.policy.uses(Aid::Trust) {
            return false;
        }
        let (limits, last) = (self.policy.mortar, self.augmentation.trust);
        let factor =
            (limits.trusted_ratio * (known / asked).sqrt()).clamp(limits.trust_change[0], limits.trust_change[1]);
        let trust = (last * factor).clamp(limits.least_trust, 1.0);
        if (0.5 * last..=last).contains(&trust) {
            return false;
        }
        self.augmentation.trust = trust;
        exact.into_iter().for_each(|pass| self.restiffen(pass, trust / last));
        trust < last
    }

    /// After the stiffness of `pass` has grown by `factor`.
    fn stiffen(&mut self, pass: usize, factor: f64) {
        let law = self.law(pass);
        self.nodes[self.cutter.nodes.ranges[pass].clone()].iter_mut().for_each(|node| node.stiffen(&law, factor));
    }

    /// The same between an evaluation and its tangent, which must see the responses of the new stiffness.
    fn restiffen(&mut self, pass: usize, factor: f64) {
        self.stiffen(pass, factor);
        let (law, nodes) = (self.law(pass), &mut self.nodes[self.cutter.nodes.ranges[pass].clone()]);
        nodes.iter_mut().filter(|node| node.course.is_some()).for_each(|node| node.respond(&law, self.length));
    }

    /// Holds the nodes that pressed at the last sub-step, if the guess has opened many.
    fn cling(&mut self) -> bool {
        let pressed = || self.nodes.iter().zip(&self.past.latest.nodes).filter(|(_, past)| past.is_some());
        let lost = pressed().filter(|(node, _)| node.response.is_none()).count();
        let clings = lost as f64 > self.policy.contact.tolerated_loss * pressed().count() as f64;
        if clings {
            for (node, past) in self.nodes.iter_mut().zip(&self.past.latest.nodes) {
                node.course = past.map(|past| {
                    let shear = if past.grip == Grip::Slip { node.trial.xyz() } else { past.shear };
                    Course { ends: [shear.push(past.pressure); 2], lean: None }
                });
            }
        }
        self.augmentation.clings = clings;
        clings
    }

    fn closing(&self) -> Closing {
        let by_cell = || self.loaded.chunk_by(|a, b| a.slave == b.slave).map(|segments| &segments[0]);
        let closed = || self.nodes.iter().filter(|node| node.response.is_some());
        let area: f64 = closed().map(|node| node.measure.area).sum();
        let cell: f64 = by_cell().map(|segment| self.interfaces.sizes[segment.slave as usize].powi(2)).sum();
        let pressed = self.past.latest.nodes.iter().flatten().filter(|past| past.pressure != 0.0).count();
        Closing {
            old_share: pressed as f64 / closed().count() as f64,
            cells: (area / cell * by_cell().count() as f64) as usize,
            area,
            penalty: by_cell().map(|segment| self.law(segment.pass).penalty).fold(f64::INFINITY, f64::min),
        }
    }

    fn wants_spread(&self, pass: usize, violation: &Violation) -> bool {
        violation.of_spread > 1.0 && (self.may_raise_spread(pass) || violation.overstated)
    }

    /// After that κ only falls, so it comes to rest, and friction stays within its cone.
    fn may_raise_spread(&self, pass: usize) -> bool {
        self.augmentation.spreadings[pass] < self.policy.mortar.spreadings
    }

    /// What the mass under `pass` resists a gap with in this time step, in E / h. In a short one a gap that is closed
    /// late takes a spike of force.
    fn inertia(&self, pass: usize) -> f64 {
        let (own, limits) = (&self.interfaces.passes[pass], self.policy.mortar);
        let slave = &self.model.bodies[self.model.body_of(self.model.contacts[own.contact].slave[0])];
        let size = own.young / own.stiffness;
        (self.gain * limits.face_mass * slave.density * size / own.stiffness).min(limits.most_inertia)
    }

    /// By pass.
    fn violations(&self, balance: Balance) -> Vec<Violation> {
        let noise = (TOUCH * self.polish.share(&self.policy.mortar)).max(self.policy.mortar.least_gap);
        let of_pass = |(pass, nodes): (usize, _)| {
            let (mut limits, inertia) = (self.policy.mortar, self.inertia(pass) / self.augmentation.leniency);
            limits.mean_error *= if self.gain > 0.0 { limits.in_motion / (1.0 + inertia) } else { 1.0 };
            limits.local_error /= 1.0 + limits.echo * inertia;
            let confinement = self.augmentation.confinements[pass].factor(&self.interfaces.passes[pass]);
            let floors = Floors { least_force: limits.least_force * balance.forces, noise, confinement };
            violation(nodes, &self.interfaces.passes[pass], &self.law(pass), self.is_exact(pass), floors, &limits)
        };
        self.by_pass().map(of_pass).collect()
    }

    /// Updates the multipliers of each contact that is not exact enough. The next solve takes that as a load.
    fn augment(&mut self, balance: Balance, spare_iterations: usize) {
        for (pass, now) in self.violations(balance).into_iter().enumerate() {
            self.augmentation.confinements[pass].observe(now.gap);
        }
        if spare_iterations <= self.policy.mortar.reserve {
            self.augmentation.leniency = self.policy.mortar.leniency;
        }
        let (limits, violations) = (self.policy.mortar, self.violations(balance));
        let exact = balance.relative() < limits.spreads_within && violations.iter().all(|own| own.excess <= 1.0);
        let has_edge = self.nodes.iter().any(|node| node.measure.area > 0.0 && node.response.is_none());
        self.polish.count(exact, has_edge, spare_iterations, &self.augmentation.scales, &limits);
        let goal = self.polish.share(&limits);
        let grips = self.nodes.iter().map(|node| node.response.map(|response| response.grip)).collect();
        let before = std::mem::replace(&mut self.augmentation.grips, grips);
        for (pass, now) in violations.into_iter().enumerate() {
            let (law, exact, range) = (self.law(pass), self.is_exact(pass), self.cutter.nodes.ranges[pass].clone());
            let near = balance.relative() < limits.spreads_within;
            let (spreads, rises) = (near && self.wants_spread(pass, &now), self.may_raise_spread(pass));
            self.augmentation.spreadings[pass] += usize::from(spreads);
            let settled = now.excess <= limits.settled * goal;
            for node in &mut self.nodes[range.clone()] {
                if spreads && (rises || node.spread < node.memory.spread) {
                    node.memory.spread = node.spread;
                }
                match (exact, settled) {
                    (false, _) => {}
                    (true, true) => node.settle(&law),
                    (true, false) => node.augment(self.length),
                }
            }
            let steady = self.length == 1.0 && before.get(range.clone()) == self.augmentation.grips.get(range);
            let last = std::mem::replace(&mut self.augmentation.last[pass], (steady && !settled).then_some(now));
            let rate = if now.excess <= 1.0 { limits.slow_polish } else { limits.slow };
            let slow = |last: Violation| now.excess > (rate * last.excess).max(goal) && now.kick > rate * last.kick;
            let rate_shows =
                self.augmentation.trust == 1.0 && steady && !settled && balance.residual < limits.early * now.kick;
            if exact && rate_shows && last.is_some_and(slow) && self.policy.uses(Aid::Stiffening) {
                let (scale, largest) =
                    (self.augmentation.scales[pass], self.scale_of(pass, self.polish.stiffest(&limits)));
                self.augmentation.scales[pass] = (scale * limits.rescaling).min(largest).max(scale);
                self.augmentation.last[pass] = None;
                self.restiffen(pass, self.augmentation.scales[pass] / scale);
            }
            if exact && self.policy.uses(Aid::Bracing) {
                self.brace(pass);
            }
            let penalty = self.law(pass).penalty;
            self.augmentation.confinements[pass].expect((exact && !settled).then_some((now.gap, penalty)));
        }
    }

    /// The scale at which `pass` has so many E / h.
    fn scale_of(&self, pass: usize, multiple: f64) -> f64 {
        multiple * self.interfaces.passes[pass].stiffness / self.interfaces.passes[pass].penalty
    }

    /// Raises the stiffness of `pass` to what its multipliers need.
    fn brace(&mut self, pass: usize) {
        let closed = self.nodes[self.cutter.nodes.ranges[pass].clone()].iter().filter(|node| node.response.is_some());
        let (area, squares) = closed.fold((f64::MIN_POSITIVE, 0.0), |(area, squares), node| {
            (area + node.measure.area, squares + node.measure.area * node.memory.multiplier.w.powi(2))
        });
        let (limits, own, scale) = (self.policy.mortar, &self.interfaces.passes[pass], self.augmentation.scales[pass]);
        let needed = self.scale_of(pass, (limits.bracing * squares / area / own.young.powi(2)).min(limits.stiffest));
        if needed > scale.max(1.0) {
            self.augmentation.scales[pass] = 2.0 * needed;
            self.restiffen(pass, 2.0 * needed / scale);
        }
    }
}
