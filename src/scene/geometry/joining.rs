//! Finding the faces of a body that are joined, and those that meet without matching.

use indexmap::IndexMap;

use super::join::Join;

use super::net::{Bounds, Net, Side, describe};
use super::sheet::Sheet;
use super::solid::Solid;
use crate::math::Vec3;

/// The body that `nets` make.
pub fn joined(name: &str, nets: Vec<Net>) -> Result<Solid, Vec<String>> {
    let mut solid = Solid::unjoined(name, nets)?;
    solid.set_joins(joins(&solid).map_err(|message| vec![message])?);
    let mismatches = mismatches(&solid);
    if mismatches.is_empty() { Ok(solid) } else { Err(mismatches) }
}

/// The joins of `solid`, whose coincident control points have been made equal.
fn joins(solid: &Solid) -> Result<Vec<Join>, String> {
    let mut by_points: IndexMap<Vec<[u64; 3]>, Vec<Side>> = IndexMap::new();
    let mut joins = Vec::new();
    for side in solid.sides().filter(|&side| solid.extent(side).area > 0.0) {
        let mut points: Vec<_> = solid.face_points(side).map(|point| point.data.0[0].map(f64::to_bits)).collect();
        points.sort_unstable();
        if points.windows(2).any(|pair| pair[0] == pair[1]) {
            let folds = Join::orientations([side; 2]).filter(|(_, sign)| *sign < 0.0);
            joins.extend(folds.map(|fold| fold.0).find(|fold| fold.fits(&solid.nets)));
        }
        let earlier = by_points.entry(points).or_default();
        for &other in earlier.iter() {
            joins.push(join(solid, [other, side])?);
        }
        earlier.push(side);
    }
    Ok(joins)
}

fn join(solid: &Solid, sides: [Side; 2]) -> Result<Join, String> {
    let [a, b] = sides.map(|side| solid.label(side));
    let Some((join, sign)) = Join::orientations(sides).find(|(join, _)| join.fits(&solid.nets)) else {
        let cure = "give both the same degrees, knots and weights";
        return Err(format!("the faces {a} and {b} share their control points but do not match; {cure}"));
    };
    if solid.outward(sides[0]) * solid.outward(sides[1]) * sign > 0.0 {
        return Err(format!("the patches behind the faces {a} and {b} overlap; remove the one that is repeated"));
    }
    Ok(join)
}

/// A message for each pair of outer faces that lie on each other over some area, without being joined.
fn mismatches(solid: &Solid) -> Vec<String> {
    const ENOUGH: usize = 20;
    let sheets: Vec<(Side, Sheet)> = solid.outer_sides().map(|side| (side, solid.sheet(side))).collect();
    let pairs = sheets.iter().enumerate().flat_map(|(index, a)| sheets[index + 1..].iter().map(move |b| (a, b)));
    let near = pairs.filter(|(a, b)| a.1.hull.meets(&b.1.hull, solid.nearness));
    let message = |(a, b): (&(Side, Sheet), &(Side, Sheet))| {
        // The two faces of a wedge come close near its edge, with the patch between them.
        let depth = solid.nearness * if a.0.patch == b.0.patch { 0.01 } else { 1.0 };
        let place = [(&a.1, &b.1), (&b.1, &a.1)].into_iter().find_map(|(a, b)| touch(a, b, solid.nearness, depth))?;
        let (a, b, place) = (solid.label(a.0), solid.label(b.0), describe(&place, solid.bounds.diagonal()));
        let cure = "give both the same control points, degrees, knots and weights, or make them two bodies in contact";
        Some(format!("the faces {a} and {b} touch near {place} but do not match; {cure}"))
    };
    near.filter_map(message).take(ENOUGH).collect()
}

/// A sample of `a` that faces `b` from within `gap` in front of it, or `depth` behind.
fn touch(a: &Sheet, b: &Sheet, gap: f64, depth: f64) -> Option<Vec3> {
    let candidates = a.samples.iter().filter(|spot| {
        b.hull.meets(&Bounds::around([spot.position]), gap)
            && b.nearest_sample(&spot.position).normal.dot(&spot.normal) < -0.5
    });
    let mut touching = candidates.filter(|spot| {
        let foot = b.closest(&spot.position);
        let offset = spot.position - foot.position;
        let height = offset.dot(&foot.normal);
        let aside = (offset - foot.normal * height).norm();
        foot.normal.dot(&spot.normal) < -0.99 && (-depth..=gap).contains(&height) && aside <= 0.01 * gap
    });
    touching.next().map(|spot| spot.position)
}
