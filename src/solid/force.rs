//! Nodal forces of stress and of body loads.

use std::sync::atomic::{AtomicUsize, Ordering};

use fearless_simd::prelude::*;
use rayon::prelude::*;

use super::columns::Columns;
use super::points::{Sampler, corner};
use super::response::Law;
use super::tiles::{Claims, Points, control_points, for_each_bar, pressure_points};
use super::zone::Zone;
use crate::math::lanes::{Wide, dot, scaled};
use crate::math::{Vec3, for_each_product, gauss_legendre, vectorised};
use crate::model::Mesh;

/// Sets `force` to ∫ P ∇R dV, and at pressure points to −∫ N θ dV. If an element is inverted, returns a control point of one.
pub fn internal_force(mesh: &Mesh, zones: &[Zone], displacement: &[Vec3], force: &mut [Vec3]) -> Option<usize> {
    force.par_chunks_mut(1 << 14).for_each(|chunk| chunk.fill(Vec3::zeros()));
    let inverted = AtomicUsize::new(usize::MAX);
    for zone in zones {
        let reach = |bar: &Points| control_points(mesh, zone, bar).chain(pressure_points(zone, bar)).collect();
        for_each_bar(mesh, zone, force, reach, |tiles, claims| {
            inverted.fetch_min(
                vectorised!(|simd| add_forces(simd, mesh, zone, displacement, tiles, claims)),
                Ordering::Relaxed,
            );
        });
    }
    Some(inverted.into_inner()).filter(|&point| point != usize::MAX)
}

/// Returns the first control point of an inverted element, else `usize::MAX`.
#[inline(always)]
fn add_forces<S: Simd>(
    simd: S,
    mesh: &Mesh,
    zone: &Zone,
    state: &[Vec3],
    tiles: &[Points],
    claims: &mut Claims<Vec3>,
) -> usize {
    let (law, zero, mut inverted) = (Law::of(zone), Wide::splat(simd, 0.0), usize::MAX);
    let (mut sampler, mut forces) =
        (Sampler::new(simd, mesh, zone, state), Columns::<S, 3>::new(simd, zone.space(), 3));
    let mut swells =
        zone.pressures.as_ref().map(|pressures| (&pressures.grid, Columns::<S, 1>::new(simd, pressures.space(), 1)));
    for tile in tiles {
        sampler.move_to(tile);
        forces.clear(tile);
        swells.iter_mut().for_each(|(_, swells)| swells.clear(tile));
        for row in tile[1].clone() {
            for plane in tile[2].clone() {
                let points = sampler.points([row, plane]);
                let dilatation = law.dilatation(&points.gradient);
                let upright = dilatation.change.simd_gt(-1.0);
                if upright.any_false() && !zone.material.small_strain() {
                    let lane = upright.to_bitmask().trailing_ones() as usize;
                    inverted = inverted.min(corner(mesh, zone, [tile[0].start + lane, row, plane]));
                    continue;
                }
                let [a, b, c, d] = &points.directions;
                for (component, stress) in scaled(&law.stress(&points, &dilatation), points.volume).iter().enumerate() {
                    forces.add(
                        [row, plane],
                        component,
                        [dot(stress, a), dot(stress, b), dot(stress, c), dot(stress, d)],
                    );
                }
                if let Some((_, swells)) = &mut swells {
                    swells.add([row, plane], 0, [zero, zero, zero, dilatation.change * points.volume]);
                }
            }
        }
        forces.integrate(|[i, j, layer], sums| {
            let first = mesh.patches[zone.patch].layers[layer].point(i, j);
            for ((force, &sum), point) in claims.from(first).iter_mut().zip(sums).zip(first..) {
                *force += Vec3::from(sum) * zone.weight(mesh, point);
            }
        });
        if let Some((grid, swells)) = &mut swells {
            swells.integrate(|[first, j, layer], sums| {
                for (i, [sum]) in (first..).zip(sums) {
                    let (point, component) = grid.slot([i, j, layer]);
                    claims.from(point)[0][component] -= sum * mesh.weights[point];
                }
            });
        }
    }
    inverted
}

/// ∫ R dV by point.
pub fn nodal_volumes(mesh: &Mesh, zones: &[Zone]) -> Vec<f64> {
    let (at_rest, mut volumes) = (vec![Vec3::zeros(); mesh.points.len()], vec![0.0; mesh.points.len()]);
    for zone in zones {
        let reach = |bar: &Points| control_points(mesh, zone, bar).collect();
        for_each_bar(mesh, zone, &mut volumes, reach, |tiles, claims| {
            vectorised!(|simd| add_volumes(simd, mesh, zone, &at_rest, tiles, claims))
        });
    }
    (0..mesh.patches.len()).for_each(|patch| refine_volumes(mesh, patch, &mut volumes));
    volumes
}

#[inline(always)]
fn add_volumes<S: Simd>(
    simd: S,
    mesh: &Mesh,
    zone: &Zone,
    at_rest: &[Vec3],
    tiles: &[Points],
    claims: &mut Claims<f64>,
) {
    let (mut sampler, mut volumes) =
        (Sampler::new(simd, mesh, zone, at_rest), Columns::<S, 1>::new(simd, zone.space(), 1));
    for tile in tiles {
        sampler.move_to(tile);
        volumes.clear(tile);
        for at in tile[1].clone().flat_map(|row| tile[2].clone().map(move |plane| [row, plane])) {
            let (points, zero) = (sampler.points(at), Wide::splat(simd, 0.0));
            volumes.add(at, 0, [zero, zero, zero, points.volume * points.inverse_weight]);
        }
        volumes.integrate(|[i, j, layer], sums| {
            let first = mesh.patches[zone.patch].layers[layer].point(i, j);
            for ((volume, [sum]), point) in claims.from(first).iter_mut().zip(sums).zip(first..) {
                *volume += sum * zone.weight(mesh, point);
            }
        });
    }
}

/// Integrates a coarse rational patch anew. The elements' own rule suits polynomials, and misses a ball by 0.2%.
fn refine_volumes(mesh: &Mesh, index: usize, volumes: &mut [f64]) {
    /// That error falls with a high power of the spans, so this many along an axis need no more points.
    const FINE: usize = 8;
    /// The points that a coarse axis gets on top.
    const MORE: usize = 3;
    let patch = &mesh.patches[index];
    let (points, spans) = (patch.points(), patch.spans());
    if spans.iter().all(|&spans| spans >= FINE)
        || mesh.weights[points.clone()].windows(2).all(|pair| (pair[0] - pair[1]).abs() < 1e-12)
    {
        return;
    }
    volumes[points].fill(0.0);
    let rules = [0, 1, 2].map(|axis| {
        let orders = patch.layers.iter().map(|layer| layer.bases.get(axis).unwrap_or(&patch.bases[axis]).order());
        let rule = gauss_legendre(orders.max().unwrap_or(2) + if spans[axis] < FINE { MORE } else { 0 });
        (0..spans[axis]).flat_map(|span| rule.iter().map(move |&(s, weight)| (span, s, weight))).collect()
    });
    let mut functions = Vec::new();
    for_each_product(&rules, |element, s, weight| {
        mesh.for_each_function(index, element, s, |point, value, _| {
            functions.push((point, value * mesh.weights[point]))
        });
        let total: f64 = functions.iter().map(|function| function.1).sum();
        let volume = weight * mesh.sample(index, element, s, &[]).jacobian.determinant().abs() / total;
        functions.drain(..).for_each(|(point, value)| volumes[point] += value * volume);
    });
}
