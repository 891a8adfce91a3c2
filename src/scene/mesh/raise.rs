//! Which layers get a richer basis: the raised faces, and whatever must follow to keep a body watertight.

use super::family::{Families, Raise};
use crate::scene::faces::{self, Roster};
use crate::scene::geometry::{AXES, Side, Solid};
use crate::scene::json::{Faults, Key};
use crate::scene::limits::MAX_SURFACE_DEGREE;
use crate::scene::spec::{Mesh, SurfaceOrder};

/// The raise of each face of a body along each axis.
#[derive(Debug, Clone)]
pub struct Raises(Vec<[Raise; 3]>);

/// A face and one of its tangents.
type Slot = (Side, usize);

impl Raises {
    /// What `mesh.surface_order` of the body at index `body` asks for.
    pub fn asked(
        roster: &Roster,
        body: usize,
        mesh: &Mesh,
        families: Option<&Families>,
        contact_sides: Option<&[Side]>,
        key: &Key,
        faults: &mut Faults,
    ) -> Option<Self> {
        let solid = roster.solid(body)?;
        let mut raises = Self(vec![[Raise::NONE; 3]; 6 * solid.nets.len()]);
        for (name, order) in &mesh.surface_order {
            let key = key.at(name);
            let sides = match (&order.faces, name.as_str()) {
                (Some(faces), _) => roster.surface_of(body, faces, &key.at("faces"), faults),
                (None, "contact") if contact_sides.is_some_and(<[_]>::is_empty) => {
                    faults.refuse(key.clone(), "no contact has a face on this body; name the face to raise")
                }
                (None, "contact") => contact_sides.map(<[_]>::to_vec),
                (None, _) => faults.take(&key, faces::raised_sides(solid, name)),
            };
            let added = families.map(|families| raises.add(&sides.unwrap_or_default(), order, families));
            faults.take(&key, added.transpose());
        }
        Some(raises)
    }

    fn add(&mut self, sides: &[Side], order: &SurfaceOrder, families: &Families) -> Result<(), String> {
        for (side, axis) in sides.iter().flat_map(|&side| side.tangents().map(|axis| (side, axis))) {
            let bulk = families.along(side.patch, axis).degree;
            let degree = order.degree.unwrap_or(bulk);
            if degree < bulk {
                return Err(format!("degree {degree} is below the bulk's along {}; give {bulk} or more", AXES[axis]));
            }
            check_degree(degree.saturating_add(order.elevate))?;
            self.lift((side, axis), Raise { before: degree - bulk, after: order.elevate });
        }
        Ok(())
    }

    pub fn along(&self, side: Side, axis: usize) -> Raise {
        self.0[side.index()][axis]
    }

    /// Whether `slot` grew.
    fn lift(&mut self, (side, axis): Slot, raise: Raise) -> bool {
        let slot = &mut self.0[side.index()][axis];
        std::mem::replace(slot, raise.max(*slot)) != *slot
    }

    /// Spreads each raise to the layers that share a row of control points with it across a join.
    pub fn spread(&mut self, solid: &Solid) {
        let mut links: Vec<[Vec<Slot>; 3]> = vec![Default::default(); self.0.len()];
        for join in &solid.joins {
            let [a, b] = join.sides;
            for [along, across] in [join.axes, [join.axes[1], join.axes[0]]] {
                // The joined faces themselves, and the faces at both ends of them.
                let ends = [false, true].map(|upper| {
                    (Side { axis: across.0, upper, ..a }, Side { axis: across.1, upper: upper != across.2, ..b })
                });
                for (own, other) in ends.into_iter().chain([(a, b)]) {
                    links[own.index()][along.0].push((other, along.1));
                    links[other.index()][along.1].push((own, along.0));
                }
            }
        }
        let mut pending: Vec<Slot> = solid.sides().flat_map(|side| side.tangents().map(|axis| (side, axis))).collect();
        while let Some((side, axis)) = pending.pop() {
            let raise = self.along(side, axis);
            pending.extend(links[side.index()][axis].iter().filter(|&&slot| self.lift(slot, raise)));
        }
    }

    /// By patch, the axis that its raised faces lie across, if it has any.
    pub fn stacks(&self, solid: &Solid, families: &Families) -> Result<Vec<Option<usize>>, String> {
        let mut raised: Vec<Option<Side>> = vec![None; solid.nets.len()];
        for side in solid.sides().filter(|side| self.0[side.index()] != [Raise::NONE; 3]) {
            for axis in side.tangents() {
                let Raise { before, after } = self.along(side, axis);
                check_degree(families.along(side.patch, axis).degree + before + after)?;
            }
            let first = *raised[side.patch].get_or_insert(side);
            if first.axis != side.axis {
                let (a, b) = (solid.label(first), solid.label(side));
                let note = if solid.joins.is_empty() { "" } else { " (a raise spreads across joined faces)" };
                let cure = "raise one face of a patch, or two opposite ones";
                return Err(format!("the faces {a} and {b} share an edge and would both be raised{note}; {cure}"));
            }
        }
        Ok(raised.into_iter().map(|side| Some(side?.axis)).collect())
    }
}

fn check_degree(degree: usize) -> Result<(), String> {
    let message = format!("a face would have degree {degree}; the limit is {MAX_SURFACE_DEGREE}, `elevate` included");
    (degree <= MAX_SURFACE_DEGREE).then_some(()).ok_or(message)
}
