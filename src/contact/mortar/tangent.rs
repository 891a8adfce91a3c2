//! Mortar's tangent, from the integrals over its segments.
//!
//! With the couplings U^g = ∫ R (±R) n, U^s = ∫ R (±R) P and V^s = ∫ R V of a node of area a, its tractions add
//!
//! ```text
//! K = (ε / a) (U^g + μ κ U^s h) U^gᵀ + (ε_T / a) U^s Σ e eᵀ V^s
//! ```
//!
//! where h is the heading of slip, and the e are those of the node's [`Slope`].

use std::collections::HashMap;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};
use nalgebra::{Vector3, Vector4};
use rayon::prelude::*;

use super::integrands::{Integrand, Job};
use super::law::{Law, Slope, Traction};
use super::nodes::Nodes;
use super::quadrature::Segment;
use crate::contact::Interfaces;
use crate::linear::DenseTerms;
use crate::math::Vec3;

/// The `Turning` of each segment, times `scale`.
pub fn turning_terms(interfaces: &Interfaces, segments: &[Segment], sums: &[[f32; 4]], scale: f32) -> DenseTerms {
    let block = |rows: &[[f32; 4]; 3]| std::array::from_fn(|entry| scale * rows[entry / 3][entry % 3]);
    DenseTerms {
        points: segments.iter().flat_map(|segment| segment.owners(interfaces)).collect(),
        shapes: segments.iter().map(|segment| (segment.rows, segment.nodes)).collect(),
        blocks: sums.as_chunks().0.iter().map(block).collect(),
    }
}

/// What a closed node makes of its couplings.
pub struct Spring {
    /// 1 / a. Couplings are scaled by it first, since the square of a sliver's would leave the range of f32.
    pub scale: f32,
    /// ε a, and μ κ h.
    pub normal: f32,
    pub drag: Vector3<f32>,
    /// Each e, times √(ε_T a).
    pub across: Vec<Vector3<f32>>,
}

impl Spring {
    pub fn new(area: f64, slope: &Slope, law: &Law) -> Self {
        let across = slope.across.iter().filter(|e| **e != Vec3::zeros());
        Self {
            scale: area.recip() as f32,
            normal: (law.penalty * area) as f32,
            drag: slope.drag.cast(),
            across: across.map(|e| (e * (law.tangential_penalty * area).sqrt()).cast()).collect(),
        }
    }
}

/// The `Couplings` of some segments, as linear maps between the nodes and the segments' owners.
pub struct Couplings<'a> {
    pub interfaces: &'a Interfaces,
    pub nodes: &'a Nodes,
    pub job: Job<'a>,
    pub sums: &'a [[f32; 4]],
}

impl Couplings<'_> {
    /// Calls `visit` with a node, the index of one of the segments' owners, and the quads that couple them.
    fn for_each(&self, mut visit: impl FnMut(usize, usize, &[[f32; 4]])) {
        let (mut sums, mut first) = (self.sums, 0);
        for segment in self.job.segments {
            let width = Integrand::Couplings.shape(segment, self.job.rubs[segment.pass]).1;
            for &node in self.nodes.of(self.interfaces, segment.slave) {
                let row = sums.split_off(..width).unwrap_or_default().chunks_exact(width / segment.nodes);
                row.zip(first..).for_each(|(quads, owner)| visit(node as usize, owner, quads));
            }
            first += segment.nodes;
        }
    }

    /// U^g p + U^s T by owner, from `tractions` by node.
    pub fn forces(&self, tractions: &[Traction]) -> Vec<Vec3> {
        let mut forces = vec![Vec3::zeros(); self.job.segments.iter().map(|segment| segment.nodes).sum()];
        self.for_each(|node, owner, quads| {
            forces[owner] += match quads {
                [normal] => wide(normal).xyz() * tractions[node].w,
                _ => Vec3::from_fn(|axis, _| wide(&quads[axis]).dot(&tractions[node])),
            }
        });
        forces
    }

    /// (V^s δu, U^g·δu) by node, from `motions` by owner.
    pub fn changes(&self, motions: &[Vec3]) -> Vec<Vector4<f64>> {
        let mut changes = vec![Vector4::zeros(); self.nodes.count()];
        self.for_each(|node, owner, quads| {
            let along = |quad: &[f32; 4]| wide(quad).xyz().dot(&motions[owner]);
            changes[node] += match quads {
                [x, y, z, slips @ ..] => {
                    Vec3::from_fn(|axis, _| along(&slips[axis])).push(along(&[x[3], y[3], z[3], 0.0]))
                }
                _ => Vector4::w() * along(&quads[0]),
            }
        });
        changes
    }
}

fn wide(quad: &[f32; 4]) -> Vector4<f64> {
    Vector4::from(*quad).cast()
}

/// One row of a segment's `Couplings`.
#[derive(Clone, Copy)]
pub struct Share {
    node: u32,
    pub segment: usize,
    pub row: usize,
    /// Where its quads start among those of all segments.
    first: usize,
}

/// The spring of a node, by its pass and its number, if it is closed.
pub type Springs<'a> = dyn Fn(usize, u32) -> Option<Spring> + Sync + 'a;

/// Closed nodes that have the same support, as on a raised face, and so share one matrix.
pub struct Support<'a> {
    pub closed: Vec<(Spring, &'a [Share])>,
    /// The distinct owners in their segments, and how many of those have a row.
    pub points: Vec<u32>,
    pub rows: usize,
    /// Those segments, and for each where its nodes are among `points`.
    segments: Vec<usize>,
    places: Vec<Vec<usize>>,
}

impl Support<'_> {
    /// That of its matrix.
    pub fn rank(&self) -> usize {
        self.closed.iter().map(|node| 1 + node.0.across.len()).sum()
    }
}

/// What `take` makes of each support in `job`.
pub fn map_supports<T: Send>(
    interfaces: &Interfaces,
    nodes: &Nodes,
    job: &Job,
    spring: &Springs,
    take: impl Fn(Support) -> T + Sync,
) -> Vec<T> {
    let (mut shares, mut first) = (Vec::new(), 0);
    for (index, segment) in job.segments.iter().enumerate() {
        let width = Integrand::Couplings.shape(segment, job.rubs[segment.pass]).1;
        for (row, &node) in nodes.of(interfaces, segment.slave).iter().enumerate() {
            shares.push(Share { node, segment: index, row, first });
            first += width;
        }
    }
    shares.sort_by_key(|share| share.node);
    let mut by_node: Vec<_> = shares.chunk_by(|a, b| a.node == b.node).collect();
    let ends = |shares: &[Share]| (shares[0].segment, shares[shares.len() - 1].segment);
    by_node.sort_by_key(|shares| ends(shares));
    let support = |alike: &[&[Share]]| {
        let pass = job.segments[alike[0][0].segment].pass;
        let closed: Vec<_> = alike.iter().filter_map(|&shares| Some((spring(pass, shares[0].node)?, shares))).collect();
        let mut segments: Vec<usize> = closed.iter().flat_map(|node| node.1).map(|share| share.segment).collect();
        segments.sort_unstable();
        segments.dedup();
        let (points, rows, places) = (!closed.is_empty()).then(|| columns(interfaces, job, &segments))?;
        Some(take(Support { closed, points, rows, segments, places }))
    };
    by_node.par_chunk_by(|a, b| ends(a) == ends(b)).filter_map(support).collect()
}

/// The matrices of the closed nodes.
pub fn nodal_terms(couplings: &Couplings, spring: &Springs) -> Vec<DenseTerms> {
    let Couplings { interfaces, nodes, job, sums } = couplings;
    map_supports(interfaces, nodes, job, spring, |support| matrix(job, sums, support))
}

/// Σ K over the closed nodes, as a product of two thin matrices.
fn matrix(job: &Job, sums: &[[f32; 4]], support: Support) -> DenseTerms {
    let (rank, Support { closed, points, rows, segments, places }) = (support.rank(), support);
    let [mut left, mut right] = [(); 2].map(|()| Mat::<f32>::zeros(3 * points.len(), rank));
    let mut first = 0;
    for (spring, shares) in &closed {
        for Share { segment, first: start, .. } in *shares {
            let own = &job.segments[*segment];
            let row = &sums[*start..][..Integrand::Couplings.shape(own, job.rubs[own.pass]).1];
            let places = &places[segments.partition_point(|other| other < segment)];
            for (&place, quads) in places.iter().zip(row.chunks_exact(row.len() / places.len())) {
                let mut put = |factor: usize, to_left: Vector3<f32>, to_right: Vector3<f32>| {
                    for (matrix, vector) in [(&mut left, to_left), (&mut right, to_right)] {
                        let sums = &mut matrix.col_as_slice_mut(first + factor)[3 * place..][..3];
                        sums.iter_mut().zip(vector.iter()).for_each(|(sum, entry)| *sum += spring.scale * entry);
                    }
                };
                let part = |quad: usize| Vector3::new(quads[quad][0], quads[quad][1], quads[quad][2]);
                if quads.len() == 1 {
                    put(0, part(0) * spring.normal, part(0));
                    continue;
                }
                // U^s is symmetric, so both it and V^s act from the right.
                let times =
                    |first: usize, e: &Vector3<f32>| part(first) * e.x + part(first + 1) * e.y + part(first + 2) * e.z;
                let gap = Vector3::new(quads[0][3], quads[1][3], quads[2][3]);
                put(0, (gap + times(0, &spring.drag)) * spring.normal, gap);
                spring.across.iter().zip(1..).for_each(|(e, factor)| put(factor, times(0, e), times(3, e)));
            }
        }
        first += 1 + spring.across.len();
    }
    let mut product = Mat::<f32>::zeros(3 * points.len(), 3 * rows);
    matmul(&mut product, Accum::Replace, &right, left.subrows(0, 3 * rows).transpose(), 1.0, Par::Seq);
    let mut blocks = Vec::with_capacity(rows * points.len());
    for row in 0..rows {
        let [x, y, z] = [0, 1, 2].map(|axis| product.col_as_slice(3 * row + axis).as_chunks::<3>().0);
        blocks.extend(x.iter().zip(y).zip(z).map(|((x, y), z)| [x[0], x[1], x[2], y[0], y[1], y[2], z[0], z[1], z[2]]));
    }
    DenseTerms { shapes: vec![(rows, points.len())], points, blocks }
}

/// The distinct owners in `segments`, how many of them have a row, and by segment where each of its nodes is.
fn columns(interfaces: &Interfaces, job: &Job, segments: &[usize]) -> (Vec<u32>, usize, Vec<Vec<usize>>) {
    let (mut points, mut known) = (Vec::new(), HashMap::new());
    let mut cells: HashMap<u32, Vec<usize>> = HashMap::new();
    let mut number = |side: fn(&Segment) -> u32| {
        for cell in segments.iter().map(|&segment| side(&job.segments[segment])) {
            cells.entry(cell).or_insert_with(|| {
                let place =
                    |&owner: &u32| *known.entry(owner).or_insert_with(|| (points.push(owner), points.len() - 1).1);
                interfaces.cells.points_of(cell as usize).iter().map(place).collect()
            });
        }
        points.len()
    };
    let counts = [number(|segment| segment.slave), number(|segment| segment.master)];
    let places = |segment: &Segment| [&cells[&segment.slave][..], &cells[&segment.master]].concat();
    let rigid = interfaces.passes[job.segments[segments[0]].pass].rigid;
    (points, counts[usize::from(!rigid)], segments.iter().map(|&segment| places(&job.segments[segment])).collect())
}
