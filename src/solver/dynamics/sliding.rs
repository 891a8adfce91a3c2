//! What a contact that slides means for the length of a time step.

use super::kinetics::Kinetics;
use crate::constraints::LooseBody;
use crate::math::Vec3;
use crate::model::Contact;
use crate::solver::system::System;
use crate::terms::FrictionPath;

/// A converged time step.
pub struct Sliding<'a> {
    pub system: &'a System,
    /// By contact.
    pub paths: &'a [FrictionPath],
    /// At its start and its end.
    pub motions: [&'a Kinetics; 2],
    pub displacements: [&'a [Vec3]; 2],
}

impl Sliding<'_> {
    fn contacts(&self) -> impl Iterator<Item = (&FrictionPath, &Contact)> {
        self.paths.iter().zip(&self.system.problem.model.contacts).filter(|(path, _)| path.slides())
    }

    /// The error of the lighter body's speed, over that at which it would have the `energy`.
    ///
    /// Friction jumps where sliding starts or turns round, and no stiffness undoes what the step misses of that. The
    /// pressure's own changes do no harm: friction gets μ times their impulse, whatever the step.
    pub fn error(&self, energy: f64) -> f64 {
        let pushing = self.pushing();
        let of_contact = |(path, contact): (&FrictionPath, &Contact)| {
            let (mass, time, grip) = (self.system.mass().lightest(contact), self.motions[1].time, path.grip());
            // A step that runs past a standstill shows no jump yet, but ends with the friction pushing.
            let overshoot = (pushing / grip).min(time * grip / mass);
            0.5 * overshoot.max(time * path.jump() / mass) / (2.0 * energy / mass).sqrt()
        };
        self.contacts().map(of_contact).fold(0.0, f64::max)
    }

    /// The power of the forces on the surfaces at the step's end, beyond what they gave during it.
    fn pushing(&self) -> f64 {
        let ([from, to], end, forces) = (self.displacements, self.motions[1], &self.system.forces);
        let (mut work, mut power) = (0.0, 0.0);
        for (&point, resistance) in forces.points.iter().zip(&forces.values) {
            work -= resistance.dot(&(to[point as usize] - from[point as usize]));
            power -= resistance.dot(&end.velocity[point as usize]);
        }
        power - work.max(0.0) / end.time
    }

    /// The kinetic energy that one of the `loose` bodies has after the `rest` of the stage, if it goes on sliding ever faster.
    ///
    /// Beside its first slow motion any ringing is large. Steps that followed that would let friction feed it, and the
    /// body would squeal for good. A gain that is more than its loads could give is a rebound, and does not last.
    pub fn energy_ahead(&self, loose: &[LooseBody], rest: f64) -> f64 {
        let (model, masses, [start, end]) = (&self.system.problem.model, self.system.mass(), self.motions);
        let of_body = |loose: &LooseBody| {
            let points = || loose.bodies.iter().flat_map(|&body| model.points_of(body));
            let [before, after] = [start, end].map(|Kinetics { velocity, .. }| {
                loose.unresisted_force(loose.bodies.iter().map(|&body| masses.momentum(body, velocity)).sum())
            });
            let (rate, load) = ((after - before) / end.time, points().map(|point| end.applied[point]).sum::<Vec3>());
            let mass: f64 = loose.bodies.iter().map(|&body| masses.of_body(body)).sum();
            if 0.0 < rate && rate <= load.norm() { 0.5 * (after + rate * rest).powi(2) / mass } else { 0.0 }
        };
        let slides = |&body: &usize| self.contacts().any(|(_, contact)| model.involves(contact, body));
        loose.iter().filter(|loose| loose.bodies.iter().any(slides)).map(of_body).fold(0.0, f64::max)
    }
}
