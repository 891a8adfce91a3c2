//! What terms report of a converged step, in the user's units.

use crate::math::Vec3;
use crate::model::Contact;

/// A penetration above this part of an element's size draws a warning.
const DEEP: f64 = 0.1;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct ContactTotals {
    pub area: f64,
    pub slip_area: f64,
    pub max_pressure: f64,
    pub max_penetration: f64,
}

/// An active Gauss point of a contact.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ContactPoint {
    pub reference: Vec3,
    pub position: Vec3,
    pub area: f64,
    pub gap: f64,
    pub pressure: f64,
    /// The size of the friction traction.
    pub shear: f64,
    pub slipping: bool,
    /// The axis that is closest to the normal.
    pub facing: usize,
}

impl ContactTotals {
    pub fn add(&mut self, area: f64, slipping: bool, pressure: f64, penetration: f64) {
        self.area += area;
        self.slip_area += if slipping { area } else { 0.0 };
        self.max_pressure = self.max_pressure.max(pressure);
        self.max_penetration = self.max_penetration.max(penetration);
    }
}

/// A run says one thing on each subject.
#[derive(Debug, Clone)]
pub struct Warning {
    pub subject: String,
    pub text: String,
}

/// `depth` is in sizes of an element.
pub fn deep_penetration(Contact { name, .. }: &Contact, depth: f64) -> Option<Warning> {
    (depth > DEEP).then(|| Warning {
        subject: format!("penetration {name}"),
        text: format!(
            "contact `{name}` has a penetration of {:.0}% of an element; raise its `penalty`, or set it to \"auto\"",
            100.0 * depth
        ),
    })
}

pub fn never_closed(Contact { name, .. }: &Contact) -> Warning {
    Warning {
        subject: format!("open {name}"),
        text: format!("contact `{name}` never closed; check its faces, and that the bodies move far enough"),
    }
}
