//! Which cell of the master covers a point of the slave.

use super::quadrature::{Point, Spot};
use crate::contact::search::Probe;
use crate::contact::{Configuration, Foot, Target};
use crate::math::Vec3;

/// Surfaces cover each other where the product of their normals is below this,
const FACING: f64 = -0.1;
/// or in self-contact this, which the walls of a square corner never reach.
const OWN_FACING: f64 = -0.4;

/// `spots` are of one tile.
pub fn locate(now: &Configuration, reference: &Configuration, spots: &[Spot]) -> Vec<Point> {
    let interfaces = &*now.interfaces;
    let tile = &interfaces.tiles[spots[0].tile as usize];
    let (pass, places) = (&interfaces.passes[tile.pass as usize], spots.iter().map(|spot| spot.at).collect::<Vec<_>>());
    let facing = if pass.own { OWN_FACING } else { FACING };
    let probe = |(spot, (position, area)): (&Spot, (Vec3, Vec3))| {
        let radius = if let Target::Tree(tree) = &pass.target { tree.depth.max(spot.reach) } else { f64::INFINITY };
        Probe { position, normal: now.outward(tile.cell, &area), facing, radius }
    };
    let probes: Vec<Probe> = spots.iter().zip(now.sample(tile.cell, &places)).map(probe).collect();
    let (at_rest, mut points) = (reference.sample(tile.cell, &places), Vec::with_capacity(spots.len()));
    now.closest_to_each(pass, &probes, 0, |index, closest| {
        let Spot { at, weight, reach, .. } = spots[index];
        let covering = closest.filter(|closest| {
            let within = (-interfaces.depths[closest.foot.cell as usize]..=reach).contains(&closest.gap);
            let covers = within && closest.pinned == [false; 2] && closest.normal.dot(&probes[index].normal) < facing;
            covers && !(pass.own && reference.through_material(tile.cell, at, &closest.foot, closest.gap))
        });
        let foot = covering.map_or(Foot::ABSENT, |closest| closest.foot);
        points.push(Point { at, weight, area: weight * at_rest[index].1.norm(), foot });
    });
    points
}
