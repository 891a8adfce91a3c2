//! The `supports` of a scene, and whether two of them contradict each other.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::faces::{BodySide, Roster};
use super::geometry::describe;
use super::json::{Faults, Key};
use super::spec;
use crate::math::Vec3;
use crate::model::{Stage, Units};

pub const COMPONENTS: [char; 3] = ['x', 'y', 'z'];

/// Parts of a stage at which motions are compared; no whole turn can hide from all of them.
const FRACTIONS: [f64; 4] = [0.141_421_356, 0.381_966_011, 0.732_050_808, 1.0];

/// A checked support, on the user's faces.
#[derive(Debug, Clone)]
pub struct Hold {
    pub name: String,
    pub faces: Vec<BodySide>,
    pub fixed: [bool; 3],
}

impl Hold {
    /// Whatever has a fault is left empty, so that stages can still be checked.
    pub fn new(name: &str, spec: &spec::Support, roster: &Roster, faults: &mut Faults) -> Self {
        let key = Key::of("supports").at(name);
        let faces = roster.any(&spec.faces, &key.at("faces"), faults).unwrap_or_default();
        let fix = spec.fix.to_lowercase().replace([' ', ','], "");
        let fixed = COMPONENTS.map(|component| fix.contains(component));
        if fix.is_empty() || fix.len() != fixed.iter().filter(|&&held| held).count() {
            let cure = "give each of x, y and z at most once, as in \"z\" or \"xyz\"";
            faults.add(key.at("fix"), format!("\"{}\" is not a set of components; {cure}", spec.fix));
        }
        Self { name: name.to_owned(), faces, fixed }
    }
}

/// Adds a fault for each pair of supports that would move one component of a shared point differently.
///
/// Rigid motions are affine, so the unrefined control points answer for the refined ones.
pub fn check_agreement(holds: &[Hold], stages: &[Stage], roster: &Roster, units: &Units, faults: &mut Faults) {
    let mut reported = BTreeSet::new();
    for (start, holders) in shared_points(holds, roster) {
        let mut position = (start - units.origin) / units.length;
        for (index, stage) in stages.iter().enumerate() {
            let shift = |hold: usize, fraction| {
                stage.motions[hold].map_or(Vec3::zeros(), |motion| motion.displacement(&position, fraction))
            };
            let mut end = position;
            for (c, component) in COMPONENTS.into_iter().enumerate() {
                let mut holding = holders.iter().copied().filter(|&hold| holds[hold].fixed[c]);
                let Some(first) = holding.next() else { continue };
                end[c] += shift(first, 1.0)[c];
                let differs = |&other: &usize| {
                    let mut shifts =
                        FRACTIONS.into_iter().map(|fraction| (shift(first, fraction), shift(other, fraction)));
                    shifts.any(|(a, b)| (a[c] - b[c]).abs() > 1e-14 + 1e-6 * a.norm().max(b.norm()))
                };
                for other in holding.filter(differs).filter(|&other| reported.insert((first, other))) {
                    let (a, b, place) = (&holds[first].name, &holds[other].name, describe(&start, units.length));
                    let cure = format!("move both alike, or take {component} out of the `fix` of one");
                    let clash = format!("the supports `{a}` and `{b}` both hold {component} near {place}");
                    faults.add(
                        Key::of("stages").at(index).at("move"),
                        format!("{clash} but move it differently; {cure}"),
                    );
                }
            }
            position = end;
        }
    }
}

/// The control points that several supports hold, with those supports.
fn shared_points(holds: &[Hold], roster: &Roster) -> Vec<(Vec3, BTreeSet<usize>)> {
    let mut points: IndexMap<(usize, [u64; 3]), (Vec3, BTreeSet<usize>)> = IndexMap::new();
    for (index, hold) in holds.iter().enumerate() {
        for &(body, side) in &hold.faces {
            for point in roster.solid(body).into_iter().flat_map(|solid| solid.face_points(side)) {
                let place = (body, point.data.0[0].map(f64::to_bits));
                points.entry(place).or_insert((point, BTreeSet::new())).1.insert(index);
            }
        }
    }
    points.into_values().filter(|(_, holders)| holders.len() > 1).collect()
}
