//! The parameters at which a patch is sampled, and its evaluation there one axis at a time.

use wide::f64x8;

use crate::math::{Mat3, Vec3};
use crate::model::{Layer, Mesh, Patch, Sample};
use crate::nurbs::Basis;

/// The most cells that curvature alone puts along an axis.
const FINEST: usize = 48;

/// A span, and a local coordinate on it.
pub type Station = (usize, f64);

/// (w X, w u, w, 0) at a point.
type Homogeneous = f64x8;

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
        let share = relative_length(basis, span).max(1.0 / basis.spans() as f64);
        let pieces = (resolution as f64 * share - 1e-6).ceil().max(1.0) as usize;
        (0..pieces).map(move |piece| (span, piece as f64 / pieces as f64))
    });
    inner.chain([(basis.spans() - 1, 1.0)]).collect()
}

fn relative_length(basis: &Basis, span: usize) -> f64 {
    let ([low, high], [start, end]) = (basis.interval(span), basis.ends());
    (high - low) / (end - start)
}

/// The functions that are non-zero at a station, from `first` on, with their values and slopes.
struct Weights {
    first: usize,
    terms: Vec<(f64, f64)>,
}

impl Weights {
    /// Slopes are taken along a parameter that runs over [0, 1]. On a knot they are the mean of both sides.
    fn new(basis: &Basis, (span, s): Station) -> Self {
        let sides = if s == 0.0 && span > 0 { vec![(span - 1, 1.0), (span, 0.0)] } else { vec![(span, s)] };
        let (first, share) = (basis.first(sides[0].0), 1.0 / sides.len() as f64);
        let mut terms = vec![(0.0, 0.0); basis.first(span) + basis.order() - first];
        for (span, s) in sides {
            let (values, slopes) = basis.evaluate(span, s);
            for (k, term) in terms[basis.first(span) - first..][..basis.order()].iter_mut().enumerate() {
                term.0 += share * values[k];
                term.1 += share * slopes[k] / relative_length(basis, span);
            }
        }
        Self { first, terms }
    }

    /// The value and the slope of the spline with these coefficients.
    #[inline(always)]
    fn apply(&self, coefficient: impl Fn(usize) -> Homogeneous) -> [Homogeneous; 2] {
        self.terms.iter().zip(self.first..).fold([Homogeneous::ZERO; 2], |[value, slope], (term, index)| {
            let coefficient = coefficient(index);
            [value + coefficient * term.0, slope + coefficient * term.1]
        })
    }
}

/// A patch's bases, tabulated on its lattice.
pub struct Tables<'a> {
    mesh: &'a Mesh,
    layers: &'a [Layer],
    /// Along axes 0 and 1, for each run of layers that share their bases.
    across: Vec<[Vec<Weights>; 2]>,
    /// By layer: its entry in `across`.
    runs: Vec<usize>,
    along: Vec<Weights>,
}

impl<'a> Tables<'a> {
    pub fn new(mesh: &'a Mesh, patch: &'a Patch, lattice: &Lattice) -> Self {
        let table = |basis: &Basis, axis: usize| -> Vec<Weights> {
            lattice.stations[axis].iter().map(|&station| Weights::new(basis, station)).collect()
        };
        let (mut across, mut runs) = (Vec::new(), Vec::new());
        for run in patch.layers.chunk_by(|a, b| a.bases == b.bases) {
            runs.extend(std::iter::repeat_n(across.len(), run.len()));
            across.push([0, 1].map(|axis| table(&run[0].bases[axis], axis)));
        }
        Self { mesh, layers: &patch.layers, across, runs, along: table(&patch.bases[2], 2) }
    }

    /// Calls `visit([i, j, k], sample)` on the lattice's plane `j`, with `i` fastest.
    pub fn for_each_on_plane(&self, j: usize, displacement: &[Vec3], mut visit: impl FnMut([usize; 3], Sample)) {
        let lines: Vec<_> = (0..self.layers.len()).map(|layer| self.line(layer, j, displacement)).collect();
        for (k, weights) in self.along.iter().enumerate() {
            #[expect(clippy::needless_range_loop, reason = "`i` indexes the line of every layer")]
            for i in 0..self.across[0][0].len() {
                let [value, third] = weights.apply(|layer| lines[layer][i][0]);
                let [first, _] = weights.apply(|layer| lines[layer][i][1]);
                let [second, _] = weights.apply(|layer| lines[layer][i][2]);
                visit([i, j, k], project(value, [first, second, third]));
            }
        }
    }

    /// One layer along line `j`: at each station, its value and its slopes along axes 0 and 1.
    fn line(&self, layer: usize, j: usize, displacement: &[Vec3]) -> Vec<[Homogeneous; 3]> {
        let ([along_i, along_j], layer) = (&self.across[self.runs[layer]], &self.layers[layer]);
        let control = |point: usize| {
            let (x, u) = (&self.mesh.points[point], &displacement[point]);
            Homogeneous::from([x.x, x.y, x.z, u.x, u.y, u.z, 1.0, 0.0]) * self.mesh.weights[point]
        };
        let row: Vec<_> = (0..layer.shape()[0]).map(|a| along_j[j].apply(|b| control(layer.point(a, b)))).collect();
        let at = |weights: &Weights| {
            let [value, first] = weights.apply(|a| row[a][0]);
            [value, first, weights.apply(|a| row[a][1])[0]]
        };
        along_i.iter().map(at).collect()
    }
}

/// The quotient rule: f = F / w and f′ = (F′ − f w′) / w.
#[inline]
fn project(value: Homogeneous, slopes: [Homogeneous; 3]) -> Sample {
    let scale = value.to_array()[6].recip();
    let value = value * scale;
    let slope = |axis: usize| ((slopes[axis] - value * slopes[axis].to_array()[6]) * scale).to_array();
    let (value, a, b, c) = (value.to_array(), slope(0), slope(1), slope(2));
    let vector = |k: usize| Vec3::new(value[k], value[k + 1], value[k + 2]);
    let matrix = |k: usize| Mat3::new(a[k], b[k], c[k], a[k + 1], b[k + 1], c[k + 1], a[k + 2], b[k + 2], c[k + 2]);
    Sample { position: vector(0), jacobian: matrix(0), displacement: vector(3), displacement_slopes: matrix(3) }
}
