//! The bulk matrix: the moduli at each Gauss point, turned to the parameters and summed by a [`Contraction`].

use std::array::from_fn;

use rayon::prelude::*;

use super::contraction::{Contraction, Segment, Side, segments};
use super::element::{Element, GaussPoint, Scratch, specialised};
use super::lines::{Line, for_each_line};
use super::zone::{Shape, Zone};
use crate::linear::Stencil;
use crate::material::Moduli;
use crate::math::{Real, Vec3, simd};
use crate::model::Mesh;

#[derive(Default)]
struct Workspace<T> {
    element: Scratch,
    /// At the displacement before, if there is one.
    before: Scratch,
    integrand: Vec<[T; 9]>,
    contraction: Contraction<T, 9>,
}

/// Where the stiffness is taken.
#[derive(Clone, Copy)]
pub struct Tangency<'a> {
    pub displacement: &'a [Vec3],
    /// Newton's iterate before it, for `Material::use_predicted_stress`.
    pub before: Option<&'a [Vec3]>,
}

impl<'a> From<&'a [Vec3]> for Tangency<'a> {
    fn from(displacement: &'a [Vec3]) -> Self {
        Self { displacement, before: None }
    }
}

/// Sets `blocks`, laid out by `stencil`, to the stiffness, the pressure field held fixed.
pub fn assemble<T: Real>(mesh: &Mesh, zones: &[Zone], stencil: &Stencil, at: Tangency, blocks: &mut [[T; 9]]) {
    blocks.par_chunks_mut(1 << 16).for_each(|chunk| chunk.fill([T::default(); 9]));
    for zone in zones {
        let sides = zone.sides();
        let work = |workspace: &mut Workspace<T>, mut line: Line<[T; 9]>| {
            for along in segments(mesh.patches[zone.patch].spans()[0]) {
                let segment = Segment { along, spans: line.spans, gauss: zone.shape.gauss };
                tabulate(mesh, zone, &segment, at, workspace);
                for sides in sides.iter().flat_map(|rows| sides.iter().map(move |columns| [rows, columns])) {
                    contract(&segment, sides, workspace);
                    scatter(mesh, zone, stencil, sides, &workspace.contraction, &mut line);
                }
            }
        };
        for_each_line(mesh, zone, blocks, |point| stencil.row_starts[point], Workspace::default, work);
    }
}

simd! {
    fn tabulate<T: Real>(mesh: &Mesh, zone: &Zone, segment: &Segment, at: Tangency, workspace: &mut Workspace<T>) {
        let (kinds, points) = (zone.kinds().len().pow(2), zone.shape.points());
        workspace.integrand.resize(segment.along.len() * points * kinds, [T::default(); 9]);
        specialised!(zone, |shape| {
            for (span, terms) in segment.along.clone().zip(workspace.integrand.chunks_exact_mut(points * kinds)) {
                let element = Element { mesh, zone, shape, spans: [span, segment.spans[0], segment.spans[1]] };
                element.interpolate(at.displacement, &mut workspace.element);
                if let Some(before) = at.before.filter(|_| !zone.material.small_strain()) {
                    element.interpolate(before, &mut workspace.before);
                }
                for (q, (point, terms)) in workspace.element.points.iter().zip(terms.chunks_exact_mut(kinds)).enumerate() {
                    let mut moduli = zone.material.moduli(&point.gradient);
                    if let Some(pressures) = &zone.pressures {
                        pressures.swelling.add_moduli(&point.gradient, point.pressure[0], &mut moduli);
                    }
                    if let Some(before) = workspace.before.points.get(q) {
                        zone.material.use_predicted_stress(&before.gradient, &point.gradient, &mut moduli);
                    }
                    if zone.rational { turn::<T, 4>(point, &moduli, terms) } else { turn::<T, 3>(point, &moduli, terms) }
                }
            }
        })
    }
}

/// D_αβ = t_α · A · t_β dV, for the first `KINDS` of each.
#[inline(always)]
fn turn<T: Real, const KINDS: usize>(point: &GaussPoint, moduli: &Moduli, terms: &mut [[T; 9]]) {
    let directions = point.directions(KINDS > 3).map(|direction| direction.map(T::nearest));
    let volume = T::nearest(point.volume);
    let mut blocks = [[T::default(); 9]; 9];
    blocks.as_flattened_mut().iter_mut().zip(moduli.as_flattened()).for_each(|(to, &from)| *to = T::nearest(from));
    for (left, terms) in directions.iter().zip(terms[..KINDS * KINDS].chunks_exact_mut(KINDS)) {
        let left = [left[0] * volume, left[1] * volume, left[2] * volume];
        let x = weigh(&left, [&blocks[0], &blocks[3], &blocks[6]]);
        let y = weigh(&left, [&blocks[1], &blocks[4], &blocks[7]]);
        let z = weigh(&left, [&blocks[2], &blocks[5], &blocks[8]]);
        for (term, right) in terms.iter_mut().zip(&directions) {
            *term = weigh(right, [&x, &y, &z]);
        }
    }
}

#[inline(always)]
fn weigh<T: Real>(by: &[T; 3], [x, y, z]: [&[T; 9]; 3]) -> [T; 9] {
    let mut sum = [T::default(); 9];
    for ik in 0..9 {
        sum[ik] = by[0] * x[ik] + by[1] * y[ik] + by[2] * z[ik];
    }
    sum
}

simd! {
    fn contract<T: Real>(segment: &Segment, sides: [&Side; 2], workspace: &mut Workspace<T>) {
        workspace.contraction.sum(segment, sides, &workspace.integrand);
    }
}

simd! {
    fn scatter<T: Real>(
        mesh: &Mesh,
        zone: &Zone,
        stencil: &Stencil,
        sides: [&Side; 2],
        sums: &Contraction<T, 9>,
        line: &mut Line<[T; 9]>,
    ) {
        let layers = mesh.patches[zone.patch].layers_on(line.spans[1]);
        let [own, other] = sides.map(|side| &side.tables[1].basis);
        for (a2, own_layer) in sides[0].layers.clone().enumerate() {
            let (start, target) = &mut line.targets[own_layer];
            for (a1, row) in (0..own.order()).flat_map(|a1| sums.rows.iter().map(move |row| (a1, row))) {
                let point = layers[own_layer].point(row.function, own.first(line.spans[0]) + a1);
                let mut rectangles = stencil.placed_rectangles(point);
                for (b2, layer) in layers[sides[1].layers.clone()].iter().enumerate() {
                    let (place, rectangle) = rectangles.find(|part| part.1.first >= layer.first).expect("they share an element");
                    let corner = layer.point(row.first, other.first(line.spans[0]));
                    let place = place + rectangle.slot(corner) - *start;
                    for b1 in 0..other.order() {
                        let (blocks, terms) = (&mut target[place + b1 * rectangle.width..][..row.count], sums.blocks(row, [a1, b1], [a2, b2]));
                        if zone.rational {
                            for ((sum, term), weight) in blocks.iter_mut().zip(terms).zip(&mesh.weights[corner + b1 * rectangle.stride..]) {
                                let factor = T::nearest(mesh.weights[point] * weight);
                                *sum = from_fn(|ik| sum[ik] + factor * term[ik]);
                            }
                        } else {
                            blocks.as_flattened_mut().iter_mut().zip(terms.as_flattened()).for_each(|(sum, &term)| *sum += term);
                        }
                    }
                }
            }
        }
    }
}
