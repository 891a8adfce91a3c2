//! From a body's `mesh` to its varying-order patches.

mod family;
mod raise;
mod refine;
mod rewrite;
mod spacing;

use family::{Families, Raise};
use raise::Raises;
pub use refine::refine;
pub use rewrite::Enrichment;

use super::faces::Roster;
use super::geometry::Side;
use super::json::{Faults, Key};
use super::limits::solver_bytes;
use super::spec::Mesh;

/// Every decision about a body's mesh, before any point of it exists.
#[derive(Debug, Clone)]
pub struct Layout {
    families: Families,
    raises: Raises,
    /// By patch, the user's axis that becomes axis 2.
    stacks: Vec<usize>,
}

impl Layout {
    /// `contact_sides` is `None` if a contact has a fault that hides its faces.
    pub fn new(
        roster: &Roster,
        body: usize,
        mesh: &Mesh,
        contact_sides: Option<&[Side]>,
        faults: &mut Faults,
        warnings: &mut Vec<String>,
    ) -> Option<Self> {
        let solid = roster.solid(body)?;
        let key = Key::of("bodies").at(&solid.name).at("mesh");
        let families = Families::new(solid, mesh, &key, faults, warnings);
        let key = key.at("surface_order");
        let mut raises = Raises::asked(roster, body, mesh, families.as_ref(), contact_sides, &key, faults)?;
        raises.spread(solid);
        let mut stacks = faults.take(&key, raises.stacks(solid, families.as_ref()?))?;
        // A patch with nothing raised is stacked toward a contact face, w before v before u.
        for side in contact_sides.unwrap_or_default().iter().rev() {
            stacks[side.patch].get_or_insert(side.axis);
        }
        Some(Self { families: families?, raises, stacks: stacks.into_iter().map(|axis| axis.unwrap_or(2)).collect() })
    }

    /// The same with every second inserted knot left out, counted from both ends.
    pub fn thinned(&self) -> Self {
        let mut layout = self.clone();
        for knots in layout.families.refinements.iter_mut().map(|refinement| &mut refinement.inserted) {
            let count = knots.len();
            let stays = |index: &usize| count < 3 || (index + 1).min(count - index).is_multiple_of(2);
            *knots = (0..count).filter(stays).map(|index| knots[index]).collect();
        }
        layout
    }

    /// The user's axes in the model's order. The shift is cyclic, so it keeps the handedness.
    fn order(&self, patch: usize) -> [usize; 3] {
        [1, 2, 3].map(|shift| (self.stacks[patch] + shift) % 3)
    }

    /// The model's axis that a face lies across.
    pub fn axis_of(&self, side: Side) -> usize {
        (side.axis + 2 - self.stacks[side.patch]) % 3
    }

    /// The raises of a patch's first or last layer, along the model's axes 0 and 1.
    fn end_raises(&self, patch: usize, upper: bool) -> [Raise; 2] {
        let side = Side { patch, axis: self.stacks[patch], upper };
        side.tangents().map(|axis| self.raises.along(side, axis))
    }

    /// For each patch, its DOFs and roughly the bytes that solving them takes.
    pub fn demands(&self) -> impl Iterator<Item = (f64, f64)> {
        (0..self.stacks.len()).map(|patch| {
            let along = self.order(patch).map(|axis| self.families.along(patch, axis));
            let layer =
                |raises: [Raise; 2]| along[0].functions(raises[0]) as f64 * along[1].functions(raises[1]) as f64;
            let inner = (along[2].functions(Raise::NONE) - 2) as f64 * layer([Raise::NONE; 2]);
            let dofs = 3.0 * (inner + layer(self.end_raises(patch, false)) + layer(self.end_raises(patch, true)));
            (dofs, dofs * solver_bytes(along.map(|refinement| refinement.degree)))
        })
    }
}
