//! The fields on a tensor-product grid of a patch's parameters: one axis at a time, and eight points at once.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::{Fields, Site};
use crate::math::lanes::{
    LANES, Tensor, Wide, cofactors, dot, lane, ln_1p, scaled, three, times_transposed, transpose_lanes, transposed,
};
use crate::math::{Vec3, vectorised};
use crate::model::{Layer, Mesh, Sample};
use crate::nurbs::Basis;

/// A span, and a local coordinate on it.
pub type Station = (usize, f64);

/// The lane of w in (w X, w u, w, 0).
const WEIGHT: usize = 6;

/// The functions that matter at a station, from `first` on, with their values and slopes.
struct Weights {
    first: usize,
    terms: Vec<[f64; 2]>,
}

/// A patch's bases, tabulated on a grid. A *plane* holds one station of axis 0 or 1, and *lines* run along the other.
pub struct Tables {
    patch: usize,
    stations: [Vec<Station>; 3],
    /// The axis along which lines run.
    fast: usize,
    /// Along the lines and across the planes, for each run of layers that share their bases.
    across: Vec<[Vec<Weights>; 2]>,
    /// Those that matter, and for each its entry in `across`.
    layers: Range<usize>,
    runs: Vec<usize>,
    along: Vec<Weights>,
}

/// Neighbours on one line of a grid.
#[derive(Default)]
pub struct Batch {
    /// Of the first.
    pub index: [usize; 3],
    pub count: usize,
    /// By component and point, in the model's units.
    pub position: [[f64; LANES]; 3],
    pub displacement: [[f64; LANES]; 3],
    /// As [`super::Stress::components`].
    pub stress: [[f64; LANES]; 6],
}

impl Weights {
    /// Slopes are taken along a parameter that runs over [0, 1]. On a knot they are the mean of both sides.
    fn new(basis: &Basis, (span, s): Station) -> Self {
        let sides = if s == 0.0 && span > 0 { &[(span - 1, 1.0), (span, 0.0)][..] } else { &[(span, s)] };
        let (first, share) = (basis.first(sides[0].0), 1.0 / sides.len() as f64);
        let mut terms = vec![[0.0; 2]; basis.first(span) + basis.order() - first];
        for &(span, s) in sides {
            let ((values, slopes), stretch) = (basis.evaluate(span, s), share / basis.relative_length(span));
            for (k, term) in terms[basis.first(span) - first..][..basis.order()].iter_mut().enumerate() {
                *term = [term[0] + share * values[k], term[1] + stretch * slopes[k]];
            }
        }
        while terms.pop_if(|term| *term == [0.0; 2]).is_some() {}
        let idle = terms.iter().take_while(|&&term| term == [0.0; 2]).count();
        terms.drain(..idle);
        Self { first: first + idle, terms }
    }
}

impl Tables {
    /// `stations` ascend.
    pub fn new(mesh: &Mesh, index: usize, stations: [Vec<Station>; 3]) -> Self {
        let (patch, fast) = (&mesh.patches[index], usize::from(stations[0].len() == 1));
        let table = |basis: &Basis, axis: usize| -> Vec<Weights> {
            stations[axis].iter().map(|&station| Weights::new(basis, station)).collect()
        };
        let along = table(&patch.bases[2], 2);
        let ends = along.iter().map(|weights| (weights.first, weights.first + weights.terms.len()));
        let (start, end) = ends.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default();
        let (mut across, mut runs) = (Vec::new(), Vec::new());
        for run in patch.layers[start..end].chunk_by(|a, b| a.bases == b.bases) {
            runs.extend(std::iter::repeat_n(across.len(), run.len()));
            across.push([fast, 1 - fast].map(|axis| table(&run[0].bases[axis], axis)));
        }
        Self { patch: index, stations, fast, across, layers: start..end, runs, along }
    }

    pub fn line_axis(&self) -> usize {
        self.fast
    }

    pub fn planes(&self) -> usize {
        self.stations[1 - self.fast].len()
    }

    /// Visits all points of a `plane`. Without a displacement, only their positions are found.
    pub fn for_each_on_plane(&self, fields: &Fields, plane: usize, visit: &mut dyn FnMut(&Batch)) {
        if fields.displacement.is_empty() {
            vectorised!(|simd| self.walk::<_, false>(simd, fields, plane, visit));
        } else {
            vectorised!(|simd| self.walk::<_, true>(simd, fields, plane, visit));
        }
    }

    #[inline(always)]
    fn walk<S: Simd, const STRAINED: bool>(
        &self,
        simd: S,
        fields: &Fields,
        plane: usize,
        visit: &mut dyn FnMut(&Batch),
    ) {
        let (zero, length, mut batch) = (Wide::splat(simd, 0.0), self.stations[self.fast].len(), Batch::default());
        let mut rows = Vec::with_capacity(self.layers.len());
        for (layer, &run) in fields.model.mesh.patches[self.patch].layers[self.layers.clone()].iter().zip(&self.runs) {
            rows.push(self.row(simd, fields, layer, &self.across[run][1][plane]));
        }
        // By layer and coordinate: the value, and the slopes along the line and across the planes.
        let mut layers = vec![[[zero; LANES]; 3]; rows.len()];
        for first in (0..length).step_by(LANES) {
            batch.count = LANES.min(length - first);
            for ((layer, row), &run) in layers.iter_mut().zip(&rows).zip(&self.runs) {
                let mut points = [[zero; LANES]; 3];
                for (point, weights) in self.across[run][0][first..][..batch.count].iter().enumerate() {
                    let mut sums = [zero; 3];
                    for (&[value, slope], [own, across]) in weights.terms.iter().zip(&row[weights.first..]) {
                        sums =
                            [own.mul_add(value, sums[0]), own.mul_add(slope, sums[1]), across.mul_add(value, sums[2])];
                    }
                    [points[0][point], points[1][point], points[2][point]] = sums;
                }
                layer[0] = transpose_lanes(points[0]);
                if STRAINED {
                    (layer[1], layer[2]) = (transpose_lanes(points[1]), transpose_lanes(points[2]));
                }
            }
            for (k, weights) in self.along.iter().enumerate() {
                let mut jets = [[zero; 4]; WEIGHT + 1];
                for (coordinate, jet) in jets.iter_mut().enumerate() {
                    let mut sums = [zero; 4];
                    for (&[value, slope], layer) in
                        weights.terms.iter().zip(&layers[weights.first - self.layers.start..])
                    {
                        let [a, b, c] = three!(|part| layer[part][coordinate].mul_add(value, sums[part]));
                        sums = [a, b, c, layer[0][coordinate].mul_add(slope, sums[3])];
                    }
                    *jet = sums;
                }
                (batch.index[self.fast], batch.index[1 - self.fast], batch.index[2]) = (first, plane, k);
                self.conclude::<S, STRAINED>(fields, &jets, &mut batch);
                visit(&batch);
            }
        }
    }

    /// The control points of one layer's line in a plane, with their slopes across it.
    #[inline(always)]
    fn row<S: Simd>(&self, simd: S, fields: &Fields, layer: &Layer, weights: &Weights) -> Vec<[Wide<S>; 2]> {
        let (mesh, mut row) = (&fields.model.mesh, vec![[Wide::splat(simd, 0.0); 2]; layer.shape()[self.fast]]);
        for (a, sums) in row.iter_mut().enumerate() {
            for (&[value, slope], b) in weights.terms.iter().zip(weights.first..) {
                let point = if self.fast == 0 { layer.point(a, b) } else { layer.point(b, a) };
                let (x, u) = (mesh.points[point], fields.displacement.get(point).copied().unwrap_or_else(Vec3::zeros));
                let control = Wide::load_array(simd, [x.x, x.y, x.z, u.x, u.y, u.z, 1.0, 0.0]) * mesh.weights[point];
                *sums = [control.mul_add(value, sums[0]), control.mul_add(slope, sums[1])];
            }
        }
        row
    }

    /// Fills `batch` from the homogeneous coordinates and their slopes: f = F / w and f′ = (F′ − f w′) / w.
    #[inline(always)]
    fn conclude<S: Simd, const STRAINED: bool>(
        &self,
        fields: &Fields,
        jets: &[[Wide<S>; 4]; WEIGHT + 1],
        batch: &mut Batch,
    ) {
        let (weight, model) = (&jets[WEIGHT], fields.model);
        let one = Wide::splat(weight[0].simd, 1.0);
        let inverse = one / weight[0];
        let (x, u) = (three!(|i| jets[i][0] * inverse), three!(|i| jets[3 + i][0] * inverse));
        (batch.position, batch.displacement) = (three!(|i| x[i].to_array()), three!(|i| u[i].to_array()));
        if !STRAINED {
            return;
        }
        // Both are w times too large, which leaves the gradient as it is.
        let jacobian = three!(|i| three!(|j| weight[1 + j].mul_add(-x[i], jets[i][1 + j])));
        let slopes = three!(|i| three!(|j| weight[1 + j].mul_add(-u[i], jets[3 + i][1 + j])));
        let (minors, [a, b, c]) = (cofactors(&jacobian), three!(|i| dot(&jacobian[i], &jacobian[i])));
        let (volume, size) = (dot(&jacobian[0], &minors[0]), a + b + c);
        let gradient = scaled(&times_transposed(&slopes, &minors), one / volume);
        let regular = (volume * volume).simd_gt(size * size * size * Sample::REGULAR.powi(2)).to_bitmask();

        let (body, mut done) = (&model.bodies[model.mesh.patches[self.patch].body], 0);
        if let Some(lame) = body.material.lame().filter(|_| body.split.is_none()) {
            let (stress, upright) = cauchy(&gradient, lame, body.material.small_strain());
            for (component, (i, j)) in batch.stress.iter_mut().zip(super::COMPONENTS) {
                (stress[i][j] * model.units.stress).store_array(component);
            }
            done = regular & upright;
        }
        if done.trailing_ones() as usize >= batch.count {
            return;
        }
        for point in (0..batch.count).filter(|point| done >> point & 1 == 0) {
            let stations = [0, 1, 2]
                .map(|axis| self.stations[axis][batch.index[axis] + if axis == self.fast { point } else { 0 }]);
            let site = Site { patch: self.patch, element: stations.map(|at| at.0), s: stations.map(|at| at.1) };
            let stress = fields.stress_near(site, (regular >> point & 1 == 1).then(|| lane(&gradient, point)));
            batch.stress.iter_mut().zip(stress.components()).for_each(|(all, own)| all[point] = own);
        }
    }
}

/// Hooke's λ tr H I + μ (H + Hᵀ), or the neo-Hookean (λ ln J I + μ (F Fᵀ − I)) / J; and a bit for each that exists.
#[inline(always)]
fn cauchy<S: Simd>(h: &Tensor<Wide<S>>, (lambda, mu): (f64, f64), small_strain: bool) -> (Tensor<Wide<S>>, u64) {
    let (trace, mirrored) = (h[0][0] + h[1][1] + h[2][2], transposed(h));
    let (mut strain, mut swell) = (three!(|i| three!(|j| h[i][j] + mirrored[i][j])), trace);
    let mut scale = Wide::splat(trace.simd, 1.0);
    if !small_strain {
        let (minors, square) = (cofactors(h), times_transposed(h, h));
        let dilatation = trace + (minors[0][0] + minors[1][1] + minors[2][2]) + dot(&h[0], &minors[0]);
        strain = three!(|i| three!(|j| strain[i][j] + square[i][j]));
        (swell, scale) = (ln_1p(dilatation), scale / (dilatation + 1.0));
    }
    let mut stress = scaled(&strain, scale * mu);
    for (i, row) in stress.iter_mut().enumerate() {
        row[i] = swell.mul_add(scale * lambda, row[i]);
    }
    (stress, (scale.simd_gt(0.0) & scale.simd_lt(f64::INFINITY)).to_bitmask())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::Scene;

    #[test]
    fn a_grid_has_the_fields_of_its_single_points() {
        let laws =
            [r#"{"neo_hooke": {"young": 2, "poisson": 0.3}}"#, r#"{"linear_elastic": {"young": 2, "poisson": 0.3}}"#];
        for law in laws.into_iter().chain([r#"{"mooney_rivlin": {"c10": 0.4, "c01": 0.1, "bulk": 1000}}"#]) {
            let scene = format!(
                r#"{{"format": 2, "bodies": {{"shell": {{"geometry": {{"octant": {{"radius": 1, "inner_radius": 0.5}}}}, "material": {law},
                "mesh": {{"degree": 2, "elements": [3, 3, 2], "surface_order": {{"w0": {{"elevate": 1}}}}}}}}}}}}"#
            );
            let model = Scene::from_json(&scene, ".".as_ref(), &[]).unwrap().build().unwrap().model;
            let displacement: Vec<_> =
                model.mesh.points.iter().map(|x| (x.yzx() + 2.0 * x).map(f64::sin) * 0.05).collect();
            let fields = Fields { model: &model, displacement: &displacement };
            let inner = |spans: usize| (0..spans).flat_map(|span| [0.2, 0.5, 0.9].map(|s| (span, s)));
            let all = model.mesh.patches[0]
                .spans()
                .map(|spans| [(0, 0.0)].into_iter().chain(inner(spans)).chain([(spans - 1, 1.0)]).collect::<Vec<_>>());
            // The volume, and then a face across each axis.
            for face in [3, 0, 1, 2] {
                let stations =
                    [0, 1, 2].map(|axis| all[axis][if axis == face { all[axis].len() - 1 } else { 0 }..].to_vec());
                let (tables, mut visited) = (Tables::new(&model.mesh, 0, stations.clone()), 0);
                let mut compare = |batch: &Batch| {
                    for point in 0..batch.count {
                        let at = [0, 1, 2].map(|axis| {
                            stations[axis][batch.index[axis] + point * usize::from(axis == tables.line_axis())]
                        });
                        let site = Site { patch: 0, element: at.map(|at| at.0), s: at.map(|at| at.1) };
                        let plain = fields.at(site);
                        let [position, moved] =
                            [batch.position, batch.displacement].map(|all| Vec3::from(all.map(|all| all[point])));
                        assert!((position - fields.sample(site).position).norm() < 1e-13);
                        assert!((moved * model.units.length - plain.displacement).norm() < 1e-13);
                        for (found, plain) in batch.stress.iter().zip(plain.stress.components()) {
                            assert!((found[point] - plain).abs() < 1e-9, "{law} {at:?}: {} for {plain}", found[point]);
                        }
                    }
                    visited += batch.count;
                };
                (0..tables.planes()).for_each(|plane| tables.for_each_on_plane(&fields, plane, &mut compare));
                assert_eq!(visited, stations.iter().map(Vec::len).product::<usize>());
            }
        }
    }
}
