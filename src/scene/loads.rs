//! The `loads` of a scene.

use super::faces::{BodySide, Roster, lookup};
use super::json::{Faults, Key, OneOrMany};
use super::spec;
use crate::math::Vec3;
use crate::model::{Face, Load, Units};

/// A checked load, in the model's units but on the user's faces.
#[derive(Debug, Clone)]
pub enum Loading {
    Pressure(Vec<BodySide>, f64),
    Traction(Vec<BodySide>, Vec3),
    BodyForce(Vec<usize>, Vec3),
}

impl Loading {
    pub fn new(name: &str, spec: &spec::Load, roster: &Roster, units: &Units, faults: &mut Faults) -> Option<Self> {
        let key = Key::of("loads").at(name);
        let mut surface = |faces| roster.surface(faces, &key.at("faces"), faults);
        match (&spec.faces, &spec.bodies, spec.pressure, spec.traction, spec.body_force) {
            (Some(faces), None, Some(pressure), None, None) => {
                Some(Self::Pressure(surface(faces)?, pressure / units.stress))
            }
            (Some(faces), None, None, Some(traction), None) => {
                Some(Self::Traction(surface(faces)?, Vec3::from(traction) / units.stress))
            }
            (None, Some(names), None, None, Some(force)) => {
                let force = Vec3::from(force) * (units.length / units.stress);
                Some(Self::BodyForce(bodies(names, roster, &key.at("bodies"), faults)?, force))
            }
            _ => {
                faults.refuse(key, "give `faces` with one of `pressure` and `traction`, or `bodies` with `body_force`")
            }
        }
    }

    pub fn on(&self, faces: impl Fn(&[BodySide]) -> Vec<Face>) -> Load {
        match self {
            Self::Pressure(sides, pressure) => Load::Pressure { faces: faces(sides), pressure: *pressure },
            Self::Traction(sides, traction) => Load::Traction { faces: faces(sides), traction: *traction },
            Self::BodyForce(bodies, force) => Load::BodyForce { bodies: bodies.clone(), force: *force },
        }
    }
}

fn bodies(names: &OneOrMany<String>, roster: &Roster, key: &Key, faults: &mut Faults) -> Option<Vec<usize>> {
    if names.as_slice().is_empty() {
        return faults.refuse(key.clone(), "the list is empty; name a body");
    }
    let found = names.keyed(key).filter_map(|(key, name)| faults.take(&key, lookup("body", name, &roster.0)));
    Some(found.collect::<std::collections::BTreeSet<_>>().into_iter().collect())
}
