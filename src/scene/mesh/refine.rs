//! Refinement in homogeneous coordinates, which leaves the volume map as it is.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Layout, Raise};
use crate::math::{Vec3, indices};
use crate::model::{Family, Layer, Mesh, Patch, Units, tie};
use crate::nurbs::{Basis, Transfer};
use crate::scene::geometry::{Net, Solid, mirrored};

/// The weighted point and its weight, then the unweighted point as a tag for [`tie`].
type Record = [f64; 7];

/// A refined basis and the map into it from the geometry's.
type Target = Arc<(Arc<Basis>, Transfer)>;

/// The refined and tied patches of all bodies, in the model's units.
pub fn refine<'a>(bodies: impl Iterator<Item = (&'a Solid, &'a Layout)>, units: &Units) -> Mesh {
    let mut mesh = Mesh { patches: Vec::new(), points: Vec::new(), weights: Vec::new(), owners: Vec::new() };
    let (mut tags, mut first_family) = (Vec::new(), 0);
    for (body, (solid, layout)) in bodies.enumerate() {
        let heaviest = solid.nets.iter().flat_map(|net| &net.weights).copied().fold(0.0, f64::max);
        let mut targets = Targets { layout, known: HashMap::new() };
        for (patch, net) in solid.nets.iter().enumerate() {
            let order = layout.order(patch);
            let coarse = records(net, order, units, heaviest);
            let layers = targets.layers(patch, &coarse, order.map(|axis| net.shape()[axis]), |layer| {
                mesh.points.extend(layer.iter().map(|record| Vec3::from_row_slice(&record[..3]) / record[3]));
                mesh.weights.extend(layer.iter().map(|record| record[3]));
                tags.extend(layer.iter().map(|record| Vec3::from_row_slice(&record[4..])));
                tags.len() - layer.len()
            });
            let families = order.map(|axis| layout.families.of[patch][axis]);
            mesh.patches.push(Patch {
                body,
                bases: order.map(|axis| targets.get(patch, axis, Raise::NONE).0.clone()),
                layers,
                families: families.map(|family| Family { id: first_family + family.id, ..family }),
                handedness: solid.signed_volumes[patch].signum(),
                pressures: None,
            });
        }
        first_family += layout.families.refinements.len();
    }
    mesh.owners = tie(&mesh.patches, &tags);
    for (point, &owner) in mesh.owners.iter().enumerate() {
        mesh.points[point] = mesh.points[owner as usize];
    }
    mesh
}

/// A patch's control points with its axes in `order`, and its weights as fractions of `heaviest`.
fn records(net: &Net, order: [usize; 3], units: &Units, heaviest: f64) -> Vec<Record> {
    let [shape, strides] = [net.shape(), net.strides()].map(|by_axis| order.map(|axis| by_axis[axis]));
    let record = |[i, j, k]: [usize; 3]| {
        let point = i * strides[0] + j * strides[1] + k * strides[2];
        let (p, w) = ((net.points[point] - units.origin) / units.length, net.weights[point] / heaviest);
        [w * p.x, w * p.y, w * p.z, w, p.x, p.y, p.z]
    };
    indices(shape).map(record).collect()
}

/// The bases of one body, each built once.
struct Targets<'a> {
    layout: &'a Layout,
    known: HashMap<(usize, bool, Raise), Target>,
}

impl Targets<'_> {
    fn get(&mut self, patch: usize, axis: usize, raise: Raise) -> Target {
        let Family { id, reversed } = self.layout.families.of[patch][axis];
        let refinement = &self.layout.families.refinements[id];
        let build = || {
            let orient = |basis: &Basis| if reversed { mirrored(basis) } else { basis.clone() };
            let fine = orient(&refinement.basis(raise));
            let transfer = Transfer::between(&orient(&refinement.coarse), &fine);
            Arc::new((Arc::new(fine), transfer))
        };
        self.known.entry((id, reversed, raise)).or_insert_with(build).clone()
    }

    /// Refines along axis 2, then each layer on its own. `store` takes a layer and returns its first index.
    fn layers(
        &mut self,
        patch: usize,
        coarse: &[Record],
        shape: [usize; 3],
        mut store: impl FnMut(&[Record]) -> usize,
    ) -> Vec<Layer> {
        let order = self.layout.order(patch);
        let stack = self.get(patch, order[2], Raise::NONE).1.apply(coarse, shape, 2);
        let last = stack.len() / (shape[0] * shape[1]) - 1;
        let layer = |(k, sheet): (usize, &[Record])| {
            let raises = if k == 0 || k == last { self.layout.end_raises(patch, k == last) } else { [Raise::NONE; 2] };
            let [u, v] = [0, 1].map(|axis| self.get(patch, order[axis], raises[axis]));
            let rows = u.1.apply(sheet, [shape[0], shape[1], 1], 0);
            let first = store(&v.1.apply(&rows, [u.0.functions(), shape[1], 1], 1));
            Layer { first, bases: [u.0.clone(), v.0.clone()] }
        };
        stack.chunks_exact(shape[0] * shape[1]).enumerate().map(layer).collect()
    }
}
