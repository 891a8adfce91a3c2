//! The internal force and the bulk matrix. `shaders/shared/zone.wgsl` has the layout of a zone's tables.

use std::ops::Range;

use super::array::Array;
use super::compose::Specialisation;
use super::engine::Engine;
use super::kernels::Kernel;
use super::launch::{Launch, overlap, pieces, quad};
use super::matrix::{Chunk, Matrix};
use super::pipelines::Special;
use crate::material::{Material, Volumetric};
use crate::model::{Mesh, PressureGrid};
use crate::solid::{Pressures, Table, Zone};

/// The scratch of a Gauss point: six quads for the stiffness, or three vectors for the force.
const RECORD_BYTES: usize = 6 * 16;
const FLUXES: usize = 3;
/// Nominal operations: the geometry of a Gauss point, its stress, and one block of its moduli.
const GEOMETRY: usize = 250;
const STRESS: usize = 250;
const MODULI: usize = 90;

pub struct Solid {
    /// X and w, in the device's best `real`.
    pub nodes: Array,
    weights: Array,
    zones: Vec<DeviceZone>,
    /// The complement of a point of an inverted element, or zero.
    pub inverted: Array,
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
    /// Those of an element.
    nodes: usize,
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
            inverted: engine.tally(),
        }
    }

    /// In the device's best `real`. Only f32 reads the `remainder` that rounding took from the displacement. Sets `inverted`.
    pub fn add_internal_force(&self, engine: &mut Engine, [displacement, remainder]: [&Array; 2], force: &Array) {
        engine.write(&self.inverted, &[0u32]);
        let (double, stride) = (engine.double(), force.stride());
        for batch in batches(&self.zones, engine.scratch_limit(), FLUXES * stride) {
            let (zone, words, sheets) = (batch.zone, batch.words(), batch.sheets().len());
            let (table, bases, [along, across, layers]) = (&zone.table, &zone.bases[0], zone.gauss);
            let [width, height] = [0, 1].map(|axis| zone.layers.iter().map(|layer| layer[axis]).max().unwrap_or(0));
            let (points, sums) = (batch.columns() * layers, batch.lines.len() * across * layers * width);
            let (fluxes, lines) = (engine.scratch(0, FLUXES * points, stride), engine.scratch(1, 2 * sums, stride));
            let swells = engine.scratch(2, if zone.pressures.is_some() { points } else { 0 }, engine.real_bytes());
            let launch = batch.by_column(Kernel::Flux).besides(points, FLUXES * stride, STRESS + 24 * layers);
            engine.run(
                launch.double(double).special(zone.specials[1]).reals(&zone.constants).words(&words),
                &[table, bases, &self.nodes, displacement, remainder, &fluxes, &swells, &self.inverted],
            );
            let launch = |kernel: Kernel, count| kernel.over(count).double(double).special(zone.specials[0]);
            if let Some(ZonePressures { shape: [width, height], .. }) = zone.pressures {
                let launch =
                    launch(Kernel::Swell, sheets * width * height).besides(batch.columns(), 8, 2 * along * across);
                for layer in 0..layers - 1 {
                    engine.run(
                        launch.words(&[&words[..], &[layer]].concat()),
                        &[table, bases, &self.nodes, &swells, force],
                    );
                }
            }
            let words = [&words[..], &[width, height]].concat();
            let by_line = launch(Kernel::Lines, sums).each(2 * stride, 0).besides(points, FLUXES * stride, 18 * along);
            engine.run(by_line.words(&words[..5]), &[table, bases, &fluxes, &lines]);
            let by_point = launch(Kernel::Force, sheets * layers * width * height).each(56, 6).besides(
                sums,
                2 * stride,
                12 * across,
            );
            engine.run(by_point.words(&words), &[table, bases, &self.nodes, &lines, force]);
        }
    }

    /// Adds the stiffness at `displacement` to `bulk`.
    pub fn assemble(&self, engine: &mut Engine, displacement: &Array, bulk: &Matrix) {
        for batch in batches(&self.zones, engine.scratch_limit(), RECORD_BYTES) {
            let (zone, records) = (batch.zone, self.record(engine, &batch, displacement));
            let [along, across, layers] = zone.gauss;
            for (layer, &[width, _, order]) in zone.layers.iter().enumerate() {
                let launch =
                    Kernel::Stiffness.over(batch.lines.len() * width * across * layers).special(zone.specials[1]);
                let launch = launch.besides(batch.columns() * layers, RECORD_BYTES, 0).reals(&zone.constants);
                for place in 0..order {
                    // Only the lines of nodes from the row's own on are worked out.
                    let tasks = batch.lines.len() * width * (across * (layers - layer) - place);
                    let operations = along * along * (across * layers * (2 * MODULI + 60) + 36 * along);
                    let launch = launch.besides(tasks, 72 * (2 * along - 1), operations);
                    self.add_rows(engine, launch, &batch, &[layer, place], &records, bulk);
                }
            }
        }
    }

    /// Adds the coupling of displacements and pressures at `displacement` to `coupling`.
    pub fn assemble_coupling(&self, engine: &mut Engine, displacement: &Array, coupling: &Matrix) {
        for batch in batches(&self.zones, engine.scratch_limit(), RECORD_BYTES) {
            let (zone, sheets) = (batch.zone, batch.sheets());
            let Some(ZonePressures { reach, .. }) = &zone.pressures else { continue };
            let (records, points) = (self.record(engine, &batch, displacement), zone.gauss.iter().product::<usize>());
            for (layer, &[width, height, _]) in zone.layers.iter().enumerate() {
                let count = sheets.len() * width * height * reach[0] * reach[1] * (zone.gauss[2] - 1);
                let launch = Kernel::Coupling.over(count).special(zone.specials[1]).each(144, 3 * points * MODULI);
                let launch = launch.besides(batch.columns() * zone.gauss[2], RECORD_BYTES, 0);
                self.add_rows(engine, launch, &batch, &[layer, reach[0], reach[1]], &records, coupling);
            }
        }
    }

    /// Those of the Gauss points of `batch`, in scratch.
    fn record(&self, engine: &mut Engine, batch: &Batch, displacement: &Array) -> Array {
        let (zone, points) = (batch.zone, batch.columns() * batch.zone.gauss[2]);
        let records = engine.scratch(0, points * RECORD_BYTES / 16, 16);
        let launch = batch.by_column(Kernel::Points).besides(points, RECORD_BYTES, 0).double(engine.double());
        let launch = launch.special(zone.specials[usize::from(zone.pressures.is_some())]).reals(&zone.constants);
        engine.run(launch.words(&batch.words()), &[&zone.table, &zone.bases[0], &self.nodes, displacement, &records]);
        records
    }

    /// Runs `launch` on each chunk of `matrix` that the batch reaches. The first of its `words` is a layer.
    fn add_rows(
        &self,
        engine: &mut Engine,
        launch: Launch,
        batch: &Batch,
        words: &[usize],
        records: &Array,
        matrix: &Matrix,
    ) {
        let (zone, sheets) = (batch.zone, batch.sheets());
        let nodes = zone.points[sheets.start][words[0]].start..zone.points[sheets.end - 1][words[0]].end;
        let pressures = zone.pressures.as_ref().map_or(0..0, |own| own.points.clone());
        for (chunk @ Chunk { heads, tails, .. }, rows, _) in matrix.passes() {
            if [&nodes, &pressures].iter().any(|own| !overlap(own, &rows.all).is_empty()) {
                engine.run(
                    launch.words(&[&batch.words()[..], words, &chunk.words()].concat()),
                    &[&zone.table, &zone.bases[1], records, &self.weights, &matrix.table, heads, tails],
                );
            }
        }
    }
}

/// Each takes at most `limit` bytes, at `bytes` for each Gauss point.
fn batches(zones: &[DeviceZone], limit: usize, bytes: usize) -> impl Iterator<Item = Batch<'_>> {
    zones.iter().flat_map(move |zone| {
        let line_bytes = zone.spans[0] * zone.gauss.iter().product::<usize>() * bytes;
        pieces(0..zone.points.len() * zone.spans[1], limit / line_bytes).map(move |lines| Batch { zone, lines })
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

    /// With the cost of the geometry. Two layers are summed once for the column, and more once for each point.
    fn by_column(&self, kernel: Kernel) -> Launch<'static> {
        let (nodes, layers) = (self.zone.nodes, self.zone.gauss[2]);
        let operations = 48 * nodes * if layers == 2 { 1 } else { layers } + layers * (GEOMETRY + 56 * layers);
        kernel.over(self.columns()).each(0, operations).besides(self.lines.len() * self.zone.spans[0], 56, 0)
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
            nodes: zone.layers.iter().map(|[along, across]| along.basis.order() * across.basis.order()).sum(),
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
