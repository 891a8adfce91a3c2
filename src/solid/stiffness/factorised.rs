//! The moduli at each Gauss point, turned to the parameters and summed by a [`Contraction`].

use std::array::from_fn;

use super::tangency::{Sampled, Tangency};
use crate::linear::Stencil;
use crate::material::Moduli;
use crate::math::{Real, simd};
use crate::model::Mesh;
use crate::nurbs::Basis;
use crate::solid::contraction::{Contraction, Segment, Side, segments};
use crate::solid::element::{Element, GaussPoint, specialised};
use crate::solid::lines::{Line, for_each_line};
use crate::solid::zone::{Shape, Zone};

#[derive(Default)]
struct Workspace<T> {
    sampled: Sampled,
    integrand: Vec<[T; 9]>,
    contraction: Contraction<T, 9>,
}

/// For a zone whose layers all have the bases of `side`.
pub fn add<T: Real>(mesh: &Mesh, zone: &Zone, side: &Side, stencil: &Stencil, at: Tangency, blocks: &mut [[T; 9]]) {
    let work = |workspace: &mut Workspace<T>, mut line: Line<[T; 9]>| {
        for along in segments(mesh.patches[zone.patch].spans()[0]) {
            let segment = Segment { along, spans: line.spans, gauss: zone.shape.gauss };
            tabulate(mesh, zone, &segment, at, workspace);
            contract(&segment, side, workspace);
            scatter(mesh, zone, stencil, &side.tables[1].basis, &workspace.contraction, &mut line);
        }
    };
    for_each_line(mesh, zone, blocks, |point| stencil.row_starts[point], Workspace::default, work);
}

simd! {
    fn tabulate<T: Real>(mesh: &Mesh, zone: &Zone, segment: &Segment, at: Tangency, workspace: &mut Workspace<T>) {
        let (kinds, points) = (zone.kinds().len().pow(2), zone.shape.points());
        workspace.integrand.resize(segment.along.len() * points * kinds, [T::default(); 9]);
        specialised!(zone, |shape| {
            for (span, terms) in segment.along.clone().zip(workspace.integrand.chunks_exact_mut(points * kinds)) {
                let element = Element { mesh, zone, shape, spans: [span, segment.spans[0], segment.spans[1]] };
                workspace.sampled.take(&element, at);
                for (q, (point, terms)) in workspace.sampled.points().iter().zip(terms.chunks_exact_mut(kinds)).enumerate() {
                    let moduli = workspace.sampled.moduli(zone, q);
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
    fn contract<T: Real>(segment: &Segment, side: &Side, workspace: &mut Workspace<T>) {
        workspace.contraction.sum(segment, [side; 2], &workspace.integrand);
    }
}

simd! {
    fn scatter<T: Real>(
        mesh: &Mesh,
        zone: &Zone,
        stencil: &Stencil,
        across: &Basis,
        sums: &Contraction<T, 9>,
        line: &mut Line<[T; 9]>,
    ) {
        let layers = mesh.patches[zone.patch].layers_on(line.spans[1]);
        let first = across.first(line.spans[0]);
        for (a2, (start, target)) in line.targets[..layers.len()].iter_mut().enumerate() {
            for (a1, row) in (0..across.order()).flat_map(|a1| sums.rows.iter().map(move |row| (a1, row))) {
                let point = layers[a2].point(row.function, first + a1);
                let mut rectangles = stencil.placed_rectangles(point);
                for (b2, layer) in layers.iter().enumerate() {
                    let (place, rectangle) = rectangles.find(|part| part.1.first >= layer.first).expect("they share an element");
                    let corner = layer.point(row.first, first);
                    let place = place + rectangle.slot(corner) - *start;
                    for b1 in 0..across.order() {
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
