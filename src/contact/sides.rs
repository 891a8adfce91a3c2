//! Tells self-contact from the two sides of a solid or of an acute edge, which also lie behind each other.
//!
//! The reference configuration decides, by the chord c = X − Y from a foot to its slave point. Between two sides,
//! c leaves Y into the material, and the gap is that chord deformed. Where surfaces meet, c leaves into the open, or
//! is far longer than the penetration.

use super::pair::TOUCH;
use super::{Configuration, Foot};

/// A chord runs through material if this share of it lies behind the tangent plane at Y.
const STEEP: f64 = 0.2;
/// No solid is squashed to this share of its thickness.
const SQUASHED: f64 = 0.05;
/// Between cells that are not neighbours, a chord below this share of their sides and depth is an overlap at rest.
const SHALLOW: f64 = 0.05;

impl Configuration {
    /// Whether the point `at` of `cell`, now at `gap` from `foot`, sees that through its own body.
    ///
    /// `self` is the reference configuration.
    pub fn through_material(&self, cell: u32, at: [f64; 2], foot: &Foot, gap: f64) -> bool {
        let (interfaces, cells) = (&*self.interfaces, [cell as usize, foot.cell as usize]);
        if gap >= 0.0 || interfaces.bodies[cells[0]] != interfaces.bodies[cells[1]] {
            return false;
        }
        let (slave, master) = (self.tangents(cell, at), self.tangents(foot.cell, foot.in_cell()));
        let chord = slave.position - master.position;
        let (length, behind) = (chord.norm(), -chord.dot(&self.normal(foot.cell, &master)));
        if behind <= STEEP * length + TOUCH || -gap <= SQUASHED * length {
            return false;
        }
        let sides = slave.tangents.iter().chain(&master.tangents).map(|tangent| tangent.norm());
        let [own, other] = cells.map(|cell| interfaces.cells.points_of(cell));
        length >= SHALLOW * sides.fold(interfaces.depths[cells[1]], f64::min)
            || own.iter().any(|point| other.contains(point))
    }
}
