//! The bodies as hexahedra, with displacement and stress at their corners.

use rayon::prelude::*;

use super::lattice::Lattice;
use super::vtu::{Array, Cell, Grid};
use crate::fields::{Batch, Fields, Stress, Tables};
use crate::math::Vec3;
use crate::model::{Model, Units};

/// The cells that stand for a model's bodies. Points go patch by patch: axis 0 fastest, then axis 2, then axis 1.
pub struct Bodies<'m> {
    model: &'m Model,
    lattices: Vec<Lattice>,
}

/// The fields at a point, as they are written.
#[derive(Clone, Copy, Default)]
struct Corner {
    position: [f64; 3],
    displacement: [f32; 3],
    /// In VTK's order: xx, yy, zz, xy, yz, xz.
    stress: [f32; 6],
    von_mises: f32,
}

impl Corner {
    fn of(batch: &Batch, point: usize, units: &Units) -> Self {
        let stress = Stress(batch.stress.each_ref().map(|all| all[point]));
        Self {
            position: units.position(&Vec3::from_fn(|axis, _| batch.position[axis][point])).into(),
            displacement: batch.displacement.each_ref().map(|all| (all[point] * units.length) as f32),
            stress: stress.components().map(|part| part as f32),
            von_mises: stress.von_mises() as f32,
        }
    }
}

impl<'m> Bodies<'m> {
    pub fn new(model: &'m Model, cell_budget: usize) -> Self {
        Self { model, lattices: Lattice::within(&model.mesh, cell_budget) }
    }

    pub fn cells(&self) -> usize {
        self.lattices.iter().map(Lattice::cells).sum()
    }

    /// The reference shape, with the fields of `displacement`.
    pub fn grid(&self, displacement: &[Vec3]) -> Grid {
        let fields = self.fields(displacement);
        let patches = self.model.mesh.patches.iter().zip(&self.lattices);
        let bodies = patches.flat_map(|(patch, lattice)| std::iter::repeat_n([patch.body as i32], lattice.cells()));
        Grid {
            points: fields.iter().map(|at| at.position).collect(),
            cell: Cell::Hexahedron,
            vertices: 0,
            corners: self.corners(),
            point_data: vec![
                Array::new("displacement", fields.iter().map(|at| at.displacement)),
                Array::new("cauchy_stress", fields.iter().map(|at| at.stress)),
                Array::new("von_mises", fields.iter().map(|at| [at.von_mises])),
            ],
            cell_data: vec![Array::new("body", bodies)],
        }
    }

    /// `values` at the control points, in multiples of `unit`, spread over the bodies as a displacement would be.
    pub fn spread(&self, name: &'static str, values: &[Vec3], unit: f64) -> Array {
        let scale = (unit / self.model.units.length) as f32;
        Array::new(name, self.fields(values).iter().map(|at| at.displacement.map(|part| part * scale)))
    }

    fn fields(&self, displacement: &[Vec3]) -> Vec<Corner> {
        let (mesh, state) = (&self.model.mesh, Fields { model: self.model, displacement });
        let mut fields = Vec::new();
        for (patch, lattice) in self.lattices.iter().enumerate() {
            let (tables, [ni, nj, nk]) = (Tables::new(mesh, patch, lattice.stations.clone()), lattice.shape());
            let first = fields.len();
            fields.resize(first + ni * nj * nk, Corner::default());
            fields[first..].par_chunks_mut(ni * nk).enumerate().for_each(|(j, plane)| {
                tables.for_each_on_plane(&state, j, &mut |batch| {
                    let [i, _, k] = batch.index;
                    let corners = plane[k * ni + i..][..batch.count].iter_mut().enumerate();
                    corners.for_each(|(point, corner)| *corner = Corner::of(batch, point, &self.model.units));
                });
            });
        }
        fields
    }

    /// Every cell is right-handed: in a left-handed patch, its top and bottom change places.
    fn corners(&self) -> Vec<i32> {
        let (mut corners, mut first) = (Vec::with_capacity(8 * self.cells()), 0);
        for (patch, lattice) in self.model.mesh.patches.iter().zip(&self.lattices) {
            let [ni, nj, nk] = lattice.shape();
            let levels = if patch.handedness > 0.0 { [0, ni] } else { [ni, 0] };
            let offsets = levels.map(|level| [0, 1, 1 + ni * nk, ni * nk].map(|corner| level + corner));
            for row in (0..nj - 1).flat_map(|j| (0..nk - 1).map(move |k| first + (j * nk + k) * ni)) {
                for origin in row..row + ni - 1 {
                    corners.extend(offsets.as_flattened().iter().map(|offset| (origin + offset) as i32));
                }
            }
            first += ni * nj * nk;
        }
        corners
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::Mat3;
    use crate::scene::Scene;

    /// A quarter of a unit cylinder, collapsed along its axis, with a raised face; mirrored if `sign` is −1.
    fn wedge(sign: f64) -> std::sync::Arc<Model> {
        let arc = [[1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
        let rings = [(0.0, 0.0), (1.0, 0.0), (0.0, sign), (1.0, sign)];
        let points: Vec<_> = rings.iter().flat_map(|&(r, z)| arc.map(|[x, y]| [r * x, r * y, z])).collect();
        let weights = [1.0, 0.5f64.sqrt(), 1.0].repeat(4);
        let knots = [&[0, 0, 0, 1, 1, 1][..], &[0, 0, 1, 1], &[0, 0, 5, 5]];
        let scene = serde_json::json!({"format": 1, "bodies": {"wedge": {
            "geometry": {"nurbs": {"degree": [2, 1, 1], "knots": knots, "points": points, "weights": weights}},
            "material": {"neo_hooke": {"young": 2, "poisson": 0}},
            "mesh": {"elements": [3, 2, 2], "surface_order": {"v1": {"elevate": 1}}},
        }}});
        Scene::from_json(&scene.to_string(), ".".as_ref(), &[]).unwrap().build().unwrap().model
    }

    #[test]
    fn a_uniform_stretch_has_its_stress_everywhere() {
        let model = wedge(1.0);
        let stretch: Vec<_> = model.mesh.points.iter().map(|point| Vec3::x() * point.x).collect();
        // σ = μ (F Fᵀ − I) / J with μ = 1 and a stretch of 2.
        for at in Bodies::new(&model, 500).fields(&stretch) {
            let errors = at.stress.iter().zip([1.5, 0.0, 0.0, 0.0, 0.0, 0.0]).map(|(found, exact)| found - exact);
            assert!(errors.chain([at.von_mises - 1.5]).all(|error| error.abs() < 1e-5), "{:?}", at.stress);
        }
    }

    #[test]
    fn cells_are_right_handed_and_fill_the_body() {
        for model in [1.0, -1.0].map(wedge) {
            let grid = Bodies::new(&model, 4000).grid(&vec![Vec3::zeros(); model.mesh.points.len()]);
            // The Jacobian at a cell's centre.
            let volume = |cell: &[i32]| {
                let sum =
                    |face: [usize; 4]| face.map(|k| Vec3::from(grid.points[cell[k] as usize])).iter().sum::<Vec3>();
                let sides = [([1, 2, 5, 6], [0, 3, 4, 7]), ([2, 3, 6, 7], [0, 1, 4, 5]), ([4, 5, 6, 7], [0, 1, 2, 3])];
                Mat3::from_columns(&sides.map(|(high, low)| (sum(high) - sum(low)) / 4.0)).determinant()
            };
            let volumes: Vec<f64> = grid.corners.chunks(8).map(volume).collect();
            assert!(volumes.len() <= 4000 && volumes.iter().all(|&volume| volume > 0.0));
            assert!((volumes.iter().sum::<f64>() / std::f64::consts::FRAC_PI_4 - 1.0).abs() < 1e-3);
        }
    }
}
