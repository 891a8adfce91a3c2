//! The sparsity of a bulk matrix, which needs no column indices.
//!
//! Point (i, j) of a layer couples to a rectangle of points in each nearby layer. A row stores
//! those rectangles one after the other, first axis fastest.

use std::ops::Range;

use crate::math::{Real, Vec3};
use crate::model::Mesh;
use crate::nurbs::Basis;

/// For each index along one axis, the first index that it couples to and how many.
pub type Band = Vec<[u32; 2]>;

/// How the points of one grid couple to those of another.
#[derive(Debug, Clone)]
pub struct Coupling {
    pub grid: usize,
    pub bands: [Band; 2],
}

/// A layer of points.
#[derive(Debug, Clone)]
pub struct Grid {
    pub first: usize,
    pub shape: [usize; 2],
    /// In ascending order of their grids.
    pub couplings: Vec<Coupling>,
}

/// The columns of one row that lie in one grid.
#[derive(Debug, Clone, Copy)]
pub struct Rectangle {
    pub first: usize,
    pub width: usize,
    pub height: usize,
    /// From one line of the rectangle to the next, in points.
    pub stride: usize,
}

#[derive(Debug, Clone)]
pub struct Stencil {
    pub grids: Vec<Grid>,
    /// By point.
    pub grid_of: Vec<u32>,
    /// By point, and one more: the index of the row's first block.
    pub row_starts: Vec<usize>,
}

impl Stencil {
    /// The stencil of the points that share an element. Tool and pressure points form a last grid that couples to nothing.
    pub fn of_mesh(mesh: &Mesh) -> Self {
        Self::new(Self::grids_of(mesh))
    }

    /// How many blocks [`Self::of_mesh`] would hold.
    pub fn count_blocks(mesh: &Mesh) -> u64 {
        let total = |band: &Band| band.iter().map(|entry| u64::from(entry[1])).sum::<u64>();
        let grids = Self::grids_of(mesh);
        grids.iter().flat_map(|grid| &grid.couplings).map(|to| total(&to.bands[0]) * total(&to.bands[1])).sum()
    }

    fn grids_of(mesh: &Mesh) -> Vec<Grid> {
        let mut grids = Vec::new();
        for patch in &mesh.patches {
            let base = grids.len();
            for (layer, [first, count]) in patch.layers.iter().zip(overlaps(&patch.bases[2], &patch.bases[2])) {
                let coupling = |other: usize| Coupling {
                    grid: base + other,
                    bands: [0, 1].map(|axis| overlaps(&layer.bases[axis], &patch.layers[other].bases[axis])),
                };
                let couplings = (first as usize..(first + count) as usize).map(coupling).collect();
                grids.push(Grid { first: layer.first, shape: layer.shape(), couplings });
            }
        }
        let first = mesh.patches.last().map_or(0, |patch| patch.points().end);
        if first < mesh.points.len() {
            grids.push(Grid { first, shape: [mesh.points.len() - first, 1], couplings: Vec::new() });
        }
        grids
    }

    pub fn new(grids: Vec<Grid>) -> Self {
        let (mut grid_of, mut row_starts, mut blocks) = (Vec::new(), vec![0], 0);
        for (index, grid) in grids.iter().enumerate() {
            for j in 0..grid.shape[1] {
                for i in 0..grid.shape[0] {
                    blocks +=
                        grid.couplings.iter().map(|to| to.bands[0][i][1] * to.bands[1][j][1]).sum::<u32>() as usize;
                    row_starts.push(blocks);
                    grid_of.push(index as u32);
                }
            }
        }
        Self { grids, grid_of, row_starts }
    }

    pub fn points(&self) -> usize {
        self.grid_of.len()
    }

    pub fn blocks(&self) -> usize {
        self.row_starts[self.points()]
    }

    /// Where the blocks of `row` are stored.
    #[inline(always)]
    pub fn row(&self, row: usize) -> Range<usize> {
        self.row_starts[row]..self.row_starts[row + 1]
    }

    /// The same for several.
    pub fn rows(&self, rows: Range<usize>) -> Range<usize> {
        self.row_starts[rows.start]..self.row_starts[rows.end]
    }

    /// The columns of `row`, in storage order.
    #[inline(always)]
    pub fn rectangles(&self, row: usize) -> impl Iterator<Item = Rectangle> + '_ {
        let grid = &self.grids[self.grid_of[row] as usize];
        let (local, width) = ((row - grid.first) as u32, grid.shape[0] as u32);
        let (i, j) = ((local % width) as usize, (local / width) as usize);
        grid.couplings.iter().map(move |to| {
            let other = &self.grids[to.grid];
            let ([left, width], [low, height]) = (to.bands[0][i], to.bands[1][j]);
            let stride = other.shape[0];
            let first = other.first + low as usize * stride + left as usize;
            Rectangle { first, width: width as usize, height: height as usize, stride }
        })
    }

    /// The same, each after the index of its first block.
    #[inline(always)]
    pub fn placed_rectangles(&self, row: usize) -> impl Iterator<Item = (usize, Rectangle)> + '_ {
        self.rectangles(row).scan(self.row_starts[row], |place, rectangle| {
            Some((std::mem::replace(place, *place + rectangle.width * rectangle.height), rectangle))
        })
    }

    /// Calls `visit(slot, column)` for each block of `row`, slots counting from the row's start.
    #[inline(always)]
    pub fn for_each_column(&self, row: usize, mut visit: impl FnMut(usize, usize)) {
        let mut slot = 0;
        for Rectangle { first, width, height, stride } in self.rectangles(row) {
            for line in 0..height {
                for offset in 0..width {
                    visit(slot + offset, first + line * stride + offset);
                }
                slot += width;
            }
        }
    }

    /// One row of the matrix of `blocks`, times the vector whose points `x` gives.
    #[inline(always)]
    pub fn row_product<T: Real>(&self, blocks: &[[T; 9]], row: usize, x: impl Fn(usize) -> [f64; 3]) -> Vec3 {
        let (blocks, mut sums) = (&blocks[self.row(row)], [0.0; 9]);
        self.for_each_column(
            row,
            #[inline(always)]
            |slot, column| {
                let x = x(column);
                sums = std::array::from_fn(|entry| sums[entry] + blocks[slot][entry].into() * x[entry % 3]);
            },
        );
        Vec3::from_fn(|c, _| sums[3 * c] + sums[3 * c + 1] + sums[3 * c + 2])
    }

    /// Where the block (`row`, `column`) is stored, if the two couple.
    pub fn find(&self, row: usize, column: usize) -> Option<usize> {
        for (place, Rectangle { first, width, height, stride }) in self.placed_rectangles(row) {
            let offset = column.checked_sub(first)?;
            if offset < height * stride && offset % stride < width {
                return Some(place + offset / stride * width + offset % stride);
            }
        }
        None
    }
}

/// For each function of `from`, the functions of `to` that share a span with it.
pub(super) fn overlaps(from: &Basis, to: &Basis) -> Band {
    let overlap = |spans: Range<usize>| {
        let first = to.first(spans.start);
        [first as u32, (to.first(spans.end - 1) + to.order() - first) as u32]
    };
    (0..from.functions()).map(|function| overlap(from.support(function))).collect()
}
