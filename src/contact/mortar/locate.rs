//! Which cell of the master covers a point of the slave.

use super::quadrature::{Point, Spot};
use crate::contact::search::Probe;
use crate::contact::{Configuration, Foot, Target};

/// Surfaces cover each other where the product of their normals is below this,
const FACING: f64 = -0.1;
/// or in self-contact this, which the walls of a square corner never reach.
const OWN_FACING: f64 = -0.4;

/// `leaf` is one to try first, and becomes the one found.
pub fn locate(now: &Configuration, reference: &Configuration, spot: &Spot, leaf: &mut usize) -> Point {
    let interfaces = &*now.interfaces;
    let tile = &interfaces.tiles[spot.tile as usize];
    let (pass, slave) = (&interfaces.passes[tile.pass as usize], now.tangents(tile.cell, spot.at));
    let radius = if let Target::Tree(tree) = &pass.target { tree.depth.max(spot.reach) } else { f64::INFINITY };
    let facing = if pass.own { OWN_FACING } else { FACING };
    let probe = Probe { position: slave.position, normal: now.normal(tile.cell, &slave), facing, radius };
    let covering = now.closest(pass, &probe, *leaf).inspect(|closest| *leaf = closest.leaf).filter(|closest| {
        let within = (-interfaces.depths[closest.foot.cell as usize]..=spot.reach).contains(&closest.gap);
        let covers = within && closest.pinned == [false; 2] && closest.normal.dot(&probe.normal) < facing;
        covers && !(pass.own && reference.through_material(tile.cell, spot.at, &closest.foot, closest.gap))
    });
    let area = spot.weight * reference.tangents(tile.cell, spot.at).area_vector().norm();
    Point { at: spot.at, weight: spot.weight, area, foot: covering.map_or(Foot::ABSENT, |closest| closest.foot) }
}
