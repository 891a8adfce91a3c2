//! The gradients of an element's functions at its Gauss points.

use super::element::{Element, GaussPoint};
use crate::math::Real;

#[derive(Default)]
pub struct Gradients<T> {
    weights: Vec<T>,
    /// By Gauss point, direction and node.
    pub values: Vec<T>,
}

impl<T: Real> Gradients<T> {
    /// ∇R = w/W (∂s/∂X)ᵀ (∂N/∂s − N (∂W/∂s)/W).
    #[inline(always)]
    pub fn tabulate(&mut self, element: &Element, points: &[GaussPoint]) {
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
