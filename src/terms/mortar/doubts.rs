//! What the user should know of a mortar contact.

use super::MortarContact;
use crate::terms::readings::{Penetration, never_closed, soft_penalty};
use crate::terms::{Converged, Warning};

impl MortarContact {
    pub(super) fn doubts(&self, index: usize, step: &Converged) -> Vec<Warning> {
        let (pass, limits) = (&self.interfaces.passes[index], &self.policy.doubts);
        let contact = &self.model.contacts[pass.contact];
        let mut found = Vec::from_iter((step.last && !self.past.kept.closed[index]).then(|| never_closed(contact)));
        if !self.is_exact(index) {
            let tiles = self.interfaces.tiles.iter().filter(|tile| tile.pass as usize == index);
            let size = tiles.map(|tile| self.interfaces.sizes[tile.cell as usize]).fold(0.0, f64::max);
            let range = self.cutter.nodes.ranges[index].clone();
            let points =
                self.past.kept.nodes[range.clone()].iter().zip(&self.nodes[range]).filter_map(|(kept, node)| {
                    let (kept, normal) = (kept.as_ref()?, node.measure.normal);
                    Some(Penetration { depth: -kept.gap, size, force: kept.pressure * kept.area, normal })
                });
            found.extend(soft_penalty(&self.model, contact, pass.penalty, points, step, limits));
        }
        found
    }
}
