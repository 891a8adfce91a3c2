//! The parameters at which a patch is sampled.

use crate::fields::Station;
use crate::math::Vec3;
use crate::model::{Mesh, Patch};
use crate::nurbs::Basis;

/// The most cells that curvature alone puts along an axis.
const FINEST: usize = 48;

/// A tensor-product grid of parameters that holds every knot line of a patch.
pub struct Lattice {
    pub stations: [Vec<Station>; 3],
}

impl Lattice {
    /// For each patch, the finest lattice that keeps the mesh within `budget` cells; at least one cell an element.
    pub fn within(mesh: &Mesh, budget: usize) -> Vec<Self> {
        let needs: Vec<_> =
            (0..mesh.patches.len()).map(|patch| [0, 1, 2].map(|axis| need(mesh, patch, axis))).collect();
        let at = |resolution: usize| -> Vec<Self> {
            let lattice = |(patch, needs): (&Patch, &[usize; 3])| Self {
                stations: [0, 1, 2].map(|axis| stations(&patch.bases[axis], needs[axis].min(resolution))),
            };
            mesh.patches.iter().zip(&needs).map(lattice).collect()
        };
        let fits = |lattices: &Vec<Self>| lattices.iter().map(Self::cells).sum::<usize>() <= budget;
        (2..=FINEST).rev().map(at).find(fits).unwrap_or_else(|| at(1))
    }

    /// Points along each axis.
    pub fn shape(&self) -> [usize; 3] {
        self.stations.each_ref().map(Vec::len)
    }

    pub fn cells(&self) -> usize {
        self.shape().iter().map(|points| points - 1).product()
    }

    /// The element and the local coordinates of point `index`.
    pub fn place(&self, index: [usize; 3]) -> ([usize; 3], [f64; 3]) {
        let stations = [0, 1, 2].map(|axis| self.stations[axis][index[axis]]);
        (stations.map(|station| station.0), stations.map(|station| station.1))
    }
}

/// The cells worth having along an axis: enough for the fields where it is straight, and many where it bends.
fn need(mesh: &Mesh, index: usize, axis: usize) -> usize {
    let patch = &mesh.patches[index];
    let bases = patch.layers.iter().filter_map(|layer| layer.bases.get(axis)).chain([&patch.bases[axis]]);
    match bases.map(|basis| basis.order()).max() {
        Some(order @ 3..) => {
            if bends(mesh, index, axis) {
                FINEST
            } else {
                order * patch.spans()[axis]
            }
        }
        _ => 1,
    }
}

/// Whether the tangent turns along any of nine lines that run along `axis`.
fn bends(mesh: &Mesh, patch: usize, axis: usize) -> bool {
    const PROBES: [f64; 3] = [0.05, 0.45, 0.95];
    let spans = mesh.patches[patch].spans();
    let tangent = |line: usize, along: f64| {
        let mut shares = [along; 3];
        (shares[(axis + 1) % 3], shares[(axis + 2) % 3]) = (PROBES[line % 3], PROBES[line / 3]);
        let place = [0, 1, 2].map(|axis| shares[axis] * spans[axis] as f64);
        let sample = mesh.sample(patch, place.map(|at| at as usize), place.map(f64::fract), &[]);
        Vec3::from(sample.jacobian.column(axis))
    };
    (0..9).any(|line| PROBES.windows(2).any(|pair| tangent(line, pair[0]).angle(&tangent(line, pair[1])) > 1e-3))
}

/// Cuts the spans of `basis` into `resolution` pieces or more, with none much longer than its share.
pub fn stations(basis: &Basis, resolution: usize) -> Vec<Station> {
    let inner = (0..basis.spans()).flat_map(|span| {
        let share = basis.relative_length(span).max(1.0 / basis.spans() as f64);
        let pieces = (resolution as f64 * share - 1e-6).ceil().max(1.0) as usize;
        (0..pieces).map(move |piece| (span, piece as f64 / pieces as f64))
    });
    inner.chain([(basis.spans() - 1, 1.0)]).collect()
}
