//! Rigid tools as grids of vertices, each a weighted mean of the mesh points that carry the tool.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use super::plot::bounds;
use super::rows::{Grid, rows};
use crate::math::Vec3;
use crate::model::{Mesh, Tool};
use crate::nurbs::Basis;

/// Mesh points with their shares, which sum to 1.
pub type Shares = Vec<(usize, f64)>;

/// An endless tool is cut a little beyond `bodies`.
pub fn sample(mesh: &Mesh, tool: &Tool, points: Range<usize>, bodies: &[Vec3]) -> (Grid, Vec<Shares>) {
    let first = points.start;
    let across = |axis: usize| {
        let (origin, tip) = (mesh.points[first], mesh.points[first + 1 + axis]);
        let [low, high] = bounds(bodies.iter().map(|point| (point - origin).dot(&(tip - origin)))).unwrap_or_default();
        move |t: f64| low + (high - low) * (1.2 * t - 0.1)
    };
    match *tool {
        Tool::Plane => {
            let [x, y] = [0, 1].map(across);
            analytic(first, [1, 1], |a, b| [x(a), y(b), 0.0])
        }
        Tool::Sphere { radius } => analytic(first, [48, 32], |a, b| {
            let ring = radius * (PI * b).sin();
            [ring * (TAU * a).cos(), ring * (TAU * a).sin(), radius * (PI * b).cos()]
        }),
        Tool::Cylinder { radius } => {
            let z = across(2);
            analytic(first, [96, 1], |a, b| [radius * (TAU * a).cos(), radius * (TAU * a).sin(), z(b)])
        }
        Tool::Surface { ref bases, .. } => surface(mesh, first, bases),
    }
}

/// `local` maps the unit square to the frame whose origin is mesh point `first`.
fn analytic(first: usize, segments: [u32; 2], local: impl Fn(f64, f64) -> [f64; 3]) -> (Grid, Vec<Shares>) {
    let [a, b] = segments.map(|count| (0..=count).map(move |at| f64::from(at) / f64::from(count)));
    let places = b.flat_map(|b| a.clone().map(move |a| (a, b))).map(|(a, b)| local(a, b));
    let vertices = places.map(|[x, y, z]| (first..).zip([1.0 - x - y - z, x, y, z]).collect()).collect();
    (segments.map(|count| vec![0; count as usize + 1]), vertices)
}

fn surface(mesh: &Mesh, first: usize, bases: &[Basis; 2]) -> (Grid, Vec<Shares>) {
    let [along_u, along_v] = bases.each_ref().map(|basis| {
        let functions = |(span, s)| (basis.first(span)..).zip(basis.evaluate(span, s).0).take(basis.order()).collect();
        rows(basis, 40).into_iter().map(functions).collect::<Vec<Shares>>()
    });
    let vertex = |u: &Shares, v: &Shares| {
        let products =
            v.iter().flat_map(|&(j, b)| u.iter().map(move |&(i, a)| (first + j * bases[0].functions() + i, a * b)));
        let weighted: Shares = products.map(|(point, product)| (point, product * mesh.weights[point])).collect();
        let total: f64 = weighted.iter().map(|(_, share)| share).sum();
        weighted.into_iter().map(|(point, share)| (point, share / total)).collect()
    };
    let vertices = along_v.iter().flat_map(|v| along_u.iter().map(|u| vertex(u, v))).collect();
    ([vec![0; along_u.len()], vec![0; along_v.len()]], vertices)
}
