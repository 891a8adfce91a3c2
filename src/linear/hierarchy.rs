//! The multigrid levels and the transfers between them.
//!
//! Coarse spaces are spline spaces on fewer knots and, but for a [`KeptOrder`], without raised
//! faces. The transfer is knot insertion, scaled by the weights, and is factored into one pass an
//! axis so that each Galerkin product stays short.

use std::ops::Range;
use std::sync::Arc;

use super::coarsening::{KeptOrder, Sizes, count_points};
use super::packing::flat_points;
use super::pass::{Origin, Pass};
use super::{Floor, HELD, Level, PointMap, SchwarzPatches, Stencil, Thinness, map_row, point_map, windows};
use crate::math::Vec3;
use crate::model::{Layer, Model, Patch, tie};
use crate::nurbs::{Basis, Transfer};

/// A level has at most this share of the points of the one above it. A smaller share makes the
/// length limit leap, and thin elements then coarsen sideways before they are round.
const MAX_SHARE: f64 = 0.8;

/// The way from one level to the next coarser.
#[derive(Debug)]
pub struct Descent {
    pub passes: Vec<Pass>,
    /// All passes in one; a copy has its owner's row.
    pub prolongation: PointMap,
    /// The transpose of the owners' rows of `prolongation`.
    pub restriction: PointMap,
}

impl Descent {
    /// The sums of the rows of PᵀBP from those of B, which are empty if zero. P keeps a constant, so they are Pᵀ times those.
    pub fn coarse_sums(&self, fine: &[f64]) -> Vec<f64> {
        let sum =
            |row: usize| map_row(&self.restriction, row).map(|(point, share)| f64::from(share) * fine[point]).sum();
        (0..if fine.is_empty() { 0 } else { self.restriction.rows() }).map(sum).collect()
    }
}

#[derive(Debug)]
pub struct Hierarchy {
    /// Finest first.
    pub levels: Vec<Level>,
    /// One fewer than the levels.
    pub descents: Vec<Descent>,
    /// For each level but the coarsest.
    pub patches: Vec<SchwarzPatches>,
    /// For each level but the coarsest: see [`flat_points`].
    pub flat: Vec<Vec<bool>>,
    pub thinness: Thinness,
    /// Whether a body is thin enough to raise the [`Floor`].
    pub has_floor: bool,
}

/// A spline space on the way down.
struct Space {
    patches: Vec<Patch>,
    /// By point: a fit to the control points, which finds ties, and the weight.
    values: Vec<[f64; 4]>,
    stencil: Arc<Stencil>,
    /// The points of the hubs, which every level keeps.
    hubs: Range<usize>,
}

impl Hierarchy {
    /// Coarsens until a level has at most `coarsest_points`, is close to the [`Floor`], or has no knot left to drop.
    pub fn new(model: &Model, coarsest_points: usize) -> Self {
        let mesh = &model.mesh;
        let stencil = Arc::new(Stencil::of_mesh(mesh));
        let mut held = vec![0; mesh.points.len()];
        for support in &model.supports {
            let bits: u8 = (0..3).map(|component| u8::from(support.fixed[component]) << component).sum();
            support.points.iter().for_each(|&point| held[point as usize] |= bits);
        }
        for hub in model.hubs() {
            (0..6).for_each(|motion| held[hub.point + motion / 3] |= u8::from(!hub.free[motion]) << (motion % 3));
        }
        for (point, component) in
            mesh.patches.iter().flat_map(|patch| &patch.pressures).flat_map(|grid| grid.spare_slots())
        {
            held[point] |= 1 << component;
        }
        let mut levels = vec![Level::new(stencil.clone(), mesh.owners.clone(), held)];
        let (mut descents, mut patches, mut flat) = (Vec::new(), Vec::new(), Vec::new());

        let values =
            mesh.owners.iter().zip(&mesh.weights).map(|(&owner, &w)| mesh.points[owner as usize].push(w).into());
        let mut space =
            Space { patches: mesh.patches.clone(), values: values.collect(), stencil, hubs: model.hub_points() };
        let thinness = Thinness::new(model);
        let Floor { mut sizes, points: floor, .. } = Floor::new(model, &thinness);
        let mut limit = sizes.shortest().max(1e-9);
        while space.stencil.points() > coarsest_points.max(floor + floor / 2) {
            let (kept, contacts) =
                if descents.is_empty() { (sizes.kept_orders(model), &model.contacts[..]) } else { Default::default() };
            let Some(bases) = next_bases(&space, &mut sizes, &mut limit, &kept, floor) else { break };
            let fine = &mut levels[descents.len()];
            let positions = space.positions();
            flat.push(flat_points(&space.patches, &positions));
            let mut windows = windows::in_bulk(&space.patches, &positions, &thinness.joined);
            windows.extend(windows::on_faces(&space.patches, contacts));
            let schwarz = SchwarzPatches::new(&windows, fine);
            fine.mark_patched(&schwarz.covered);
            patches.push(schwarz);

            let mut passes = Vec::new();
            for axis in 0..3 {
                passes.extend(space.coarsen_axis(axis, &bases, &kept));
            }
            let (level, descent) = descend(fine, &space, passes);
            levels.push(level);
            descents.push(descent);
        }
        Self { levels, descents, patches, flat, thinness, has_floor: floor > 0 }
    }
}

/// Doubles `limit`, raises it further until it sheds enough of the points above `floor`, and returns the bases under it.
fn next_bases(
    space: &Space,
    sizes: &mut Sizes,
    limit: &mut f64,
    kept: &[KeptOrder],
    floor: usize,
) -> Option<Vec<[Arc<Basis>; 3]>> {
    let points: usize = space.patches.iter().map(|patch| patch.points().len()).sum();
    // A little over double, so that spans of about one length all merge.
    *limit *= 2.08;
    loop {
        let (coarser, bases) = sizes.coarsen(&space.patches, *limit, kept);
        let left = count_points(&bases);
        // The model is of unit size, so no span is this long.
        let exhausted = *limit > 100.0;
        if left as f64 <= MAX_SHARE * points as f64 + (1.0 - MAX_SHARE) * floor as f64 || exhausted {
            *sizes = coarser;
            return (left < points).then_some(bases);
        }
        *limit *= 1.3;
    }
}

fn descend(fine: &Level, space: &Space, passes: Vec<Pass>) -> (Level, Descent) {
    let whole = passes[1..].iter().fold(passes[0].parents(), |whole, pass| &whole * &pass.parents());
    let coarse_points = space.stencil.points();
    let rows = |row_of: &dyn Fn(usize) -> Option<usize>| {
        point_map(fine.points(), coarse_points, |point, row| {
            row.extend(row_of(point).into_iter().flat_map(|from| map_row(&whole, from)))
        })
    };
    let prolongation = rows(&|point| Some(fine.owners[point] as usize));
    let restriction =
        rows(&|point| (fine.owners[point] as usize == point).then_some(point)).transpose_into().to_other_storage();

    // A point on a face has parents on that face only, so holding those keeps corrections admissible.
    let mut held = vec![0; coarse_points];
    for (point, &mark) in fine.marks.iter().enumerate().filter(|(_, mark)| *mark & HELD != 0) {
        map_row(&prolongation, point).for_each(|(parent, _)| held[parent] |= mark & HELD);
    }
    let owners = tie(&space.patches, &space.positions());
    (Level::new(space.stencil.clone(), owners, held), Descent { passes, prolongation, restriction })
}

impl Space {
    fn positions(&self) -> Vec<Vec3> {
        self.values.iter().map(|value| Vec3::from_column_slice(&value[..3])).collect()
    }
    /// Moves to `bases` along `axis`, but for the layers in `kept`; `None` if that changes nothing.
    fn coarsen_axis(&mut self, axis: usize, bases: &[[Arc<Basis>; 3]], kept: &[KeptOrder]) -> Option<Pass> {
        let stays = |patch: usize, layer: usize| kept.contains(&KeptOrder { patch, layer, axis });
        let unchanged = |(index, patch): (usize, &Patch)| {
            let settled = |(layer, own): (usize, &Layer)| own.bases[axis] == bases[index][axis] || stays(index, layer);
            patch.bases[axis] == bases[index][axis] && (axis == 2 || patch.layers.iter().enumerate().all(settled))
        };
        if self.patches.iter().enumerate().all(unchanged) {
            return None;
        }
        let (mut patches, mut values, mut origins, mut grids) = (Vec::new(), Vec::new(), Vec::new(), 0);
        for (index, (patch, bases)) in self.patches.iter().zip(bases).enumerate() {
            let mut coarse = Patch { layers: Vec::new(), ..patch.clone() };
            coarse.bases[axis] = bases[axis].clone();
            if axis == 2 {
                origins.extend(self.merge_layers(patch, &mut coarse, grids, &mut values));
            } else {
                origins.extend(self.thin_layers(
                    patch,
                    &mut coarse,
                    axis,
                    |layer| stays(index, layer),
                    grids,
                    &mut values,
                ));
            }
            grids += coarse.layers.len();
            patches.push(coarse);
        }
        // A fit to weights that the coarse space cannot hold may overshoot.
        let lightest = self.values.iter().map(|value| value[3]).fold(f64::INFINITY, f64::min);
        values.iter_mut().for_each(|value| value[3] = value[3].max(0.01 * lightest));

        let hubs = values.len()..values.len() + self.hubs.len();
        values.resize(hubs.end, values[0]);

        let layers: Vec<&Layer> = patches.iter().flat_map(|patch| &patch.layers).collect();
        let weights: Vec<f64> = values.iter().map(|value| value[3]).collect();
        let pass = Pass::new(&self.stencil, origins, self.hubs.clone(), &layers, &weights);
        *self = Self { patches, values, stencil: pass.stencil.clone(), hubs };
        Some(pass)
    }

    /// Fills `coarse` with the layers of `patch`, each coarsened along `axis` unless it `stays`.
    fn thin_layers(
        &self,
        patch: &Patch,
        coarse: &mut Patch,
        axis: usize,
        stays: impl Fn(usize) -> bool,
        grid: usize,
        values: &mut Vec<[f64; 4]>,
    ) -> Vec<Origin> {
        let mut origins = Vec::new();
        for alike in patch.layers.chunk_by(|a, b| a.bases == b.bases) {
            let mut bases = alike[0].bases.clone();
            if !stays(coarse.layers.len()) {
                bases[axis] = coarse.bases[axis].clone();
            }
            let transfers = [0, 1].map(|axis| Arc::new(Transfer::between(&bases[axis], &alike[0].bases[axis])));
            let fit = transfers[axis].least_squares_inverse();
            for layer in alike {
                let [width, height] = layer.shape();
                origins.push(Origin { grids: vec![(grid + coarse.layers.len(), 1.0)], transfers: transfers.clone() });
                coarse.layers.push(Layer { first: values.len(), bases: bases.clone() });
                values.extend(fit.apply(&self.values[layer.points()], [width, height, 1], axis));
            }
        }
        origins
    }

    /// Fills `coarse` with fewer layers than `patch`. A layer that is still raised merges with no other.
    fn merge_layers(&self, patch: &Patch, coarse: &mut Patch, grid: usize, values: &mut Vec<[f64; 4]>) -> Vec<Origin> {
        let transfer = Transfer::between(&coarse.bases[2], &patch.bases[2]);
        let (bulk, count) = (&patch.layers[1], coarse.bases[2].functions());
        let ([width, height], size) = (bulk.shape(), bulk.points().len());
        // Such a layer has no part in the fit of the others, so any values stand in for it.
        let alike = patch.layers.iter().map(|layer| if layer.bases == bulk.bases { layer } else { bulk });
        let stack: Vec<_> = alike.flat_map(|layer| &self.values[layer.points()]).copied().collect();
        let fitted = transfer.least_squares_inverse().apply(&stack, [width, height, patch.layers.len()], 2);
        for (index, fitted) in fitted.chunks(size).enumerate() {
            let like = &patch.layers[if index + 1 == count { patch.layers.len() - 1 } else { index.min(1) }];
            coarse.layers.push(Layer { first: values.len(), bases: like.bases.clone() });
            values.extend(if like.bases == bulk.bases { fitted } else { &self.values[like.points()] });
        }
        let origin = |(row, layer): (&Vec<(usize, f64)>, &Layer)| Origin {
            grids: row.iter().map(|&(parent, factor)| (grid + parent, factor)).collect(),
            transfers: layer.bases.each_ref().map(|basis| Arc::new(Transfer::between(basis, basis))),
        };
        transfer.rows.iter().zip(&patch.layers).map(origin).collect()
    }
}
