//! Nodal forces of stress and of body loads.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::element::{Element, GaussPoint, Lanes, Scratch, specialised};
use super::lines::{Line, for_each_line};
use super::zone::{Shape, Zone};
use crate::material::{Swelling, dilatation};
use crate::math::{Vec3, for_each_product, gauss_legendre, simd};
use crate::model::Mesh;

/// Sets `force` to ∫ P ∇R dV, and at pressure points to −∫ N θ dV. If an element is inverted, returns a control point of one.
pub fn internal_force(mesh: &Mesh, zones: &[Zone], displacement: &[Vec3], force: &mut [Vec3]) -> Option<usize> {
    force.fill(Vec3::zeros());
    let inverted = AtomicUsize::new(usize::MAX);
    for zone in zones {
        for_each_line(
            mesh,
            zone,
            force,
            |point| point,
            Scratch::default,
            |scratch, line| {
                inverted.fetch_min(line_force(mesh, zone, displacement, scratch, line), Ordering::Relaxed);
            },
        );
    }
    Some(inverted.into_inner()).filter(|&point| point != usize::MAX)
}

/// ∫ R dV by point.
pub fn nodal_volumes(mesh: &Mesh, zones: &[Zone]) -> Vec<f64> {
    let at_rest = vec![Vec3::zeros(); mesh.points.len()];
    let mut volumes = at_rest.clone();
    for zone in zones {
        for_each_line(
            mesh,
            zone,
            &mut volumes,
            |point| point,
            Scratch::default,
            |scratch, line| {
                let flux =
                    |point: &GaussPoint| Some([[point.volume * point.inverse_weight; 4], [0.0; 4], [0.0; 4], [0.0; 4]]);
                integrate_line(mesh, zone, &zone.shape, &at_rest, scratch, line, flux);
            },
        );
    }
    let mut volumes: Vec<f64> = volumes.into_iter().map(|volume| volume.x).collect();
    (0..mesh.patches.len()).for_each(|patch| refine_volumes(mesh, patch, &mut volumes));
    volumes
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

simd! {
    fn line_force(mesh: &Mesh, zone: &Zone, displacement: &[Vec3], scratch: &mut Scratch, line: Line<Vec3>) -> usize {
        specialised!(zone, |shape| integrate_line(
            mesh,
            zone,
            shape,
            displacement,
            scratch,
            line,
            #[inline(always)]
            |point| stress_flux(zone, point)
        ))
    }
}

/// What multiplies N and ∂N/∂s in P ∇(N/W) dV; `None` where the material is inverted.
#[inline(always)]
fn stress_flux(zone: &Zone, point: &GaussPoint) -> Option<[Lanes; 4]> {
    let upright = zone.material.small_strain() || dilatation(&point.gradient) > -1.0;
    let mut stress = zone.material.stress(&point.gradient);
    if let Some(pressures) = &zone.pressures {
        stress += pressures.swelling.gradient(&point.gradient) * point.pressure[0];
    }
    let flux = stress * point.inverse_jacobian.transpose() * (point.volume * point.inverse_weight);
    let value = -(flux * point.weight_slopes);
    let column = |axis: usize| [flux[(0, axis)], flux[(1, axis)], flux[(2, axis)], 0.0];
    upright.then_some([[value[0], value[1], value[2], 0.0], column(0), column(1), column(2)])
}

/// Adds the integral of `flux` to the line's points. Returns a point of an element without one, else `usize::MAX`.
#[inline(always)]
fn integrate_line(
    mesh: &Mesh,
    zone: &Zone,
    shape: &Shape,
    displacement: &[Vec3],
    scratch: &mut Scratch,
    mut line: Line<Vec3>,
    flux: impl Fn(&GaussPoint) -> Option<[Lanes; 4]>,
) -> usize {
    for span in 0..mesh.patches[zone.patch].spans()[0] {
        let element = Element { mesh, zone, shape, spans: [span, line.spans[0], line.spans[1]] };
        element.interpolate(displacement, scratch);
        scratch.fluxes.clear();
        for point in &scratch.points {
            let Some(flux) = flux(point) else { return element.corner(&element.layers()[0]) };
            scratch.fluxes.push(flux);
        }
        element.integrate(scratch);
        let mut node = 0;
        element.for_each_node(|layer, point| {
            let ((first, target), [x, y, z, _]) = (&mut line.targets[layer], scratch.sums[node]);
            target[point - *first] += Vec3::new(x, y, z) * mesh.weights[point];
            node += 1;
        });
        if let Some(pressures) = &zone.pressures {
            subtract_swelling(&pressures.swelling, scratch, &mut line);
        }
    }
    usize::MAX
}

fn subtract_swelling(swelling: &Swelling, scratch: &Scratch, line: &mut Line<Vec3>) {
    for (point, values) in scratch.points.iter().zip(scratch.pressures.by_point()) {
        let swell = swelling.change(&point.gradient) * point.volume;
        for (function, value) in scratch.pressures.functions.iter().zip(values) {
            let (first, target) = &mut line.targets[function.target];
            target[function.point - *first][function.component] -= value * swell;
        }
    }
}
