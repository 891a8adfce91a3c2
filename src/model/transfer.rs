//! Carrying a state to a finer mesh of the same scene, as a start for its solution.

use super::{Mesh, Model, Patch};
use crate::math::{Vec3, indices};
use crate::nurbs::{Basis, Transfer};

/// w u, and w.
type Record = [f64; 4];

impl Model {
    /// About the same displacement and pressure as `state` is on `coarse`; exactly so where this space holds that one.
    ///
    /// `None` if this is no refinement of `coarse` with the same axes.
    pub fn carried(&self, coarse: &Self, state: &[Vec3]) -> Option<Vec<Vec3>> {
        let (mesh, mut carried) = (&self.mesh, Vec::with_capacity(self.mesh.points.len()));
        for (from, to) in coarse.mesh.patches.iter().zip(&mesh.patches) {
            let records = refined(&coarse.mesh, state, from, to)?;
            carried.extend(records.iter().map(|&[x, y, z, w]| Vec3::new(x, y, z) / w));
        }
        carried.extend(&state[coarse.first_tool_point()..coarse.mesh.first_pressure_point()]);
        carried.resize(mesh.points.len(), Vec3::zeros());
        for (index, (from, to)) in coarse.mesh.patches.iter().zip(&mesh.patches).enumerate() {
            let Some(grid) = &to.pressures else { continue };
            for function in indices(grid.functions()) {
                let places = [0, 1, 2].map(|axis| {
                    let basis = &grid.bases[axis];
                    let centre = 0.5 * (basis.knots()[function[axis]] + basis.knots()[function[axis] + basis.order()]);
                    let span = from.bases[axis].span_at(centre);
                    let [low, high] = from.bases[axis].interval(span);
                    (span, (centre - low) / (high - low))
                });
                let (point, component) = grid.slot(function);
                let field = coarse.mesh.pressure(index, places.map(|at| at.0), places.map(|at| at.1), state);
                carried[point][component] = field / mesh.weights[point];
            }
        }
        Some(mesh.owners.iter().map(|&owner| carried[owner as usize]).collect())
    }
}

/// The records of the points of `to`. A raised layer goes through the bulk's basis, but for its own successor.
fn refined(mesh: &Mesh, state: &[Vec3], from: &Patch, to: &Patch) -> Option<Vec<Record>> {
    if from.families != to.families {
        return None;
    }
    let records = |layer: usize| -> Vec<Record> {
        from.layers[layer].points().map(|point| (state[point].push(1.0) * mesh.weights[point]).into()).collect()
    };
    let (bulk, last) = (&from.bases[..2], from.layers.len() - 1);
    let stack: Vec<Record> =
        (0..=last).flat_map(|layer| across(records(layer), &from.layers[layer].bases, bulk)).collect();
    let stack = along(stack, [bulk[0].functions(), bulk[1].functions(), last + 1], 2, &from.bases[2], &to.bases[2]);
    let sheets = stack.chunks(bulk[0].functions() * bulk[1].functions()).zip(&to.layers).enumerate();
    let layers = sheets.flat_map(|(index, (sheet, layer))| {
        match [(0, 0), (to.layers.len() - 1, last)].iter().find(|end| end.0 == index) {
            Some(&(_, end)) => across(records(end), &from.layers[end].bases, &layer.bases),
            None => across(sheet.to_vec(), bulk, &layer.bases),
        }
    });
    Some(layers.collect())
}

/// Takes one layer from a pair of bases to another.
fn across(layer: Vec<Record>, from: &[impl AsRef<Basis>], to: &[impl AsRef<Basis>]) -> Vec<Record> {
    let [a, b, c, d] = [from[0].as_ref(), from[1].as_ref(), to[0].as_ref(), to[1].as_ref()];
    let rows = along(layer, [a.functions(), b.functions(), 1], 0, a, c);
    along(rows, [c.functions(), b.functions(), 1], 1, b, d)
}

fn along(grid: Vec<Record>, shape: [usize; 3], axis: usize, from: &Basis, to: &Basis) -> Vec<Record> {
    match from.degree() <= to.degree() {
        _ if from == to => grid,
        true => Transfer::between(from, to).apply(&grid, shape, axis),
        false => Transfer::between(to, from).least_squares_inverse().apply(&grid, shape, axis),
    }
}
