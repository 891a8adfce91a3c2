//! Volumes, areas and folds, by quadrature on unrefined patches.

use nalgebra::Vector4;
use rayon::prelude::*;

use super::net::{Bounds, Net, Side, describe};
use super::station::Station;
use crate::math::{Mat3, Vec3, gauss_legendre};
use crate::nurbs::Basis;

/// Gauss points on a long span that bring a rational integrand to about ten digits.
const AMPLE: usize = 12;
/// How far inside a patch its boundary is probed, where a collapsed edge no longer hides the sign of det J.
pub const INSET: f64 = 1e-3;

/// A rule on [0, 1] with `most` points a span, fewer if there are many spans, and two of no weight next to the ends.
fn rule(basis: &Basis, most: usize) -> Vec<(f64, f64)> {
    let gauss = gauss_legendre((5 * most).div_ceil(basis.spans()).clamp(basis.order(), most));
    let on_span = |span| {
        let [low, high] = basis.interval(span);
        gauss.iter().map(move |(s, weight)| (low + s * (high - low), weight * (high - low)))
    };
    (0..basis.spans()).flat_map(on_span).chain([(INSET, 0.0), (1.0 - INSET, 0.0)]).collect()
}

/// The volume, with the sign of det J; or else where the patch is folded, or that it is flat.
pub fn signed_volume(net: &Net) -> Result<f64, String> {
    let polynomial = net.weights.iter().all(|&weight| weight == net.weights[0]);
    let [u, v, w] = net.bases.each_ref().map(|basis| rule(basis, if polynomial { 2 * basis.order() } else { AMPLE }));
    let stations = |axis: usize, rule: &[(f64, f64)]| -> Vec<_> {
        rule.iter().map(|at| Station::new(&net.bases[axis], at.0)).collect()
    };
    let (along, across) = (stations(0, &u), stations(1, &v));
    let homogeneous: Vec<_> =
        net.points.iter().zip(&net.weights).map(|(point, &w)| (point - net.points[0]).push(1.0) * w).collect();
    // For each slice: its volume, and the least value of det J and of −det J with their parameters.
    let slice = |&(w, weight): &(f64, f64)| {
        let (mut volume, mut least) = (0.0, [(f64::INFINITY, [0.0; 3]); 2]);
        let [sheet, sheet_w] = Station::new(&net.bases[2], w).collapse(&homogeneous);
        for (j, across) in across.iter().enumerate() {
            let ([line, line_v], [line_w, _]) = (across.collapse(&sheet), across.collapse(&sheet_w));
            for (i, along) in along.iter().enumerate() {
                let ([point, by_u], [by_v, _], [by_w, _]) =
                    (along.sums(&line, 0, 1), along.sums(&line_v, 0, 1), along.sums(&line_w, 0, 1));
                let slope = |by: Vector4<f64>| (by.xyz() - point.xyz() * (by.w / point.w)) / point.w;
                let (parameters, det) = ([u[i].0, v[j].0, w], slope(by_u).dot(&slope(by_v).cross(&slope(by_w))));
                volume += det * u[i].1 * v[j].1 * weight;
                for (least, value) in least.iter_mut().zip([det, -det]).filter(|(least, value)| *value < least.0) {
                    *least = (value, parameters);
                }
            }
        }
        (volume, least)
    };
    let slices: Vec<_> = w.par_iter().map(slice).collect();
    let volume: f64 = slices.iter().map(|slice| slice.0).sum();
    let size = Bounds::around(net.points.iter().copied()).diagonal();
    let negligible = 1e-14 * size.powi(3);
    let worst = slices.iter().map(|slice| slice.1[usize::from(volume < 0.0)]).min_by(|a, b| a.0.total_cmp(&b.0));
    if let Some((_, at)) = worst.filter(|worst| worst.0 < -1e-6 * volume.abs() - negligible) {
        let place = format!("{}, at parameters {}", describe(&net.at(at).0, size), describe(&at.into(), 100.0));
        return Err(format!(
            "is folded: det J changes sign near {place}; check the order and the places of its points"
        ));
    }
    if volume.abs() > negligible { Ok(volume) } else { Err("is flat: it has no volume; check its points".into()) }
}

/// The measures of one face.
#[derive(Debug, Clone)]
pub struct Extent {
    /// 0 if the face is collapsed to a curve or a point.
    pub area: f64,
    pub centre: Vec3,
    /// The mean unit normal, or the normal at the middle if that mean vanishes.
    pub normal: Vec3,
    pub bounds: Bounds,
}

/// `outward` is the sign that turns the cross product of the face's tangents out of the patch.
pub fn extent(net: &Net, side: Side, outward: f64) -> Extent {
    let [a, b] = side.tangents();
    let spot = |(position, slopes): (Vec3, Mat3)| (position, slopes.column(a).cross(&slopes.column(b)) * outward);
    let [s, t] = [a, b].map(|axis| rule(&net.bases[axis], AMPLE));
    let middle = spot(net.at(side.parameters([0.5; 2])));
    let places = [&s, &t].map(|rule| rule.iter().map(|at| at.0).collect());
    let (mut area, mut moment, mut flux) = (0.0, Vec3::zeros(), Vec3::zeros());
    let bounds = Bounds::around(net.on_face(side, places).map(|([i, j], at)| {
        let (position, normal) = spot(at);
        let element = normal * (s[i].1 * t[j].1);
        area += element.norm();
        moment += (position - middle.0) * element.norm();
        flux += element;
        position
    }));
    let size = Bounds::around(net.face_points(side).into_iter().map(|point| net.points[point])).diagonal();
    if size == 0.0 || area <= 1e-10 * size * size {
        return Extent { area: 0.0, centre: middle.0, normal: Vec3::zeros(), bounds };
    }
    let normal = if flux.norm() > 1e-3 * area { flux } else { middle.1 };
    Extent { area, centre: middle.0 + moment / area, normal: normal.try_normalize(0.0).unwrap_or_default(), bounds }
}
