//! The pressure field on one element.

use super::element::{Element, GaussPoint};
use super::zone::Pressures;
use crate::math::Vec3;

/// One of an element's pressure functions.
#[derive(Clone, Copy)]
pub struct Function {
    pub point: usize,
    pub component: usize,
    /// Its place among the targets of a line.
    pub target: usize,
}

#[derive(Default)]
pub struct PressureScratch {
    /// Axis 0 fastest.
    pub functions: Vec<Function>,
    /// By Gauss point and function: its value, times the weight of its point.
    pub values: Vec<f64>,
    weights: Vec<f64>,
}

impl PressureScratch {
    pub fn tabulate(&mut self, element: &Element, Pressures { grid, tables, .. }: &Pressures) {
        let (gauss, orders) = (element.shape.gauss, grid.bases.each_ref().map(|basis| basis.order()));
        let first = [0, 1, 2].map(|axis| grid.bases[axis].first(element.spans[axis]));
        self.functions.clear();
        self.weights.clear();
        for local in 0..orders.iter().product() {
            let (i, j, k) = (local % orders[0], local / orders[0] % orders[1], local / orders[0] / orders[1]);
            let (point, component) = grid.slot([first[0] + i, first[1] + j, first[2] + k]);
            self.functions.push(Function { point, component, target: gauss[2] + k });
            self.weights.push(element.mesh.weights[point]);
        }
        let [along, across, through] = [0, 1, 2].map(|axis| {
            let size = gauss[axis] * orders[axis];
            tables[axis].entries[element.spans[axis] * size..][..size].chunks_exact(orders[axis])
        });
        self.values.clear();
        for vs in across {
            for (us, ws) in along.clone().flat_map(|us| through.clone().map(move |ws| (us, ws))) {
                let start = self.values.len();
                for [w, _] in ws {
                    vs.iter().for_each(|[v, _]| self.values.extend(us.iter().map(|[u, _]| u * v * w)));
                }
                self.values[start..].iter_mut().zip(&self.weights).for_each(|(value, weight)| *value *= weight);
            }
        }
    }

    /// The values at each Gauss point.
    pub fn by_point(&self) -> impl Iterator<Item = &[f64]> {
        self.values.chunks_exact(self.functions.len())
    }

    /// Sets the `pressure` of each of `points`.
    pub fn interpolate(&self, pressures: &Pressures, state: &[Vec3], points: &mut [GaussPoint]) {
        for (point, values) in points.iter_mut().zip(self.by_point()) {
            let terms = self.functions.iter().zip(values).map(|(at, value)| value * state[at.point][at.component]);
            point.pressure = pressures.swelling.stress(terms.sum());
        }
    }
}
