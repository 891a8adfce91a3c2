//! Springs to ground for a body that only contact can hold.
//!
//! They enter the tangent but not the residual, so they do not change the answer. They act as a
//! trust region: under the unbalanced force the body moves by a chosen travel, and they fade with that force.

use super::nodal_sums::NodalSums;
use super::rigid::LooseBody;
use crate::backend::{Backend, Vector};
use crate::linear::{Block, Level};
use crate::math::Vec3;
use crate::model::Model;

/// The weakest spring, in E × size, that the rounding of the tangent does not swamp.
const WEAKEST: f64 = 1e-5;
/// The first travel, in sizes of the body.
const TRAVEL: f64 = 0.03;
/// A body that is in contact hardly needs its springs.
const MAX_STRIDE: f64 = 1e5;

pub struct Springs {
    pub body: LooseBody,
    /// The sums of its dead loads, and of its surface forces.
    pub net_forces: [Vec3; 2],
    /// Whether it has a point in contact.
    pub touching: bool,
    was_touching: bool,
    /// Multiplies the travel in contact.
    stride: f64,
    /// Multiplies the travel in the air. It shrinks at each lift-off, so that landings get ever softer.
    approach: f64,
    /// Multiplies the weakest spring.
    damping: f64,
}

/// The springs of one iteration, by surface point.
pub struct Tether {
    pub block: [Block; 1],
    /// A force that carries a body through the air whose own load would not stretch the weakest spring.
    push: Vec3,
}

impl Springs {
    pub fn new(body: LooseBody) -> Self {
        Self {
            body,
            net_forces: Default::default(),
            touching: false,
            was_touching: false,
            stride: 1.0,
            approach: 1.0,
            damping: 1.0,
        }
    }

    /// Takes note of an evaluation: the points in contact, and the surface terms of the residual.
    pub fn observe(&mut self, model: &Model, in_contact: &[u32], sums: &NodalSums) {
        let range = model.points_of(self.body.body);
        let is_own = |point: &u32| range.contains(&(*point as usize));
        self.touching = in_contact.iter().any(is_own);
        let own = sums.points.iter().zip(&sums.values).filter(|(point, _)| is_own(point));
        self.net_forces[1] = -own.map(|(_, value)| value).sum::<Vec3>();
    }

    /// Starts a sub-step, after its first evaluation.
    pub fn reset(&mut self, cautious: bool) {
        self.stride = match (self.touching, cautious) {
            (false, _) => 1.0,
            (true, true) => MAX_STRIDE.sqrt(),
            (true, false) => MAX_STRIDE,
        };
        (self.was_touching, self.approach, self.damping) = (self.touching, 1.0, 1.0);
    }

    /// Learns from an iteration: whether it took its full step, and whether it stalled close to balance.
    pub fn adapt(&mut self, full_step: bool, stalled: bool) {
        self.stride = if full_step && self.touching { (4.0 * self.stride).min(MAX_STRIDE) } else { 1.0 };
        if !self.touching {
            self.approach = if self.was_touching { 0.02 * self.approach } else { (2.0 * self.approach).min(1.0) };
        }
        // A spring near the slight stiffness of a loose motion stalls or amplifies it: try far weaker and far stronger.
        if stalled {
            self.damping = if self.damping < 1.0 { 100.0 } else { 0.01 };
        }
        self.was_touching = self.touching;
    }

    /// `clearance` is how far the body can surely move without touching anything.
    pub fn tether(&self, residual: f64, clearance: f64) -> Tether {
        let (size, points) = (self.body.size, self.body.surface.len() as f64);
        let net: Vec3 = self.net_forces.iter().sum();
        let unbalanced = self.body.unresisted(&net.push(0.0).push(0.0).push(0.0)).fixed_rows::<3>(0).into_owned();
        let travel =
            TRAVEL * size * if self.touching { self.stride } else { self.approach } + clearance.clamp(0.0, 10.0);
        let stiffness = (unbalanced.norm().max(residual) / travel).max(WEAKEST * self.damping * size);
        let falls = !self.touching && unbalanced.norm() > 0.5 * net.norm();
        let push = if falls { unbalanced.normalize() * (stiffness * travel) - unbalanced } else { Vec3::zeros() };
        let each = (stiffness / points) as f32;
        Tether { block: [[each, 0.0, 0.0, 0.0, each, 0.0, 0.0, 0.0, each]], push: push / points }
    }

    /// Adds the push of `tether` to the external forces in `residual`.
    pub fn push(&self, backend: &mut dyn Backend, level: &Level, tether: &Tether, residual: Vector) {
        if tether.push != Vec3::zeros() {
            let copies = self.body.surface.iter().flat_map(|&owner| level.copies(owner));
            let points: Vec<u32> = copies.map(|point| point as u32).collect();
            backend.scatter_add(residual, &points, &vec![-tether.push; points.len()]);
            backend.mask(residual);
        }
    }
}
