//! LU factorisation of a whole level on the host.

use faer::linalg::solvers::{PartialPivLu, Solve};
use faer::sparse::linalg::solvers::{Lu, SymbolicLu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Col, Mat};
use sprs::TriMatI;

use super::{Block, Level, NONE, SurfaceMatrix};
use crate::math::Vec3;

/// Up to this many unknowns the fill is so complete that a dense factorisation is quicker.
const DENSE_UNKNOWNS: usize = 1200;

enum Factors {
    Dense(PartialPivLu<f64>),
    Sparse(Box<Lu<u32, f64>>),
}

pub struct Factorisation {
    /// By point and component: the unknown, or [`NONE`] if held.
    unknowns: Vec<[u32; 3]>,
    count: usize,
    factors: Factors,
}

impl Factorisation {
    /// Factorises `bulk` + `surface` on the free components; `None` if that is singular by its pattern.
    pub fn new(level: &Level, bulk: &[Block], surface: &SurfaceMatrix) -> Option<Self> {
        let (unknowns, count) = number(level);
        let entries = Entries { level, bulk, surface, unknowns: &unknowns };
        let factors = if count <= DENSE_UNKNOWNS {
            let mut matrix = Mat::<f64>::zeros(count, count);
            entries.for_each(|row, column, value| matrix[(row, column)] += value);
            Factors::Dense(matrix.partial_piv_lu())
        } else {
            let mut triplets = TriMatI::<f64, u32>::new((count, count));
            entries.for_each(|row, column, value| triplets.add_triplet(row, column, value));
            let (starts, rows, values) = triplets.to_csc::<u32>().into_raw_storage();
            let pattern = SymbolicSparseColMatRef::new_checked(count, count, &starts, None, &rows);
            let symbolic = SymbolicLu::try_new(pattern).ok()?;
            Factors::Sparse(Box::new(Lu::try_new_with_symbolic(symbolic, SparseColMatRef::new(pattern, &values)).ok()?))
        };
        Some(Self { unknowns, count, factors })
    }

    /// Replaces the right-hand side in `values` by the solution.
    pub fn solve(&self, values: &mut [Vec3]) {
        let mut column = Col::<f64>::zeros(self.count);
        for (unknown, value) in self.unknowns.iter().flatten().zip(values.iter().flatten()) {
            if *unknown != NONE {
                column[*unknown as usize] = *value;
            }
        }
        match &self.factors {
            Factors::Dense(factors) => factors.solve_in_place(column.as_mat_mut()),
            Factors::Sparse(factors) => factors.solve_in_place(column.as_mat_mut()),
        }
        for (unknown, value) in self.unknowns.iter().flatten().zip(values.iter_mut().flatten()) {
            *value = if *unknown == NONE { 0.0 } else { column[*unknown as usize] };
        }
    }
}

fn number(level: &Level) -> (Vec<[u32; 3]>, usize) {
    let (mut unknowns, mut count) = (vec![[NONE; 3]; level.points()], 0);
    for (point, &owner) in level.owners.iter().enumerate() {
        if owner as usize != point {
            unknowns[point] = unknowns[owner as usize];
            continue;
        }
        for component in (0..3).filter(|&component| level.is_free(point, component)) {
            unknowns[point][component] = count as u32;
            count += 1;
        }
    }
    (unknowns, count)
}

struct Entries<'a> {
    level: &'a Level,
    bulk: &'a [Block],
    surface: &'a SurfaceMatrix,
    unknowns: &'a [[u32; 3]],
}

impl Entries<'_> {
    /// Calls `add(row, column, value)` for each entry; one place may come several times.
    fn for_each(&self, mut add: impl FnMut(usize, usize, f64)) {
        let mut add_block = |row: usize, column: usize, block: [f64; 9]| {
            for (entry, value) in block.into_iter().enumerate() {
                let (row, column) = (self.unknowns[row][entry / 3], self.unknowns[column][entry % 3]);
                if row != NONE && column != NONE {
                    add(row as usize, column as usize, value);
                }
            }
        };
        for row in 0..self.level.points() {
            // As in the products, a row sums to zero exactly, so that translations cost nothing.
            let (blocks, mut diagonal) = (&self.bulk[self.level.stencil.row(row)], [0.0; 9]);
            self.level.stencil.for_each_column(row, |slot, column| {
                if column != row {
                    let block = blocks[slot].map(f64::from);
                    diagonal.iter_mut().zip(block).for_each(|(sum, value)| *sum -= value);
                    add_block(row, column, block);
                }
            });
            add_block(row, row, diagonal);
        }
        for (index, &row) in self.surface.rows.iter().enumerate() {
            let (columns, blocks) = self.surface.row(index);
            columns
                .iter()
                .zip(blocks)
                .for_each(|(&column, block)| add_block(row as usize, column as usize, block.map(f64::from)));
        }
    }
}
