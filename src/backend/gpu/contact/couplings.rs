//! Mortar's tangent, kept on the device: its couplings, the maps that they are, and the factors of the nodes' matrices.

use super::Contact;
use crate::backend::gpu::array::Array;
use crate::backend::gpu::engine::Engine;
use crate::backend::gpu::kernels::Kernel;
use crate::backend::gpu::launch::{Launch, quad};
use crate::backend::gpu::mirror::Mirror;
use crate::backend::gpu::summands::{Summands, Term};
use crate::contact::mortar::{Integrand, Job, Nodes, Share, Spring, Springs, Support, Traction, map_supports};
use crate::error::Result;
use crate::math::Vec3;

/// The most owners that one invocation looks through for the factors of a node.
const MOST_OWNERS: usize = 40_000;

/// As `shaders/shared/coupled.wgsl` reads them.
pub struct Couplings {
    quads: Array,
    segments: Mirror,
    owners: Mirror,
    /// How many of each there are.
    counts: Counts,
    /// By row: its node, among so many.
    rows: Vec<u32>,
    node_count: usize,
    /// The three tables of [`Factoring`].
    tables: [Mirror; 3],
    tractions: Array,
}

#[derive(Default)]
struct Counts {
    quads: usize,
    segments: usize,
    owners: usize,
}

/// What `shaders/mortar/factors.wgsl` reads, and how many invocations it takes.
#[derive(Default)]
struct Factoring {
    nodes: Vec<[u32; 4]>,
    springs: Vec<[f32; 4]>,
    lists: Vec<u32>,
    tasks: usize,
    /// By segment: whether one of its nodes is closed.
    is_covered: Vec<bool>,
    most_owners: usize,
}

/// A [`Support`] that owns its shares.
struct Thin {
    closed: Vec<(Spring, Vec<Share>)>,
    points: Vec<u32>,
    rows: usize,
    rank: usize,
}

impl Couplings {
    pub fn new(engine: &Engine) -> Self {
        Self {
            quads: engine.zeros(0, 16),
            segments: Mirror::new(engine, 16),
            owners: Mirror::new(engine, 4),
            counts: Counts::default(),
            rows: Vec::new(),
            node_count: 0,
            tables: [16, 16, 4].map(|stride| Mirror::new(engine, stride)),
            tractions: engine.zeros(0, 16),
        }
    }

    /// Leaves the matrices of `job` in `kept`, and returns whether the device has room for that.
    pub fn keep(
        &mut self,
        engine: &mut Engine,
        contact: &mut Contact,
        job: &Job,
        nodes: &Nodes,
        springs: &Springs,
        kept: &mut Summands,
    ) -> bool {
        let (interfaces, turns) = (contact.interfaces.clone(), kept.dense_scale > 0.0);
        let size = |integrand| job.segments.iter().map(|segment| job.size(integrand, segment)).sum::<usize>();
        let (quads, mut values) = (size(Integrand::Couplings), if turns { size(Integrand::Turning) } else { 0 });
        let mut factoring = Factoring { is_covered: vec![false; job.segments.len()], ..Factoring::default() };
        let (mut terms, mut points) = (Vec::new(), Vec::new());
        for thin in map_supports(&interfaces, nodes, job, springs, Thin::of) {
            let nodes = points.len()..points.len() + thin.points.len();
            terms.push(Term { nodes, rows: thin.rows, first: values, rank: thin.rank, is_covered: false });
            factoring.add(job, &thin, values);
            values += 2 * thin.rank * thin.points.len();
            points.extend(thin.points);
        }
        if 16 * quads.max(values) > engine.binding_limit() || factoring.most_owners > MOST_OWNERS {
            return false;
        }

        let (mut records, mut owners, mut first) = (Vec::new(), Vec::new(), [0; 2]);
        self.rows.clear();
        for (segment, &is_covered) in job.segments.iter().zip(&factoring.is_covered) {
            let [couplings, turning] = [Integrand::Couplings, Integrand::Turning].map(|kind| job.size(kind, segment));
            let parts = couplings / (segment.slave_nodes * segment.nodes);
            records.push(quad([owners.len(), self.rows.len(), first[0], 0]));
            records.push(quad([segment.nodes, segment.slave_nodes, parts, 0]));
            let own = points.len() + owners.len()..points.len() + owners.len() + segment.nodes;
            terms.extend(turns.then_some(Term {
                nodes: own,
                rows: segment.rows,
                first: first[1],
                rank: 0,
                is_covered,
            }));
            owners.extend(segment.owners(&interfaces));
            self.rows.extend(nodes.of(&interfaces, segment.slave));
            first = [first[0] + couplings, first[1] + turning];
        }
        self.segments.set(engine, &records);
        self.owners.set(engine, &owners);
        (self.counts, self.node_count) =
            (Counts { quads, segments: job.segments.len(), owners: owners.len() }, nodes.count());
        points.extend(owners);
        (kept.terms, kept.points) = (terms, points);

        engine.reserve(&mut kept.values, values);
        engine.reserve(&mut self.quads, quads);
        if turns {
            contact.integrate_into(engine, Integrand::Turning, job, &kept.values);
        }
        contact.integrate_into(engine, Integrand::Couplings, &Job { tractions: &[], ..*job }, &self.quads);
        self.factorise(engine, &factoring, &kept.values);
        true
    }

    /// U^g p + U^s T by owner of each segment, from `tractions` by node.
    pub fn forces(&mut self, engine: &mut Engine, tractions: &[Traction]) -> Result<Vec<Vec3>> {
        let by_row: Vec<[f32; 4]> = self.rows.iter().map(|&node| tractions[node as usize].cast().into()).collect();
        engine.fill(&mut self.tractions, &by_row);
        let forces = engine.scratch(0, self.counts.owners, 16);
        self.run(engine, Kernel::Spread.over(self.counts.owners).each(16, 0), &[], &[&self.tractions, &forces]);
        let forces = engine.read::<[f32; 4]>(&forces, self.counts.owners)?;
        Ok(forces.into_iter().map(|[x, y, z, _]| Vec3::new(x.into(), y.into(), z.into())).collect())
    }

    /// (V^s δu, U^g·δu) by node.
    pub fn changes(&self, engine: &mut Engine, motion: &Array) -> Result<Vec<Traction>> {
        let (by_row, launch) = (engine.scratch(0, self.rows.len(), 16), Kernel::Follow.over(self.rows.len()));
        self.run(engine, launch.each(16, 0), &[], &[&self.owners.array, motion, &by_row]);
        let mut changes = vec![Traction::zeros(); self.node_count];
        for (&node, change) in self.rows.iter().zip(engine.read::<[f32; 4]>(&by_row, self.rows.len())?) {
            changes[node as usize] += Traction::from(change.map(f64::from));
        }
        Ok(changes)
    }

    fn factorise(&mut self, engine: &mut Engine, factoring: &Factoring, values: &Array) {
        let [nodes, springs, lists] = &mut self.tables;
        nodes.set(engine, &factoring.nodes);
        springs.set(engine, &factoring.springs);
        lists.set(engine, &factoring.lists);
        let [nodes, springs, lists] = self.tables.each_ref().map(|table| &table.array);
        let (launch, arrays) =
            (Kernel::Factors.over(factoring.tasks), [&self.owners.array, nodes, springs, lists, values]);
        self.run(engine, launch.each(96, 100), &[factoring.nodes.len() / 2], &arrays);
    }

    /// Runs a kernel whose words start with `segments`, and whose arrays with `segments` and `couplings`.
    fn run(&self, engine: &mut Engine, launch: Launch, words: &[usize], arrays: &[&Array]) {
        let (words, launch) = ([&[self.counts.segments], words].concat(), launch.besides(self.counts.quads, 16, 7));
        engine.run(launch.words(&words), &[&[&self.segments.array, &self.quads], arrays].concat());
    }
}

impl Thin {
    fn of(support: Support) -> Self {
        let (rank, Support { closed, points, rows, .. }) = (support.rank(), support);
        Self {
            closed: closed.into_iter().map(|(spring, shares)| (spring, shares.to_vec())).collect(),
            points,
            rows,
            rank,
        }
    }
}

impl Factoring {
    /// Adds the nodes of `thin`, whose factors start at the quad `first`.
    fn add(&mut self, job: &Job, thin: &Thin, mut first: usize) {
        let points = self.lists.len();
        self.lists.extend(&thin.points);
        for (Spring { scale, normal, drag, across }, shares) in &thin.closed {
            let (start, rank) = (self.lists.len(), 1 + across.len());
            self.lists.extend(shares.iter().flat_map(|share| [share.segment as u32, share.row as u32]));
            self.nodes.push(quad([self.tasks, first, thin.rank, points]));
            self.nodes.push(quad([start, self.lists.len(), rank, 0]));
            let [one, other] = [0, 1].map(|index| across.get(index).copied().unwrap_or_default());
            self.springs.extend([drag.push(*scale), one.push(*normal), other.push(0.0)].map(<[f32; 4]>::from));
            (self.tasks, first) = (self.tasks + thin.points.len(), first + 2 * rank);
            shares.iter().for_each(|share| self.is_covered[share.segment] = true);
            self.most_owners = self.most_owners.max(shares.iter().map(|share| job.segments[share.segment].nodes).sum());
        }
    }
}
