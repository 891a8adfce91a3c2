//! The bulk matrix.
//!
//! With G the matrix of ∇R by Gauss point, an element's stiffness is one product Gᵀ (A G).

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use rayon::prelude::*;

use super::element::{Element, Scratch, specialised};
use super::lines::{Line, for_each_line};
use super::zone::{Shape, Zone};
use crate::linear::{Block, Stencil};
use crate::math::{Vec3, simd};
use crate::model::Mesh;

#[derive(Default)]
struct Workspace {
    element: Scratch,
    weights: Vec<f32>,
    /// G: by Gauss point, direction and node.
    gradients: Vec<f32>,
    /// A G: by Gauss point, direction and node.
    stresses: Vec<Block>,
    /// By row node and column node.
    matrix: Vec<Block>,
}

/// Sets `blocks`, laid out by `stencil`, to the stiffness at `displacement`.
pub fn assemble(mesh: &Mesh, zones: &[Zone], stencil: &Stencil, displacement: &[Vec3], blocks: &mut [Block]) {
    blocks.par_chunks_mut(1 << 16).for_each(|chunk| chunk.fill([0.0; 9]));
    for zone in zones {
        for_each_line(
            mesh,
            zone,
            blocks,
            |point| stencil.row_starts[point],
            Workspace::default,
            |workspace, mut line| {
                assemble_line(mesh, zone, stencil, displacement, workspace, &mut line);
            },
        );
    }
}

simd! {
    fn assemble_line(
        mesh: &Mesh,
        zone: &Zone,
        stencil: &Stencil,
        displacement: &[Vec3],
        workspace: &mut Workspace,
        line: &mut Line<Block>,
    ) {
        specialised!(zone, |shape| {
            for span in 0..mesh.patches[zone.patch].spans()[0] {
                let element = Element { mesh, zone, shape, spans: [span, line.spans[0], line.spans[1]] };
                element.interpolate(displacement, &mut workspace.element);
                tabulate_gradients(&element, workspace);
                multiply(&element, workspace);
                scatter(&element, stencil, &workspace.matrix, line);
            }
        })
    }
}

/// ∇R = w/W (∂s/∂X)ᵀ (∂N/∂s − N (∂W/∂s)/W).
#[inline(always)]
fn tabulate_gradients(element: &Element, workspace: &mut Workspace) {
    let (nodes, [count_0, _, count_2]) = (element.shape.nodes(), element.shape.gauss);
    workspace.weights.clear();
    element.for_each_node(|_, point| workspace.weights.push(element.mesh.weights[point] as f32));
    workspace.gradients.resize(3 * nodes * element.shape.points(), 0.0);
    for (q, (point, gradients)) in
        workspace.element.points.iter().zip(workspace.gradients.chunks_exact_mut(3 * nodes)).enumerate()
    {
        let (q0, q1, q2) = (q / count_2 % count_0, q / count_2 / count_0, q % count_2);
        let to_space = point.inverse_jacobian * point.inverse_weight;
        let row = |axis: usize| [to_space[(axis, 0)], to_space[(axis, 1)], to_space[(axis, 2)], 0.0];
        let correction = to_space.tr_mul(&point.weight_slopes);
        let (along_0, along_1, along_2, shift) =
            (row(0), row(1), row(2), [correction[0], correction[1], correction[2], 0.0]);
        let mut node = 0;
        for (layer, &[w, dw]) in element.through(q2).iter().enumerate() {
            for &[v, dv] in element.across(layer, 1, q1) {
                let by_slope = along_0.map(|value| value * v * w);
                let by_value: [f64; 4] =
                    std::array::from_fn(|c| along_1[c] * dv * w + along_2[c] * v * dw - shift[c] * v * w);
                for &[u, du] in element.across(layer, 0, q0) {
                    let gradient: [f32; 4] =
                        std::array::from_fn(|c| (by_slope[c] * du + by_value[c] * u) as f32 * workspace.weights[node]);
                    (0..3).for_each(|c| gradients[c * nodes + node] = gradient[c]);
                    node += 1;
                }
            }
        }
    }
}

#[inline(always)]
fn multiply(element: &Element, workspace: &mut Workspace) {
    let (nodes, depth) = (element.shape.nodes(), 3 * element.shape.points());
    workspace.stresses.resize(depth * nodes, [0.0; 9]);
    let by_point = workspace.gradients.chunks_exact(3 * nodes).zip(workspace.stresses.chunks_exact_mut(3 * nodes));
    for (point, (gradients, stresses)) in workspace.element.points.iter().zip(by_point) {
        let moduli = element.zone.material.moduli(&point.gradient);
        let (x, y, z) = (&gradients[..nodes], &gradients[nodes..2 * nodes], &gradients[2 * nodes..]);
        for (j, stresses) in stresses.chunks_exact_mut(nodes).enumerate() {
            let slice = |l: usize| -> Block {
                std::array::from_fn(|ik| (moduli[ik / 3 * 3 + j][ik % 3 * 3 + l] * point.volume) as f32)
            };
            let (by_x, by_y, by_z) = (slice(0), slice(1), slice(2));
            for (node, stress) in stresses.iter_mut().enumerate() {
                *stress = std::array::from_fn(|ik| by_x[ik] * x[node] + by_y[ik] * y[node] + by_z[ik] * z[node]);
            }
        }
    }
    workspace.matrix.resize(nodes * nodes, [0.0; 9]);
    matmul(
        MatMut::from_column_major_slice_mut(workspace.matrix.as_flattened_mut(), 9 * nodes, nodes),
        Accum::Replace,
        MatRef::from_column_major_slice(workspace.stresses.as_flattened(), 9 * nodes, depth),
        MatRef::from_row_major_slice(&workspace.gradients, depth, nodes),
        1.0,
        Par::Seq,
    );
}

#[inline(always)]
fn scatter(element: &Element, stencil: &Stencil, matrix: &[Block], line: &mut Line<Block>) {
    let mut corners = [(0, 0); super::zone::MAX_LAYERS];
    for (corner, layer) in corners.iter_mut().zip(element.layers()) {
        *corner = (element.corner(layer), layer.first);
    }
    let mut source = matrix;
    element.for_each_node(
        #[inline(always)]
        |own_layer, point| {
            let (first, target) = &mut line.targets[own_layer];
            let (mut start, mut layer) = (stencil.row_starts[point] - *first, 0);
            for rectangle in stencil.rectangles(point) {
                if layer < element.shape.gauss[2] && rectangle.first >= corners[layer].1 {
                    let ([width, height], offset) =
                        (element.shape.orders[layer], (corners[layer].0 - rectangle.first) as u32);
                    let (i, j) =
                        ((offset % rectangle.stride as u32) as usize, (offset / rectangle.stride as u32) as usize);
                    for line in j..j + height {
                        let sums = target[start + line * rectangle.width + i..][..width].as_flattened_mut();
                        sums.iter_mut().zip(source[..width].as_flattened()).for_each(|(sum, term)| *sum += term);
                        source = &source[width..];
                    }
                    layer += 1;
                }
                start += rectangle.width * rectangle.height;
            }
        },
    );
}
