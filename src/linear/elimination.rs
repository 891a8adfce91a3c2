//! The order in which a direct solve eliminates the unknowns, and where that fills the matrix in.
//!
//! A tangent's pattern is symmetric, or nearly so, even where its values are not. Its factors then
//! have the structure of a Cholesky factor, several times smaller than a general sparse LU allows for.

use std::ops::Range;
use std::sync::Arc;

use faer::Side;
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::linalg::{SupernodalThreshold, SymbolicSupernodalParams};

use super::{HELD, Matrix, NONE};
use crate::math::Real;
use crate::model::{Model, Patch};
use crate::nurbs::Basis;

/// Up to this many points the fill is so complete that one dense front is quicker.
const DENSE_POINTS: usize = 150;
/// Fronts of up to so many points merge if that adds at most this share of zeros.
const MERGING: [(usize, f64); 4] = [(3, 1.0), (8, 0.5), (24, 0.1), (usize::MAX, 0.05)];

/// Unknowns that are eliminated together.
pub struct Front {
    pub pivots: Range<usize>,
    /// The later unknowns that they couple with, ascending.
    pub border: Vec<u32>,
}

pub struct Elimination {
    /// By point and component: the unknown, or [`NONE`] if held. Those of a point follow each other.
    pub(super) unknowns: Vec<[u32; 3]>,
    pub(super) fronts: Vec<Front>,
}

impl Elimination {
    pub fn new(matrix: &Matrix<impl Real>) -> Self {
        let level = matrix.level;
        let is_node = |&point: &usize| level.owners[point] as usize == point && level.marks[point] & HELD != HELD;
        let nodes: Vec<usize> = (0..level.points()).filter(is_node).collect();
        let sparse = (nodes.len() > DENSE_POINTS).then(|| by_minimum_degree(matrix, &nodes)).flatten();
        let (order, fronts) = sparse.unwrap_or_else(|| {
            let whole = Front { pivots: 0..nodes.len(), border: Vec::new() };
            (nodes, vec![whole])
        });

        let (mut unknowns, mut starts, mut count) = (vec![[NONE; 3]; level.points()], vec![0], 0);
        for point in order {
            for component in (0..3).filter(|&component| level.is_free(point, component)) {
                level.copies(point as u32).for_each(|copy| unknowns[copy][component] = count);
                count += 1;
            }
            starts.push(count);
        }
        let in_unknowns = |Front { pivots, border }| Front {
            pivots: starts[pivots.start] as usize..starts[pivots.end] as usize,
            border: border.into_iter().flat_map(|node| starts[node as usize]..starts[node as usize + 1]).collect(),
        };
        Self { unknowns, fronts: fronts.into_iter().map(in_unknowns).collect() }
    }

    pub(super) fn count(&self) -> usize {
        self.fronts.last().map_or(0, |front| front.pivots.end)
    }

    /// The memory of the factors, and of the largest update on the way to them.
    pub fn bytes(&self) -> u64 {
        let sizes = || self.fronts.iter().map(|front| (front.pivots.len(), front.border.len()));
        let factors: usize = sizes().map(|(pivots, border)| pivots * (pivots + 2 * border)).sum();
        let update = sizes().map(|(pivots, border)| border * border + 2 * pivots * pivots).max().unwrap_or(0);
        ((factors + update) * size_of::<f64>()) as u64
    }

    /// About [`Self::bytes`] if the model's patches had these `bases`, without the work of ordering them.
    pub fn guess_bytes<'b>(model: &Model, bases: impl IntoIterator<Item = &'b [Arc<Basis>; 3]>) -> f64 {
        let entries = |(bases, patch): (&[Arc<Basis>; 3], &Patch)| {
            // A separator is as many layers thick as the degree, so sides are measured in cells of that size.
            let mut sides = bases.each_ref().map(|basis| basis.functions() as f64 / basis.degree() as f64);
            sides.sort_by(f64::total_cmp);
            let cell = 3.0 * bases.iter().map(|basis| basis.degree() as f64).product::<f64>();
            let (short, middle) = (sides[0], sides[1] * (model.bodies[patch.body].patches.len() as f64).sqrt());
            // A row of a factor is as long as the band, or else as the separators of a nested dissection.
            let row = cell * short * middle.min(7.0 * (4.0 * middle / short).log2());
            2.0 * row * cell * sides.iter().product::<f64>()
        };
        bases.into_iter().zip(&model.mesh.patches).map(entries).sum::<f64>() * size_of::<f64>() as f64
    }
}

/// The points of `nodes` in their order of elimination, and the fronts by place in that order.
fn by_minimum_degree(matrix: &Matrix<impl Real>, nodes: &[usize]) -> Option<(Vec<usize>, Vec<Front>)> {
    let (starts, rows) = upper_pattern(matrix, nodes);
    let pattern = SymbolicSparseColMatRef::new_checked(nodes.len(), nodes.len(), &starts, None, &rows);
    let parameters = CholeskySymbolicParams {
        supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SUPERNODAL,
        supernodal_params: SymbolicSupernodalParams { relax: Some(&MERGING) },
        ..Default::default()
    };
    let symbolic = factorize_symbolic_cholesky(pattern, Side::Upper, SymmetricOrdering::Amd, parameters).ok()?;
    let SymbolicCholeskyRaw::Supernodal(supernodes) = symbolic.raw() else { return None };
    let front = |index: usize| Front {
        pivots: supernodes.supernode_begin()[index]..supernodes.supernode_end()[index],
        border: supernodes.supernode(index).pattern().iter().map(|&node| node as u32).collect(),
    };
    let order = symbolic.perm()?.arrays().0.iter().map(|&node| nodes[node]).collect();
    Some((order, (0..supernodes.n_supernodes()).map(front).collect()))
}

/// The upper triangle of the couplings between `nodes`, in compressed columns.
fn upper_pattern(matrix: &Matrix<impl Real>, nodes: &[usize]) -> (Vec<usize>, Vec<usize>) {
    let Matrix { level, surface, .. } = matrix;
    let mut node_of = vec![NONE; level.points()];
    for (node, &owner) in (0..).zip(nodes) {
        level.copies(owner as u32).for_each(|copy| node_of[copy] = node);
    }
    let mut columns = vec![Vec::new(); nodes.len()];
    let mut couple = |low: u32, high: u32| {
        if low <= high && high != NONE {
            columns[high as usize].push(low);
        }
    };
    for stencil in matrix.stencils() {
        (0..level.points())
            .for_each(|row| stencil.for_each_column(row, |_, column| couple(node_of[column], node_of[row])));
    }
    for (index, &row) in surface.rows.iter().enumerate() {
        for &column in surface.row(index).0 {
            let [row, column] = [row, column].map(|point| node_of[point as usize]);
            couple(row.min(column), row.max(column));
        }
    }
    let (mut starts, mut rows) = (vec![0], Vec::new());
    for mut column in columns {
        column.sort_unstable();
        column.dedup();
        rows.extend(column.into_iter().map(|row| row as usize));
        starts.push(rows.len());
    }
    (starts, rows)
}
