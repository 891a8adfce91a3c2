//! The internal force and the bulk matrix. `shaders/shared/zone.wgsl` has the layout of a zone's tables.

use std::ops::Range;

use super::array::Array;
use super::compose::Specialisation;
use super::engine::{Engine, Launch};
use super::kernels::Kernel;
use super::levels::DeviceLevel;
use super::matrix::{Values, quad};
use super::pipelines::Special;
use crate::error::Result;
use crate::material::Material;
use crate::model::Mesh;
use crate::solid::{Table, Zone};

/// The scratch of a Gauss point: six quads for the stiffness, or three smaller fluxes.
const RECORD_QUADS: usize = 6;
const FLUXES: usize = 3;

pub struct Solid {
    /// X and w, in the device's best `real`.
    pub nodes: Array,
    weights: Array,
    zones: Vec<DeviceZone>,
    records: Array,
    fluxes: Array,
    lines: Array,
    inverted: Array,
}

struct DeviceZone {
    table: Array,
    /// In the device's best `real`, and in f32.
    bases: [Array; 2],
    /// By shape alone, and by material too.
    specials: [Special; 2],
    constants: [f64; 4],
    gauss: [usize; 3],
    /// Along axes 0 and 1.
    spans: [usize; 2],
    /// By layer of an element: its functions along axes 0 and 1, and its order along axis 1.
    layers: Vec<[usize; 3]>,
    /// By sheet and layer.
    points: Vec<Vec<Range<usize>>>,
}

/// Lines of elements that pass through the scratch together.
struct Batch<'z> {
    zone: &'z DeviceZone,
    lines: Range<usize>,
}

impl Solid {
    pub fn new(engine: &mut Engine, mesh: &Mesh, zones: &[Zone]) -> Self {
        let nodes: Vec<[f64; 4]> =
            mesh.points.iter().zip(&mesh.weights).map(|(point, &w)| point.push(w).into()).collect();
        Self {
            nodes: engine.upload_reals(&nodes, engine.double()),
            weights: engine.upload_reals::<1>(bytemuck::cast_slice(&mesh.weights), false),
            zones: zones.iter().map(|zone| DeviceZone::new(engine, mesh, zone)).collect(),
            records: engine.zeros(0, 16),
            fluxes: engine.zeros(0, 24),
            lines: engine.zeros(0, 24),
            inverted: engine.tally(),
        }
    }

    /// Needs f64. Returns a point of an inverted element, if any.
    pub fn internal_force(
        &mut self,
        engine: &mut Engine,
        displacement: &Array,
        force: &Array,
    ) -> Result<Option<usize>> {
        engine.clear(force);
        engine.clear(&self.inverted);
        for batch in batches(&self.zones, engine.scratch_limit()) {
            let (zone, words) = (batch.zone, batch.words());
            let (table, bases) = (&zone.table, &zone.bases[0]);
            engine.reserve(&mut self.fluxes, batch.columns() * zone.gauss[2] * FLUXES);
            engine.run(
                batch
                    .by_column(Kernel::Flux)
                    .double(true)
                    .special(zone.specials[1])
                    .reals(&zone.constants)
                    .words(&words),
                &[table, bases, &self.nodes, displacement, &self.fluxes, &self.inverted],
            );
            for (layer, &[width, height, _]) in zone.layers.iter().enumerate() {
                let (words, count) = ([&words[..], &[layer]].concat(), batch.lines.len() * zone.gauss[1] * width);
                let launch =
                    |kernel: Kernel, count| kernel.over(count).double(true).special(zone.specials[0]).words(&words);
                engine.reserve(&mut self.lines, 2 * count);
                engine.run(launch(Kernel::Lines, count), &[table, bases, &self.fluxes, &self.lines]);
                let points = batch.sheets().len() * width * height;
                engine.run(launch(Kernel::Force, points), &[table, bases, &self.nodes, &self.lines, force]);
            }
        }
        let complement = engine.read::<u32>(&self.inverted, 1)?[0];
        Ok((complement != 0).then_some(!complement as usize))
    }

    /// Adds the stiffness at `displacement` to the bulk matrix of `level`.
    pub fn assemble(&mut self, engine: &mut Engine, displacement: &Array, level: &DeviceLevel) {
        for batch in batches(&self.zones, engine.scratch_limit()) {
            let zone = batch.zone;
            engine.reserve(&mut self.records, batch.columns() * zone.gauss[2] * RECORD_QUADS);
            engine.run(
                batch.by_column(Kernel::Points).double(engine.double()).special(zone.specials[0]).words(&batch.words()),
                &[&zone.table, &zone.bases[0], &self.nodes, displacement, &self.records],
            );
            (0..zone.layers.len()).for_each(|layer| self.add_rows(engine, &batch, layer, level));
        }
    }

    /// Adds the rows of the nodes in one layer of the batch's elements, a colour at a time.
    fn add_rows(&self, engine: &mut Engine, batch: &Batch, layer: usize, level: &DeviceLevel) {
        let (zone, sheets) = (batch.zone, batch.sheets());
        let ([width, _, order], [count_0, count_1, count_2]) = (zone.layers[layer], zone.gauss);
        let rows = zone.points[sheets.start][layer].start..zone.points[sheets.end - 1][layer].end;
        let launch = Kernel::Stiffness.over(batch.lines.len() * width * count_1 * count_2).special(zone.specials[1]);
        let launch = launch.steps(4 * count_0 * count_0 * count_1 * count_2).reals(&zone.constants);
        for (chunk, Values { heads, tails }) in level.chunks.iter().zip(&level.bulk).filter(|c| c.0.overlaps(&rows)) {
            for across in 0..order {
                engine.run(
                    launch.words(&[&batch.words()[..], &[layer, across], &chunk.words()].concat()),
                    &[&zone.table, &zone.bases[1], &self.records, &self.weights, &chunk.table, heads, tails],
                );
            }
        }
    }
}

fn batches(zones: &[DeviceZone], limit: usize) -> impl Iterator<Item = Batch<'_>> {
    zones.iter().flat_map(move |zone| {
        let line_bytes = zone.spans[0] * zone.gauss.iter().product::<usize>() * RECORD_QUADS * 16;
        let (lines, step) = (zone.points.len() * zone.spans[1], (limit / line_bytes).max(1));
        (0..lines).step_by(step).map(move |first| Batch { zone, lines: first..lines.min(first + step) })
    })
}

impl Batch<'_> {
    fn words(&self) -> [usize; 4] {
        [self.zone.spans[0], self.zone.spans[1], self.lines.start, self.lines.len()]
    }

    fn sheets(&self) -> Range<usize> {
        self.lines.start / self.zone.spans[1]..self.lines.end.div_ceil(self.zone.spans[1])
    }

    /// How many columns of Gauss points it has.
    fn columns(&self) -> usize {
        self.lines.len() * self.zone.spans[0] * self.zone.gauss[0] * self.zone.gauss[1]
    }

    fn by_column(&self, kernel: Kernel) -> Launch<'static> {
        kernel.over(self.columns()).steps(8 * self.zone.gauss.iter().product::<usize>())
    }
}

/// What the kernels of a zone are specialised by.
pub fn specialisation(gauss: [usize; 3], material: Option<&Material>) -> Specialisation {
    Specialisation {
        counts: ["GAUSS_0", "GAUSS_1", "GAUSS_2"].into_iter().zip(gauss).collect(),
        flags: material.iter().map(|material| ("SMALL_STRAIN", material.small_strain())).collect(),
        material: material.map_or("", Material::shader),
    }
}

impl DeviceZone {
    fn new(engine: &mut Engine, mesh: &Mesh, zone: &Zone) -> Self {
        let (patch, gauss) = (&mesh.patches[zone.patch], zone.shape.gauss);
        let sheet = |span: usize| patch.layers_on(span).iter().map(|layer| layer.points()).collect();
        let points: Vec<Vec<Range<usize>>> = zone.spans.clone().map(sheet).collect();
        let mut table = vec![[0; 4]; 2 * gauss[2]];
        table.extend(points.iter().flatten().map(|layer| quad([layer.start, 0, 0, 0])));
        let mut bases: Vec<_> =
            weighted(&zone.stack, &zone.weights[2]).skip(zone.spans.start * gauss[2].pow(2)).collect();
        for (index, axis) in zone.layers.iter().flatten().enumerate() {
            let basis = &axis.basis;
            table[index] = quad([basis.order(), basis.functions(), bases.len(), table.len()]);
            bases.extend(weighted(axis, &zone.weights[index % 2]));
            let first = |span: usize| basis.first(span.min(basis.spans() - 1));
            table.extend(
                (0..basis.functions()).map(|n| quad([first(n), basis.support(n).start, basis.support(n).end, 0])),
            );
        }
        let layer =
            |[along, across]: &[Table; 2]| [along.basis.functions(), across.basis.functions(), across.basis.order()];
        Self {
            table: engine.upload(&table),
            bases: [engine.double(), false].map(|double| engine.upload_reals(&bases, double)),
            specials: [None, Some(&zone.material)].map(|material| engine.specialise(specialisation(gauss, material))),
            constants: zone.material.constants(),
            gauss,
            spans: [patch.spans()[0], patch.spans()[1]],
            layers: zone.layers.iter().map(layer).collect(),
            points,
        }
    }
}

/// The entries of `table`, each with the weight of its Gauss point.
fn weighted<'t>(table: &'t Table, weights: &'t [f64]) -> impl Iterator<Item = [f64; 4]> + 't {
    let by_point = table.entries.chunks(table.basis.order()).zip(weights.iter().cycle());
    by_point.flat_map(|(entries, &weight)| entries.iter().map(move |&[value, slope]| [value, slope, weight, 0.0]))
}
