//! Mortar's kernels: one locates points; for each integrand one tabulates them, and another sums over each segment.

use bytemuck::Pod;

use super::{Contact, SEARCH_STEPS};
use crate::backend::gpu::engine::{Engine, split};
use crate::backend::gpu::kernels::Kernel;
use crate::backend::gpu::matrix::quad;
use crate::contact::Foot;
use crate::contact::mortar::{Integrand, Job, Point, Segment, Spot};
use crate::error::Result;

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
    pub fn locate(&self, engine: &mut Engine, spots: &[Spot]) -> Result<Vec<Point>> {
        type Found = [[f64; 4]; 2];
        let mut points = Vec::with_capacity(spots.len());
        for spots in spots.chunks((engine.scratch_limit() / size_of::<Found>()).max(1)) {
            let tiles = engine.upload(&spots.iter().map(|spot| spot.tile).collect::<Vec<_>>());
            let records: Vec<_> = spots.iter().map(|spot| [spot.at[0], spot.at[1], spot.weight, spot.reach]).collect();
            let (records, found) = (engine.upload(&records), engine.zeros(2 * spots.len(), size_of::<[f64; 4]>()));
            let launch = Kernel::Locate.over(spots.len()).steps(SEARCH_STEPS);
            self.run(engine, launch, &[], &[&self.views[self.now][0], &tiles, &records, &found]);
            let point = |(&Spot { at, weight, .. }, [[x, y, z, cell], [area, ..]]): (&Spot, Found)| Point {
                at,
                weight,
                area,
                foot: Foot { cell: (cell as u32).wrapping_sub(1), at: [x, y, z] },
            };
            points.extend(spots.iter().zip(engine.read::<Found>(&found, found.len)?).map(point));
        }
        Ok(points)
    }

    /// `T` is a quad: of f64 for `Gaps` and `Forces`, which need f64, and of f32 for the others.
    pub fn integrate<T: Pod>(&mut self, engine: &mut Engine, integrand: Integrand, job: &Job) -> Result<Vec<T>> {
        let layouts: Vec<Layout> = job.segments.iter().map(|segment| Layout::of(integrand, job, segment)).collect();
        let quads = |index: usize| {
            let layout = &layouts[index];
            (job.segments[index].points.len() * layout.scratch()).max(layout.rows * layout.width)
        };
        let (mut sums, mut tractions) = (Vec::new(), job.tractions);
        for run in split(layouts.len(), engine.scratch_limit() / size_of::<T>(), quads) {
            let segments = &job.segments[run.clone()];
            let tractions = tractions.split_off(..segments.iter().map(|segment| segment.slave_nodes).sum());
            let batch = Batch::new(&Job { segments, ..*job }, &layouts[run]);
            let (records, points) = (engine.upload(&batch.records), engine.upload_reals(&batch.points, self.double));
            let tractions = engine.upload_reals(tractions.unwrap_or_default(), self.double);
            let double = size_of::<T>() == size_of::<[f64; 4]>();
            let [scratch, output] = &mut self.mortar_room[usize::from(double)];
            engine.reserve(scratch, batch.scratch);
            engine.reserve(output, batch.output);

            let [scratch, output] = &self.mortar_room[usize::from(double)];
            let (kernel, arrays) = match integrand {
                Integrand::Gaps => (Kernel::Gaps, &[&records, &points, scratch][..]),
                Integrand::Forces => (Kernel::Forces, &[&records, &points, &tractions, scratch][..]),
                Integrand::Turning => (Kernel::Turning, &[&records, &points, &tractions, scratch][..]),
                Integrand::Couplings => (Kernel::Couplings, &[&records, &points, scratch][..]),
            };
            let words = [self.before * self.configuration, segments.len()];
            self.run(engine, kernel.over(batch.points.len() / 2).steps(1024), &words, arrays);
            let launch = Kernel::Integrate.over(batch.tiles).double(double).steps(256);
            engine.run(launch.words(&[segments.len()]), &[&records, scratch, output]);
            engine.read_into(output, batch.output, &mut sums)?;
        }
        Ok(sums)
    }
}

/// Segments that pass through the scratch together.
#[derive(Default)]
struct Batch {
    /// Four for each segment, and two for each point.
    records: Vec<[u32; 4]>,
    points: Vec<[f64; 4]>,
    /// The invocations that sum, each four rows of one quad.
    tiles: usize,
    scratch: usize,
    output: usize,
}

impl Batch {
    fn new(job: &Job, layouts: &[Layout]) -> Self {
        let (mut batch, mut tractions) = (Self::default(), 0);
        for (segment, layout @ &Layout { rows, width, terms }) in job.segments.iter().zip(layouts) {
            batch.records.extend([
                quad([batch.points.len() / 2, batch.tiles, batch.scratch, batch.output]),
                quad([segment.points.len(), rows, width, terms]),
                [segment.slave, segment.master, segment.pass as u32, job.rubs[segment.pass].into()],
                quad([segment.slave_nodes, segment.nodes, tractions, 0]),
            ]);
            for &Point { at: [u, v], weight, area, foot: Foot { at: [x, y, z], .. } } in
                &job.points[segment.points.clone()]
            {
                batch.points.extend([[u, v, weight, area], [x, y, z, 0.0]]);
            }
            batch.tiles += rows.div_ceil(4) * width;
            batch.scratch += segment.points.len() * layout.scratch();
            batch.output += rows * width;
            tractions += segment.slave_nodes;
        }
        batch
    }
}
