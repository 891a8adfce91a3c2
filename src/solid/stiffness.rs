//! The bulk matrix.
//!
//! With G the matrix of ∇R by Gauss point, an element's stiffness is one product Gᵀ (A G).

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use rayon::prelude::*;

use super::element::{Element, Scratch, specialised};
use super::gradients::Gradients;
use super::lines::{Line, for_each_line};
use super::zone::{Shape, Zone};
use crate::linear::Stencil;
use crate::math::{Real, Vec3, simd};
use crate::model::Mesh;

#[derive(Default)]
struct Workspace<T> {
    element: Scratch,
    /// At the displacement before, if there is one.
    before: Scratch,
    /// G.
    gradients: Gradients<T>,
    /// A G: by Gauss point, direction and node.
    stresses: Vec<[T; 9]>,
    /// By row node and column node.
    matrix: Vec<[T; 9]>,
}

/// Where the stiffness is taken.
#[derive(Clone, Copy)]
pub struct Tangency<'a> {
    pub displacement: &'a [Vec3],
    /// Newton's iterate before it, for `Material::use_predicted_stress`.
    pub before: Option<&'a [Vec3]>,
}

impl<'a> From<&'a [Vec3]> for Tangency<'a> {
    fn from(displacement: &'a [Vec3]) -> Self {
        Self { displacement, before: None }
    }
}

/// Sets `blocks`, laid out by `stencil`, to the stiffness, the pressure field held fixed.
pub fn assemble<T: Real>(mesh: &Mesh, zones: &[Zone], stencil: &Stencil, at: Tangency, blocks: &mut [[T; 9]]) {
    blocks.par_chunks_mut(1 << 16).for_each(|chunk| chunk.fill([T::default(); 9]));
    for zone in zones {
        for_each_line(
            mesh,
            zone,
            blocks,
            |point| stencil.row_starts[point],
            Workspace::default,
            |workspace, mut line| {
                assemble_line(mesh, zone, stencil, at, workspace, &mut line);
            },
        );
    }
}

simd! {
    fn assemble_line<T: Real>(
        mesh: &Mesh,
        zone: &Zone,
        stencil: &Stencil,
        at: Tangency,
        workspace: &mut Workspace<T>,
        line: &mut Line<[T; 9]>,
    ) {
        specialised!(zone, |shape| {
            for span in 0..mesh.patches[zone.patch].spans()[0] {
                let element = Element { mesh, zone, shape, spans: [span, line.spans[0], line.spans[1]] };
                element.interpolate(at.displacement, &mut workspace.element);
                if let Some(before) = at.before.filter(|_| !zone.material.small_strain()) {
                    element.interpolate(before, &mut workspace.before);
                }
                workspace.gradients.tabulate(&element, &workspace.element.points);
                multiply(&element, workspace);
                scatter(&element, stencil, &workspace.matrix, line);
            }
        })
    }
}

#[inline(always)]
fn multiply<T: Real>(element: &Element, workspace: &mut Workspace<T>) {
    let (nodes, depth) = (element.shape.nodes(), 3 * element.shape.points());
    workspace.stresses.resize(depth * nodes, [T::default(); 9]);
    let by_point =
        workspace.gradients.values.chunks_exact(3 * nodes).zip(workspace.stresses.chunks_exact_mut(3 * nodes));
    for (q, (point, (gradients, stresses))) in workspace.element.points.iter().zip(by_point).enumerate() {
        let mut moduli = element.zone.material.moduli(&point.gradient);
        if let Some(pressures) = &element.zone.pressures {
            pressures.swelling.add_moduli(&point.gradient, point.pressure[0], &mut moduli);
        }
        if let Some(before) = workspace.before.points.get(q) {
            element.zone.material.use_predicted_stress(&before.gradient, &point.gradient, &mut moduli);
        }
        let (x, y, z) = (&gradients[..nodes], &gradients[nodes..2 * nodes], &gradients[2 * nodes..]);
        for (j, stresses) in stresses.chunks_exact_mut(nodes).enumerate() {
            let slice = |l: usize| -> [T; 9] {
                std::array::from_fn(|ik| T::nearest(moduli[ik / 3 * 3 + j][ik % 3 * 3 + l] * point.volume))
            };
            let (by_x, by_y, by_z) = (slice(0), slice(1), slice(2));
            for (node, stress) in stresses.iter_mut().enumerate() {
                *stress = std::array::from_fn(|ik| by_x[ik] * x[node] + by_y[ik] * y[node] + by_z[ik] * z[node]);
            }
        }
    }
    workspace.matrix.resize(nodes * nodes, [T::default(); 9]);
    matmul(
        MatMut::from_column_major_slice_mut(workspace.matrix.as_flattened_mut(), 9 * nodes, nodes),
        Accum::Replace,
        MatRef::from_column_major_slice(workspace.stresses.as_flattened(), 9 * nodes, depth),
        MatRef::from_row_major_slice(&workspace.gradients.values, depth, nodes),
        T::nearest(1.0),
        Par::Seq,
    );
}

#[inline(always)]
fn scatter<T: Real>(element: &Element, stencil: &Stencil, matrix: &[[T; 9]], line: &mut Line<[T; 9]>) {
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
                        sums.iter_mut().zip(source[..width].as_flattened()).for_each(|(sum, &term)| *sum += term);
                        source = &source[width..];
                    }
                    layer += 1;
                }
                start += rectangle.width * rectangle.height;
            }
        },
    );
}
