//! The internal force and the bulk matrix. `shaders/shared/zone.wgsl` has the layout of a zone's tables.

use std::ops::Range;

use super::array::Array;
use super::compose::Specialisation;
use super::engine::{Engine, Launch};
use super::kernels::Kernel;
use super::levels::DeviceLevel;
use super::matrix::{Chunk, Values, quad};
use super::pipelines::Special;
use crate::error::Result;
use crate::material::{Material, Volumetric};
use crate::model::{Mesh, PressureGrid};
use crate::solid::{Pressures, Table, Zone};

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
    swells: Array,
    inverted: Array,
}

struct DeviceZone {
    table: Array,
    /// In the device's best `real`, and in f32.
    bases: [Array; 2],
    /// By shape alone, and by material too.
    specials: [Special; 2],
    /// The law's, and the compliance of its pressure field.
    constants: Vec<f64>,
    pressures: Option<ZonePressures>,
    gauss: [usize; 3],
    /// Along axes 0 and 1.
    spans: [usize; 2],
    /// By layer of an element: its functions along axes 0 and 1, and its order along axis 1.
    layers: Vec<[usize; 3]>,
    /// By sheet and layer.
    points: Vec<Vec<Range<usize>>>,
}

struct ZonePressures {
    /// The points of a layer along axes 0 and 1.
    shape: [usize; 2],
    /// Along those axes, the most that share an element with one control point.
    reach: [usize; 2],
    /// All of its patch's.
    points: Range<usize>,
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
            swells: engine.zeros(0, 8),
            inverted: engine.tally(),
        }
    }

    /// Needs f64. Returns a point of an inverted element, if any.
    pub fn add_internal_force(
        &mut self,
        engine: &mut Engine,
        displacement: &Array,
        force: &Array,
    ) -> Result<Option<usize>> {
        engine.clear(&self.inverted);
        for batch in batches(&self.zones, engine.scratch_limit()) {
            let (zone, words) = (batch.zone, batch.words());
            let (table, bases) = (&zone.table, &zone.bases[0]);
            engine.reserve(&mut self.fluxes, batch.columns() * zone.gauss[2] * FLUXES);
            engine
                .reserve(&mut self.swells, if zone.pressures.is_some() { batch.columns() * zone.gauss[2] } else { 0 });
            engine.run(
                batch
                    .by_column(Kernel::Flux)
                    .double(true)
                    .special(zone.specials[1])
                    .reals(&zone.constants)
                    .words(&words),
                &[table, bases, &self.nodes, displacement, &self.fluxes, &self.swells, &self.inverted],
            );
            if let Some(ZonePressures { shape: [width, height], .. }) = zone.pressures {
                let launch =
                    Kernel::Swell.over(batch.sheets().len() * width * height).double(true).special(zone.specials[0]);
                for layer in 0..zone.gauss[2] - 1 {
                    let (words, steps) = ([&words[..], &[layer]].concat(), 3 * (zone.gauss[0] * zone.gauss[1]).pow(2));
                    engine.run(launch.steps(steps).words(&words), &[table, bases, &self.nodes, &self.swells, force]);
                }
            }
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
            Self::record(engine, &batch, &self.nodes, displacement, &mut self.records);
            (0..batch.zone.layers.len()).for_each(|layer| self.add_rows(engine, &batch, layer, level));
        }
    }

    /// Adds the coupling of displacements and pressures at `displacement` to `values`.
    pub fn assemble_coupling(
        &mut self,
        engine: &mut Engine,
        displacement: &Array,
        chunks: &[Chunk],
        values: &[Values],
    ) {
        for batch in batches(&self.zones, engine.scratch_limit()) {
            let (zone, sheets) = (batch.zone, batch.sheets());
            let Some(ZonePressures { reach, points, .. }) = &zone.pressures else { continue };
            Self::record(engine, &batch, &self.nodes, displacement, &mut self.records);
            for (layer, &[width, height, _]) in zone.layers.iter().enumerate() {
                let rows = zone.points[sheets.start][layer].start..zone.points[sheets.end - 1][layer].end;
                let count = sheets.len() * width * height * reach[0] * reach[1] * (zone.gauss[2] - 1);
                let launch = Kernel::Coupling
                    .over(count)
                    .special(zone.specials[1])
                    .steps(16 * zone.gauss.iter().product::<usize>());
                let reached = |chunk: &Chunk| chunk.overlaps(&rows) || chunk.overlaps(points);
                for (chunk, Values { heads, tails }) in chunks.iter().zip(values).filter(|part| reached(part.0)) {
                    engine.run(
                        launch.words(&[&batch.words()[..], &[layer], reach, &chunk.words()].concat()),
                        &[&zone.table, &zone.bases[1], &self.records, &self.weights, &chunk.table, heads, tails],
                    );
                }
            }
        }
    }

    /// Fills `records` for the Gauss points of `batch`.
    fn record(engine: &mut Engine, batch: &Batch, nodes: &Array, displacement: &Array, records: &mut Array) {
        let zone = batch.zone;
        engine.reserve(records, batch.columns() * zone.gauss[2] * RECORD_QUADS);
        let launch = batch.by_column(Kernel::Points).double(engine.double()).reals(&zone.constants);
        engine.run(
            launch.special(zone.specials[usize::from(zone.pressures.is_some())]).words(&batch.words()),
            &[&zone.table, &zone.bases[0], nodes, displacement, records],
        );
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
pub fn specialisation(gauss: [usize; 3], material: Option<&Material>, mixed: bool) -> Specialisation {
    let is = |form| material.is_some_and(|material| material.volumetric() == form);
    Specialisation {
        counts: ["GAUSS_0", "GAUSS_1", "GAUSS_2"].into_iter().zip(gauss).collect(),
        flags: vec![
            ("SMALL_STRAIN", is(Volumetric::Linear)),
            ("LOGARITHMIC", is(Volumetric::Logarithmic)),
            ("MIXED", mixed && material.is_some()),
        ],
        material: material.map_or("", Material::shader),
    }
}

impl DeviceZone {
    fn new(engine: &mut Engine, mesh: &Mesh, zone: &Zone) -> Self {
        let (patch, gauss) = (&mesh.patches[zone.patch], zone.gauss);
        let sheet = |span: usize| patch.layers_on(span).iter().map(|layer| layer.points()).collect();
        let points: Vec<Vec<Range<usize>>> = zone.spans.clone().map(sheet).collect();
        let mut table = vec![[0; 4]; 2 * gauss[2] + 2];
        for (span, layers) in zone.spans.clone().zip(&points) {
            let pressures = |layer| {
                patch.pressures.as_ref().map_or(0, |grid| grid.slot([0, 0, grid.bases[2].first(span) + layer]).0)
            };
            table.extend(layers.iter().enumerate().map(|(layer, own)| quad([own.start, pressures(layer), 0, 0])));
        }
        let mut bases: Vec<_> = weighted(&zone.stack, &zone.weights[2]).collect();
        if let Some(Pressures { tables: [.., through], .. }) = &zone.pressures {
            for (own, lower) in bases.chunks_mut(gauss[2]).zip(through.entries.chunks(gauss[2] - 1)) {
                own.iter_mut().zip(lower).for_each(|(own, lower)| own[3] = lower[0]);
            }
        }
        bases.drain(..zone.spans.start * gauss[2].pow(2));
        let pressure_axes = zone.pressures.iter().flat_map(|pressures| &pressures.tables[..2]);
        for (index, axis) in zone.layers.iter().flatten().chain(pressure_axes).enumerate() {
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
        let compliance = zone.pressures.as_ref().map_or(0.0, |pressures| pressures.swelling.compliance);
        Self {
            table: engine.upload(&table),
            bases: [engine.double(), false].map(|double| engine.upload_reals(&bases, double)),
            specials: [None, Some(&zone.material)]
                .map(|material| engine.specialise(specialisation(gauss, material, zone.pressures.is_some()))),
            constants: [zone.material.constants().as_flattened(), &[compliance]].concat(),
            pressures: patch.pressures.as_ref().map(|grid| ZonePressures::new(zone, grid)),
            gauss,
            spans: [patch.spans()[0], patch.spans()[1]],
            layers: zone.layers.iter().map(layer).collect(),
            points,
        }
    }
}

impl ZonePressures {
    fn new(zone: &Zone, grid: &PressureGrid) -> Self {
        let reach = [(0, 3), (1, 1)].map(|(axis, packed)| {
            let (lower, bases) = (&grid.bases[axis], zone.layers.iter().map(|layer| &layer[axis].basis));
            let supports = bases.flat_map(|basis| (0..basis.functions()).map(|function| basis.support(function)));
            let points = |spans: Range<usize>| {
                (lower.first(spans.end - 1) + lower.order()).div_ceil(packed) - lower.first(spans.start) / packed
            };
            supports.map(points).max().unwrap_or(0)
        });
        Self { shape: [grid.shape()[0], grid.shape()[1]], reach, points: grid.points() }
    }
}

/// The entries of `table`, each with the weight of its Gauss point.
fn weighted<'t>(table: &'t Table, weights: &'t [f64]) -> impl Iterator<Item = [f64; 4]> + 't {
    let by_point = table.entries.chunks(table.basis.order()).zip(weights.iter().cycle());
    by_point.flat_map(|(entries, &weight)| entries.iter().map(move |&[value, slope]| [value, slope, weight, 0.0]))
}
