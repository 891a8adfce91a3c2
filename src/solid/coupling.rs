//! The matrix that couples displacements and pressures.
//!
//! With g = ∂θ/∂F ∇R, a displacement's row holds ∫ dp/dy N g dV, and a pressure's row −∫ N g dV.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use rayon::prelude::*;

use super::element::{Element, Scratch, specialised};
use super::gradients::Gradients;
use super::lines::{Line, for_each_line};
use super::zone::{Shape, Zone};
use crate::linear::Stencil;
use crate::material::Swelling;
use crate::math::{Real, Vec3, simd};
use crate::model::Mesh;

#[derive(Default)]
struct Workspace<T> {
    element: Scratch,
    /// ∇R, and then g dV.
    gradients: Gradients<T>,
    /// By Gauss point and pressure function: dp/dy N, and −N.
    factors: Vec<[T; 2]>,
    /// By direction, node and pressure function.
    matrix: Vec<[T; 2]>,
}

/// Sets `blocks`, laid out by `stencil`, to that matrix at `state`.
pub fn assemble_coupling<T: Real>(
    mesh: &Mesh,
    zones: &[Zone],
    stencil: &Stencil,
    state: &[Vec3],
    blocks: &mut [[T; 9]],
) {
    blocks.par_chunks_mut(1 << 16).for_each(|chunk| chunk.fill([T::default(); 9]));
    for zone in zones.iter().filter(|zone| zone.pressures.is_some()) {
        let work = |workspace: &mut Workspace<T>, mut line: Line<[T; 9]>| {
            couple_line(mesh, zone, stencil, state, workspace, &mut line)
        };
        for_each_line(mesh, zone, blocks, |point| stencil.row_starts[point], Workspace::default, work);
    }
}

simd! {
    fn couple_line<T: Real>(
        mesh: &Mesh,
        zone: &Zone,
        stencil: &Stencil,
        state: &[Vec3],
        workspace: &mut Workspace<T>,
        line: &mut Line<[T; 9]>,
    ) {
        let Some(pressures) = &zone.pressures else { return };
        specialised!(zone, |shape| {
            for span in 0..mesh.patches[zone.patch].spans()[0] {
                let element = Element { mesh, zone, shape, spans: [span, line.spans[0], line.spans[1]] };
                element.interpolate(state, &mut workspace.element);
                workspace.gradients.tabulate(&element, &workspace.element.points);
                multiply(shape, &pressures.swelling, workspace);
                scatter(&element, stencil, workspace, line);
            }
        })
    }
}

#[inline(always)]
fn multiply<T: Real>(shape: &Shape, swelling: &Swelling, workspace: &mut Workspace<T>) {
    let Workspace { element: Scratch { points, pressures, .. }, gradients, factors, matrix } = workspace;
    let (nodes, functions) = (shape.nodes(), pressures.functions.len());
    factors.clear();
    for ((point, values), gradients) in
        points.iter().zip(pressures.by_point()).zip(gradients.values.chunks_exact_mut(3 * nodes))
    {
        factors.extend(values.iter().map(|value| [point.pressure[1] * value, -value].map(T::nearest)));
        let rate = swelling.gradient(&point.gradient) * point.volume;
        let rows = [0, 1, 2].map(|i| [0, 1, 2].map(|j| T::nearest(rate[(i, j)])));
        let (xs, rest) = gradients.split_at_mut(nodes);
        let (ys, zs) = rest.split_at_mut(nodes);
        for ((x, y), z) in xs.iter_mut().zip(ys).zip(zs) {
            let row = |i: usize| rows[i][0] * *x + rows[i][1] * *y + rows[i][2] * *z;
            (*x, *y, *z) = (row(0), row(1), row(2));
        }
    }
    matrix.resize(3 * nodes * functions, [T::default(); 2]);
    matmul(
        MatMut::from_column_major_slice_mut(matrix.as_flattened_mut(), 2 * functions, 3 * nodes),
        Accum::Replace,
        MatRef::from_column_major_slice(factors.as_flattened(), 2 * functions, points.len()),
        MatRef::from_row_major_slice(&gradients.values, points.len(), 3 * nodes),
        T::nearest(1.0),
        Par::Seq,
    );
}

#[inline(always)]
fn scatter<T: Real>(element: &Element, stencil: &Stencil, workspace: &Workspace<T>, line: &mut Line<[T; 9]>) {
    let (functions, nodes) = (&workspace.element.pressures.functions, element.shape.nodes());
    let mut first = 0;
    for alike in functions.chunk_by(|a, b| a.point == b.point) {
        let (pressure, mut node) = (alike[0], 0);
        element.for_each_node(|layer, point| {
            let sides = [(layer, point, pressure.point, [3, 1]), (pressure.target, pressure.point, point, [1, 3])];
            for (side, (target, row, column, strides)) in sides.into_iter().enumerate() {
                let (start, blocks) = &mut line.targets[target];
                let block = &mut blocks[stencil.find(row, column).expect("the two share this element") - *start];
                for direction in 0..3 {
                    let terms = &workspace.matrix[(direction * nodes + node) * functions.len() + first..];
                    for (function, term) in alike.iter().zip(terms) {
                        block[strides[0] * direction + strides[1] * function.component] += term[side];
                    }
                }
            }
            node += 1;
        });
        first += alike.len();
    }
}
