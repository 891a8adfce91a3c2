//! Signs that the Gauss points of a contact are too few for its answer to be trusted.

use super::readings::{Warning, use_mortar};
use crate::contact::{Configuration, Interfaces, Target, Touch};
use crate::math::Vec3;
use crate::model::Model;
use crate::policy::Doubts;

/// A mean over this many touches is as good as one over all.
const SAMPLES: usize = 256;

/// Half passes must give equal and opposite forces. `touches` are those of `contact` that press.
pub fn imbalance(
    model: &Model,
    interfaces: &Interfaces,
    contact: usize,
    touches: &[&Touch],
    limits: &Doubts,
) -> Option<Warning> {
    let first = interfaces.passes.iter().position(|pass| pass.contact == contact && !pass.reacts)?;
    let (mut net, mut by_side) = (Vec3::zeros(), [0.0; 2]);
    for touch in touches {
        let pressing = touch.pressing(interfaces);
        net += touch.normal * pressing + touch.friction;
        by_side[usize::from(interfaces.gauss_point(touch.point).0.pass as usize != first)] += pressing;
    }
    // Around a ring the resultants vanish, but the two sides must still feel one pressure.
    let mismatch = if interfaces.passes[first].own { 0.0 } else { (by_side[0] - by_side[1]).abs() };
    let (share, name) = (2.0 * net.norm().max(mismatch) / (by_side[0] + by_side[1]), &model.contacts[contact].name);
    (share > limits.imbalance).then(|| Warning {
        subject: format!("imbalance {name}"),
        text: format!(
            "the forces on the two sides of contact `{name}` do not balance: they differ by {:.0}%. Raise its `gauss`, \
             lower its `penalty`, or {}",
            100.0 * share,
            use_mortar(model)
        ),
    })
}

/// The points must lie closer than the master's elements, or the master sinks in between them.
pub fn coarseness(
    model: &Model,
    now: &Configuration,
    contact: usize,
    touches: &[&Touch],
    limits: &Doubts,
) -> Option<Warning> {
    let (interfaces, mut sum, mut forces) = (&*now.interfaces, 0.0, 0.0);
    // An odd stride does not keep to one column of the tiles.
    for touch in touches.iter().step_by((touches.len() / SAMPLES) | 1) {
        let (tile, at, weight) = interfaces.gauss_point(touch.point);
        let (tangents, duals) = (now.tangents(tile.cell, at).tangents, now.tangents(touch.cell, [0.5; 2]).duals());
        let cells = tangents.iter().flat_map(|tangent| duals.map(|dual| tangent.dot(&dual).abs())).fold(0.0, f64::max);
        sum += touch.pressing(interfaces) * cells * weight.sqrt();
        forces += touch.pressing(interfaces);
    }
    let spacing = sum / forces;
    (spacing > limits.spacing).then(|| {
        too_coarse(model, contact, &format!("there are only {:.1} to each of the master's elements", spacing.recip()))
    })
}

/// A contact that has not closed may have missed a master that fits between its points.
pub fn missed_master(model: &Model, reference: &Configuration, contact: usize) -> Option<Warning> {
    let interfaces = &*reference.interfaces;
    let (index, pass) = (0..).zip(&interfaces.passes).find(|(_, pass)| pass.contact == contact)?;
    let Target::Tree(tree) = &pass.target else { return None };
    let sides = |cell: u32| reference.tangents(cell, [0.5; 2]).tangents.map(|tangent| tangent.norm());
    let slave = interfaces.tiles.iter().filter(|tile| tile.pass == index).flat_map(|tile| sides(tile.cell));
    let spacing = slave.fold(0.0, f64::max) * pass.rule.iter().map(|point| point.1).fold(0.0, f64::max);
    // The second largest extent of the box around the whole master.
    let whole = &reference.boxes[tree.first_box + 1];
    let extent = whole.high - whole.low;
    (extent.sum() - extent.max() - extent.min() < spacing)
        .then(|| too_coarse(model, contact, "the master fits between them"))
}

/// The force must be spread over enough points to tell the contact's shape.
pub fn scarcity(
    model: &Model,
    interfaces: &Interfaces,
    contact: usize,
    touches: &[&Touch],
    limits: &Doubts,
) -> Option<Warning> {
    let forces = touches.iter().map(|touch| touch.pressing(interfaces));
    let points = forces.clone().sum::<f64>().powi(2) / forces.map(|force| force * force).sum::<f64>();
    (points < limits.points).then(|| too_coarse(model, contact, &format!("about {points:.0} of them carry its force")))
}

fn too_coarse(model: &Model, contact: usize, sign: &str) -> Warning {
    let name = &model.contacts[contact].name;
    Warning {
        subject: format!("coarse {name}"),
        text: format!(
            "the Gauss points of contact `{name}` are too far apart: {sign}. Raise its `gauss`, refine the slave, or {}",
            use_mortar(model)
        ),
    }
}
