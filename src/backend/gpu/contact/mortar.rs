//! Mortar's kernels: one locates points; for each integrand one tabulates them, and another sums over each segment.

use std::ops::Range;

use bytemuck::Pod;

use super::{Contact, JETS_A_SEARCH};
use crate::backend::gpu::array::Array;
use crate::backend::gpu::engine::{Engine, as_reals};
use crate::backend::gpu::kernels::Kernel;
use crate::backend::gpu::launch::{quad, split};
use crate::contact::Foot;
use crate::contact::mortar::{Integrand, Job, Point, Segment, Spot};
use crate::error::Result;

/// The quadrature on the device, and the room for what goes with it.
pub struct Quadrature {
    /// Those of the last job.
    points: Vec<Point>,
    /// Two records for each of those or, if they would not fit, for each point of a batch.
    records: Array,
    /// Of a batch.
    segments: Array,
    tractions: Array,
    tiles: Array,
    spots: Array,
}

impl Quadrature {
    pub fn new(engine: &Engine) -> Self {
        let record = 4 * engine.real_bytes();
        let [records, segments, tractions, tiles, spots] =
            [record, 16, record, 4, record].map(|stride| engine.zeros(0, stride));
        Self { points: Vec::new(), records, segments, tractions, tiles, spots }
    }

    /// Takes `points`, which go up only if they are new. Returns whether the device holds them all.
    fn follow(&mut self, engine: &mut Engine, points: &[Point]) -> bool {
        let fits = 2 * points.len() * self.records.stride() <= engine.binding_limit();
        let key = |point: &Point| (point.at, point.weight, point.area, point.foot);
        if !self.points.iter().map(key).eq(points.iter().map(key)) {
            points.clone_into(&mut self.points);
            if fits {
                self.hold(engine, points.iter());
            }
        }
        fits
    }

    fn hold<'p>(&mut self, engine: &mut Engine, points: impl Iterator<Item = &'p Point>) {
        let records =
            |&Point { at: [u, v], weight, area, foot: Foot { at: [x, y, z], .. } }| [u, v, weight, area, x, y, z, 0.0];
        let records: Vec<_> = points.map(records).collect();
        engine.fill(&mut self.records, &as_reals(records.as_flattened(), engine.double()));
    }
}

/// How an integrand's points lie in the scratch, as `shaders/shared/segment.wgsl` reads it.
struct Layout {
    rows: usize,
    /// The quads of a right row.
    width: usize,
    /// The products that each point adds.
    terms: usize,
}

impl Layout {
    fn of(integrand: Integrand, job: &Job, segment: &Segment) -> Self {
        let (rows, width) = integrand.shape(segment, job.rubs[segment.pass]);
        Self { rows, width, terms: if integrand == Integrand::Turning && rows > segment.slave_nodes { 3 } else { 1 } }
    }

    /// The quads of one point.
    fn scratch(&self) -> usize {
        self.terms * (self.rows.div_ceil(4) + self.width)
    }
}

impl Contact {
    /// Needs f64.
    pub fn locate(&mut self, engine: &mut Engine, spots: &[Spot]) -> Result<Vec<Point>> {
        type Found = [[f64; 4]; 2];
        let mut points = Vec::with_capacity(spots.len());
        for spots in spots.chunks((engine.scratch_limit() / size_of::<Found>()).max(1)) {
            let records: Vec<_> = spots.iter().map(|spot| [spot.at[0], spot.at[1], spot.weight, spot.reach]).collect();
            engine.fill(&mut self.quadrature.tiles, &spots.iter().map(|spot| spot.tile).collect::<Vec<_>>());
            engine.fill(&mut self.quadrature.spots, &records);
            let (Quadrature { tiles, spots: records, .. }, found) =
                (&self.quadrature, engine.scratch(0, 2 * spots.len(), 32));
            let launch = self.with_jets(Kernel::Locate.over(spots.len()), 100, 2 + JETS_A_SEARCH);
            self.run(engine, launch, &[], &[&self.views[self.now][0], tiles, records, &found]);
            let point = |(&Spot { at, weight, .. }, [[x, y, z, cell], [area, ..]]): (&Spot, Found)| Point {
                at,
                weight,
                area,
                foot: Foot { cell: (cell as u32).wrapping_sub(1), at: [x, y, z] },
            };
            points.extend(spots.iter().zip(engine.read::<Found>(&found, 2 * spots.len())?).map(point));
        }
        Ok(points)
    }

    /// Those of the last job.
    pub fn points(&self) -> &[Point] {
        &self.quadrature.points
    }

    /// `T` is a quad: of f64 for `Gaps` and `Forces`, which need f64, and of f32 for the others.
    pub fn integrate<T: Pod>(&mut self, engine: &mut Engine, integrand: Integrand, job: &Job) -> Result<Vec<T>> {
        match integrand {
            Integrand::Gaps => self.evidence.gaps = Some(job.into()),
            Integrand::Forces => self.evidence.forces = Some(job.into()),
            Integrand::Turning | Integrand::Couplings => {}
        }
        let is_whole = self.quadrature.follow(engine, job.points);
        let outputs = |index: usize| job.size(integrand, &job.segments[index]);
        let (mut sums, mut tractions) = (Vec::with_capacity((0..job.segments.len()).map(outputs).sum()), job.tractions);
        for run in split(job.segments.len(), engine.output_limit() / size_of::<T>(), outputs) {
            let len = run.clone().map(outputs).sum();
            let output = engine.scratch(1, len, size_of::<T>());
            self.integrate_run(engine, integrand, &part_of(job, run, &mut tractions), is_whole, &output);
            engine.read_into(&output, len, &mut sums)?;
        }
        engine.check().map(|()| sums)
    }

    /// The same, left at the start of `output`.
    pub(super) fn integrate_into(&mut self, engine: &mut Engine, integrand: Integrand, job: &Job, output: &Array) {
        let is_whole = self.quadrature.follow(engine, job.points);
        self.integrate_run(engine, integrand, job, is_whole, output);
    }

    /// The device holds all points of the job if `is_whole`.
    fn integrate_run(&mut self, engine: &mut Engine, integrand: Integrand, job: &Job, is_whole: bool, output: &Array) {
        let layouts: Vec<Layout> = job.segments.iter().map(|segment| Layout::of(integrand, job, segment)).collect();
        let quads = |index: usize| job.segments[index].points.len() * layouts[index].scratch();
        let (mut tractions, mut done) = (job.tractions, 0);
        for part in split(layouts.len(), engine.scratch_limit() / output.stride(), quads) {
            let job = part_of(job, part.clone(), &mut tractions);
            let batch = Batch::new(&job, &layouts[part], is_whole, done);
            if !is_whole {
                self.quadrature
                    .hold(engine, job.segments.iter().flat_map(|segment| &job.points[segment.points.clone()]));
            }
            self.integrate_batch(engine, integrand, &job, &batch, output);
            done = batch.output;
        }
    }

    fn integrate_batch(&mut self, engine: &mut Engine, integrand: Integrand, job: &Job, batch: &Batch, output: &Array) {
        engine.fill(&mut self.quadrature.segments, &batch.records);
        engine.fill(&mut self.quadrature.tractions, &as_reals(job.tractions.as_flattened(), self.double));
        let (Quadrature { records: points, segments, tractions, .. }, stride) = (&self.quadrature, output.stride());
        let scratch = &engine.scratch(0, batch.scratch, stride);
        let (kernel, arrays) = match integrand {
            Integrand::Gaps => (Kernel::Gaps, &[segments, points, scratch][..]),
            Integrand::Forces => (Kernel::Forces, &[segments, points, tractions, scratch][..]),
            Integrand::Turning => (Kernel::Turning, &[segments, points, tractions, scratch][..]),
            Integrand::Couplings => (Kernel::Couplings, &[segments, points, scratch][..]),
        };
        let launch =
            self.with_jets(kernel.over(batch.points), 2 * points.stride(), 6).besides(batch.scratch, stride, 30);
        self.run(engine, launch, &[self.before * self.configuration, job.segments.len()], arrays);
        let launch = Kernel::Integrate.over(batch.tiles).double(stride == 32).each(4 * stride, 0);
        let launch = launch.besides(batch.scratch, stride, 0).besides(batch.products, 0, 32);
        engine.run(launch.words(&[job.segments.len()]), &[segments, scratch, output]);
    }
}

/// The job of some `segments`, which take their tractions from the start of those that are `left`.
fn part_of<'a>(job: &Job<'a>, segments: Range<usize>, left: &mut &'a [[f64; 4]]) -> Job<'a> {
    let segments = &job.segments[segments];
    let tractions = left.split_off(..segments.iter().map(|segment| segment.slave_nodes).sum()).unwrap_or_default();
    Job { segments, tractions, ..*job }
}

/// Segments that pass through the scratch together.
#[derive(Default)]
struct Batch {
    /// Four for each segment.
    records: Vec<[u32; 4]>,
    points: usize,
    /// The invocations that sum, each four rows of one quad, and the terms of them all.
    tiles: usize,
    products: usize,
    scratch: usize,
    /// Where its sums end.
    output: usize,
}

impl Batch {
    /// Its sums start at `output`. The device holds all points of the job if `is_whole`, and else those of the batch.
    fn new(job: &Job, layouts: &[Layout], is_whole: bool, output: usize) -> Self {
        let (mut batch, mut tractions) = (Self { output, ..Self::default() }, 0);
        for (segment, layout @ &Layout { rows, width, terms }) in job.segments.iter().zip(layouts) {
            let first_held = if is_whole { segment.points.start } else { batch.points };
            batch.records.extend([
                quad([batch.points, batch.tiles, batch.scratch, batch.output]),
                quad([segment.points.len(), rows, width, terms]),
                [segment.slave, segment.master, segment.pass as u32, job.rubs[segment.pass].into()],
                quad([segment.slave_nodes, segment.nodes, tractions, first_held]),
            ]);
            batch.points += segment.points.len();
            batch.tiles += rows.div_ceil(4) * width;
            batch.products += rows.div_ceil(4) * width * segment.points.len() * terms;
            batch.scratch += segment.points.len() * layout.scratch();
            batch.output += rows * width;
            tractions += segment.slave_nodes;
        }
        batch
    }
}
