//! The nodes of one mortar contact: their tractions, and the multipliers that make those exact.

use crate::contact::mortar::{Law, Measure, Memory, Response, TOUCH};
use crate::contact::{Grip, Pass};
use crate::math::Vec3;
use crate::policy::Mortar as Limits;

#[derive(Debug, Clone, Copy)]
pub struct Node {
    pub measure: Measure,
    pub memory: Memory,
    /// See [`Law::respond`].
    pub held: Option<f64>,
    /// `None` if it is open.
    pub response: Option<Response>,
    /// The κ that fits the last forces.
    pub spread: f64,
    /// The slave's body, and the master's or `None` for a tool.
    pub bodies: [Option<usize>; 2],
}

/// A node that was closed at a converged step. Tractions are for each reference area.
#[derive(Debug, Clone, Copy)]
pub struct Closed {
    pub area: f64,
    pub stretch: f64,
    pub gap: f64,
    pub pressure: f64,
    pub shear: Vec3,
    pub grip: Grip,
    /// What is left of its slip if it sticks.
    pub slip: Vec3,
    pub spread: f64,
}

impl Closed {
    /// The same node before any traction acts.
    pub fn unloaded(self) -> Self {
        Self { pressure: 0.0, shear: Vec3::zeros(), slip: Vec3::zeros(), spread: 1.0, ..self }
    }
}

/// How far tractions are from the exact law, as forces.
#[derive(Debug, Clone, Copy, Default)]
pub struct Violation {
    /// The largest of the errors over its tolerance: at most 1 is exact enough.
    pub excess: f64,
    /// The norm of the nodal forces that an augmentation would add.
    pub kick: f64,
}

impl Node {
    /// At the start of a sub-step. A penalty has no multipliers, and keeps the shear in the stretch of its spring.
    pub fn after(past: Option<&Closed>, pass: &Pass, exact: bool) -> Self {
        let memory = past.map_or(Memory::BLANK, |&Closed { pressure, shear, slip, spread, .. }| match exact {
            true => Memory { pressure, shear, slip, spread },
            false => Memory { slip: -shear / pass.tangential_penalty, spread, ..Memory::BLANK },
        });
        Self { measure: Measure::default(), memory, held: None, response: None, spread: 1.0, bodies: [None; 2] }
    }

    pub fn closed(&self) -> Option<Closed> {
        let (Response { pressure, shear, grip, .. }, Measure { area, stretch, gap, .. }) =
            (self.response?, self.measure);
        let slip = if grip == Grip::Stick { self.slip() } else { Vec3::zeros() };
        Some(Closed { area, stretch, gap, pressure, shear, grip, slip, spread: self.spread })
    }

    /// Uzawa's update. The node is held, since its gap still bears the traction that the multiplier now has.
    pub fn augment(&mut self, exact: bool) {
        self.memory.spread = self.spread;
        if exact {
            (self.memory.pressure, self.memory.shear) =
                self.response.map_or((0.0, Vec3::zeros()), |response| (response.pressure, response.shear));
            self.held = self.response.map(|response| response.pressure);
        }
    }

    fn slip(&self) -> Vec3 {
        self.measure.in_plane(self.measure.slip + self.memory.slip)
    }
}

/// The exact law holds if and only if p = max(0, p − k g) and T = proj(T − k s), for any k > 0. With k the bodies' own
/// stiffness, the differences bound the tractions that are missing, whatever the penalty.
///
/// Their means set the resultants; their wiggles hardly move the bodies, and are held to less.
pub fn violation(nodes: &[Node], pass: &Pass, law: &Law, exact: bool, least_force: f64, limits: &Limits) -> Violation {
    let (mut area, mut force, mut means, mut squares, mut kick) = (0.0, 0.0, Vec3::zeros(), 0.0, 0.0);
    for (node, response) in nodes.iter().filter_map(|node| Some((node, node.response?))) {
        let (share, Response { pressure, shear, .. }) = (node.measure.area, response);
        (area, force) = (area + share, force + share * pressure);
        if response.grip == Grip::Slip {
            let misfit = share * law.friction * pressure * (node.spread - node.memory.spread);
            (means.z, kick) = (means.z + misfit, kick + misfit * misfit);
        }
        if exact {
            let beyond_noise = |size: f64| (1.0 - TOUCH / size.abs()).max(0.0);
            let pressing = pressure.min(pass.stiffness * node.measure.gap * beyond_noise(node.measure.gap));
            let trial = shear - node.slip() * (pass.stiffness * beyond_noise(node.slip().norm()));
            let rubbing = shear - trial.cap_magnitude(law.friction * node.memory.spread * pressure);
            let along = shear.try_normalize(0.0).map_or(0.0, |heading| heading.dot(&rubbing));
            means += share * Vec3::new(pressing, along, 0.0);
            squares += share * (pressing * pressing + rubbing.norm_squared());
            kick += share
                * share
                * ((pressure - node.memory.pressure).powi(2) + (shear - node.memory.shear).norm_squared());
        }
    }
    // Friction's errors count against the force that it can carry.
    let grip = if law.friction > 0.0 { law.friction.min(1.0) } else { 1.0 };
    let errors = [
        means.x.abs() / limits.mean_error,
        means.y.abs() / (grip * limits.mean_error),
        means.z.abs() / (grip * limits.spread_error),
        (squares * area).sqrt() / limits.local_error,
    ];
    let scale = f64::max(force, least_force).max(f64::MIN_POSITIVE);
    Violation { excess: errors.into_iter().fold(0.0, f64::max) / scale, kick: kick.sqrt() }
}
