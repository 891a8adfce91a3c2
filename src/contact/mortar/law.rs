//! Signorini's and Coulomb's laws at one node, as an augmented Lagrangian. Without multipliers it is a penalty.
//!
//! p = max(0, λ − ε g). The trial shear is t = λ_T − ε_T s, in the node's tangent plane; beyond μ κ p it is scaled back.

use crate::contact::Grip;
use crate::math::Vec3;

/// A node this close adds stiffness, so that bodies which start in touch are held.
pub const TOUCH: f64 = 1e-11;

/// The means over the covered part of a node's support, weighted by its function.
#[derive(Debug, Clone, Copy, Default)]
pub struct Measure {
    /// ∫ R dA; zero if nothing is covered.
    pub area: f64,
    pub gap: f64,
    /// Since the last converged step.
    pub slip: Vec3,
    /// The master's unit normal when the quadrature was made, which fixes the node's plane.
    pub normal: Vec3,
    /// The same now, as a mean.
    pub facing: Vec3,
    pub position: Vec3,
    /// The area that true stresses refer to, over the reference area.
    pub stretch: f64,
}

/// What a node brings to a sub-step.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Memory {
    /// λ and λ_T.
    pub pressure: f64,
    pub shear: Vec3,
    /// The slip that earlier steps have left in its spring.
    pub slip: Vec3,
    /// κ: shears that point different ways partly cancel between the nodes, which the bound makes up for.
    pub spread: f64,
}

impl Memory {
    pub const BLANK: Self =
        Self { pressure: 0.0, shear: Vec3::new(0.0, 0.0, 0.0), slip: Vec3::new(0.0, 0.0, 0.0), spread: 1.0 };
}

#[derive(Debug, Clone, Copy)]
pub struct Law {
    pub penalty: f64,
    pub tangential_penalty: f64,
    pub friction: f64,
}

/// The traction at a closed node, for each reference area.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Response {
    pub pressure: f64,
    pub shear: Vec3,
    pub grip: Grip,
    /// The direction of t where it slips.
    pub heading: Vec3,
    /// The stiffness across that direction, or in any where it sticks.
    pub secant: f64,
}

impl Law {
    /// `None` if the node is open.
    ///
    /// A node that is `held` at a pressure stays closed even in tension, and judges its grip by that pressure. This is
    /// the law's linearisation there, which an error in the gap cannot throw off.
    pub fn respond(&self, measure: &Measure, memory: &Memory, held: Option<f64>) -> Option<Response> {
        let trial = memory.pressure - self.penalty * measure.gap;
        if measure.area == 0.0 || (held.is_none() && trial < -self.penalty * TOUCH) {
            return None;
        }
        let pressure = if held.is_some() { trial } else { trial.max(0.0) };
        let zero = Vec3::zeros();
        if self.friction == 0.0 {
            return Some(Response { pressure, shear: zero, grip: Grip::Frictionless, heading: zero, secant: 0.0 });
        }
        let shear = measure.in_plane(memory.shear - (measure.slip + memory.slip) * self.tangential_penalty);
        let (size, bound) = (shear.norm(), self.friction * memory.spread * held.unwrap_or(pressure));
        Some(if size <= bound + 0.1 * TOUCH * self.tangential_penalty {
            Response { pressure, shear, grip: Grip::Stick, heading: zero, secant: self.tangential_penalty }
        } else {
            let (heading, secant) = (shear / size, self.tangential_penalty * bound / size);
            let shear = heading * (self.friction * memory.spread * pressure);
            Response { pressure, shear, grip: Grip::Slip, heading, secant }
        })
    }
}

impl Measure {
    pub fn in_plane(&self, vector: Vec3) -> Vec3 {
        vector - self.normal * self.normal.dot(&vector)
    }
}
