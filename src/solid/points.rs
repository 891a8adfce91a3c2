//! The geometry and the deformation at the Gauss points of a tile.

use fearless_simd::prelude::*;

use super::VALUE;
use super::columns::Columns;
use super::tiles::Points;
use super::zone::Zone;
use crate::math::Vec3;
use crate::math::lanes::{LANES, Tensor, Wide, cofactors, dot, scaled, three, times_transposed, transposed};
use crate::model::Mesh;

/// The fields are w X, w u and, in a rational patch, w.
const WEIGHT: usize = 6;

/// Eight neighbours along axis 0.
pub struct GaussPoints<S: Simd> {
    /// The t_α of ∇R = w Σ t_α ∂_α N. Equal weights cancel, and are left out.
    pub directions: [[Wide<S>; 3]; 4],
    /// H = ∂u/∂X.
    pub gradient: Tensor<Wide<S>>,
    /// The reference volume that each stands for; zero beyond the tile.
    pub volume: Wide<S>,
    /// 1/W.
    pub inverse_weight: Wide<S>,
    /// The pressure field.
    pub field: Wide<S>,
}

/// A state on one tile of a zone.
pub struct Sampler<'a, S: Simd> {
    mesh: &'a Mesh,
    zone: &'a Zone,
    state: &'a [Vec3],
    nodes: Columns<'a, S, { WEIGHT + 1 }>,
    pressures: Option<Columns<'a, S, 1>>,
    /// The Gauss weights along axis 0.
    weights: Wide<S>,
}

impl<'a, S: Simd> Sampler<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, mesh: &'a Mesh, zone: &'a Zone, state: &'a [Vec3]) -> Self {
        let nodes = Columns::new(simd, zone.space(), WEIGHT + usize::from(zone.rational));
        let pressures = zone.pressures.as_ref().map(|pressures| Columns::new(simd, pressures.space(), 1));
        Self { mesh, zone, state, nodes, pressures, weights: Wide::splat(simd, 0.0) }
    }

    #[inline(always)]
    pub fn move_to(&mut self, tile: &Points) {
        let Self { mesh, zone, state, .. } = *self;
        // Values are taken relative to the first node, so that small differences keep their digits.
        let (layers, first) =
            (&mesh.patches[zone.patch].layers, corner(mesh, zone, tile.each_ref().map(|points| points.start)));
        let (place, shift) = (mesh.points[first], state[first]);
        self.nodes.interpolate(
            tile,
            #[inline(always)]
            |[i, j, layer]| {
                let point = layers[layer].point(i, j);
                let (x, u, w) = (mesh.points[point] - place, state[point] - shift, zone.weight(mesh, point));
                [w * x[0], w * x[1], w * x[2], w * u[0], w * u[1], w * u[2], w]
            },
        );
        if let (Some(columns), Some(pressures)) = (&mut self.pressures, &zone.pressures) {
            columns.interpolate(tile, |function| {
                let (point, component) = pressures.grid.slot(function);
                [state[point][component] * mesh.weights[point]]
            });
        }
        for lane in 0..LANES {
            let point = tile[0].start + lane;
            self.weights[lane] = if point < tile[0].end { zone.weights[0][point % zone.gauss[0]] } else { 0.0 };
        }
    }

    /// Those on a row and a plane.
    #[inline(always)]
    pub fn points(&self, at: [usize; 2]) -> GaussPoints<S> {
        let (zone, zero) = (self.zone, Wide::splat(self.weights.simd, 0.0));
        let mut jets = [[zero; 4]; WEIGHT];
        for (field, jet) in jets.iter_mut().enumerate() {
            *jet = self.nodes.jet(at, field);
        }
        let rule = |axis: usize| zone.weights[axis + 1][(at[axis] as u32 % zone.gauss[axis + 1] as u32) as usize];
        let (mut inverse_weight, mut weight_slopes, mut volume) =
            (zero + 1.0, [zero; 3], self.weights * (rule(0) * rule(1)));
        if zone.rational {
            // The quotient rule, but for its last division by W.
            let weight = self.nodes.jet(at, WEIGHT);
            inverse_weight /= weight[VALUE];
            weight_slopes = three!(|axis| -weight[axis] * inverse_weight);
            volume *= inverse_weight * inverse_weight * inverse_weight;
            for jet in &mut jets {
                [jet[0], jet[1], jet[2]] = three!(|axis| jet[VALUE].mul_add(weight_slopes[axis], jet[axis]));
            }
        }
        let jacobian = three!(|i| three!(|axis| jets[i][axis]));
        let cofactors = cofactors(&jacobian);
        let determinant = dot(&jacobian[0], &cofactors[0]);
        let to_space = scaled(&cofactors, (zero + 1.0) / determinant);
        let [first, second, third] = transposed(&to_space);
        GaussPoints {
            directions: [first, second, third, three!(|i| dot(&to_space[i], &weight_slopes))],
            gradient: times_transposed(&three!(|i| three!(|axis| jets[3 + i][axis])), &to_space),
            volume: volume * determinant.abs(),
            inverse_weight,
            field: if let Some(columns) = &self.pressures { columns.jet(at, 0)[VALUE] } else { zero },
        }
    }
}

/// The first control point of the element that holds a Gauss point.
pub fn corner(mesh: &Mesh, zone: &Zone, point: [usize; 3]) -> usize {
    let layer = zone.stack.at(point[2]).0;
    let [along, across] = zone.space().tables(layer);
    mesh.patches[zone.patch].layers[layer].point(along.at(point[0]).0, across.at(point[1]).0)
}
