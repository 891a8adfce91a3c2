//! With G the matrix of ∇R by Gauss point, an element's stiffness is one product Gᵀ (A G).

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use super::tangency::{Sampled, Tangency};
use crate::linear::Stencil;
use crate::math::{Real, simd};
use crate::model::Mesh;
use crate::solid::element::{Element, GaussPoint, specialised};
use crate::solid::lines::{Line, for_each_line};
use crate::solid::zone::{MAX_LAYERS, Shape, Zone};

#[derive(Default)]
struct Workspace<T> {
    sampled: Sampled,
    /// G.
    gradients: Gradients<T>,
    /// A G: by Gauss point, direction and node.
    stresses: Vec<[T; 9]>,
    /// By row node and column node.
    matrix: Vec<[T; 9]>,
}

pub fn add<T: Real>(mesh: &Mesh, zone: &Zone, stencil: &Stencil, at: Tangency, blocks: &mut [[T; 9]]) {
    let work =
        |workspace: &mut Workspace<T>, mut line: Line<[T; 9]>| add_line(mesh, zone, stencil, at, workspace, &mut line);
    for_each_line(mesh, zone, blocks, |point| stencil.row_starts[point], Workspace::default, work);
}

simd! {
    fn add_line<T: Real>(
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
                workspace.sampled.take(&element, at);
                workspace.gradients.tabulate(&element, workspace.sampled.points());
                multiply(&element, workspace);
                scatter(&element, stencil, &workspace.matrix, line);
            }
        })
    }
}

#[derive(Default)]
struct Gradients<T> {
    weights: Vec<T>,
    /// By Gauss point, direction and node.
    values: Vec<T>,
}

impl<T: Real> Gradients<T> {
    /// ∇R = w/W (∂s/∂X)ᵀ (∂N/∂s − N (∂W/∂s)/W).
    #[inline(always)]
    fn tabulate(&mut self, element: &Element, points: &[GaussPoint]) {
        let (nodes, [count_0, _, count_2]) = (element.shape.nodes(), element.shape.gauss);
        self.weights.clear();
        element.for_each_node(|_, point| self.weights.push(T::nearest(element.mesh.weights[point])));
        self.values.resize(3 * nodes * element.shape.points(), T::default());
        for (q, (point, gradients)) in points.iter().zip(self.values.chunks_exact_mut(3 * nodes)).enumerate() {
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
                        let gradient: [T; 4] = std::array::from_fn(|c| {
                            T::nearest(by_slope[c] * du + by_value[c] * u) * self.weights[node]
                        });
                        (0..3).for_each(|c| gradients[c * nodes + node] = gradient[c]);
                        node += 1;
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn multiply<T: Real>(element: &Element, workspace: &mut Workspace<T>) {
    let (nodes, depth) = (element.shape.nodes(), 3 * element.shape.points());
    workspace.stresses.resize(depth * nodes, [T::default(); 9]);
    let by_point =
        workspace.gradients.values.chunks_exact(3 * nodes).zip(workspace.stresses.chunks_exact_mut(3 * nodes));
    for (q, (point, (gradients, stresses))) in workspace.sampled.points().iter().zip(by_point).enumerate() {
        let moduli = workspace.sampled.moduli(element.zone, q);
        let (x, y, z) = (&gradients[..nodes], &gradients[nodes..2 * nodes], &gradients[2 * nodes..]);
        for (j, stresses) in stresses.chunks_exact_mut(nodes).enumerate() {
            let slice =
                |l: usize| -> [T; 9] { std::array::from_fn(|ik| T::nearest(moduli[3 * j + l][ik] * point.volume)) };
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
    let mut corners = [(0, 0); MAX_LAYERS];
    for (corner, layer) in corners.iter_mut().zip(element.layers()) {
        *corner = (element.corner(layer), layer.first);
    }
    let mut source = matrix;
    element.for_each_node(
        #[inline(always)]
        |own_layer, point| {
            let (first, target) = &mut line.targets[own_layer];
            let mut layer = 0;
            for (place, rectangle) in stencil.placed_rectangles(point) {
                if layer < element.shape.gauss[2] && rectangle.first >= corners[layer].1 {
                    let [width, height] = element.shape.orders[layer];
                    let start = place + rectangle.slot(corners[layer].0) - *first;
                    for line in 0..height {
                        let sums = target[start + line * rectangle.width..][..width].as_flattened_mut();
                        sums.iter_mut().zip(source[..width].as_flattened()).for_each(|(sum, &term)| *sum += term);
                        source = &source[width..];
                    }
                    layer += 1;
                }
            }
        },
    );
}
