//! The residual and the tangent of the groups: one kernel tabulates each member, and another sums over them.

use std::ops::Range;

use bytemuck::Pod;

use super::Contact;
use crate::backend::gpu::array::Array;
use crate::backend::gpu::engine::Engine;
use crate::backend::gpu::kernels::Kernel;
use crate::backend::gpu::launch::{quad, split};
use crate::backend::gpu::mirror::Mirror;
use crate::backend::gpu::summands::{self, Summands};
use crate::contact::{Group, Groups, Query};
use crate::error::Result;
use crate::linear::Block;
use crate::math::Vec3;

/// The rows of a group's matrix that one invocation sums.
const TILE_ROWS: usize = 4;

#[derive(Clone, Copy)]
enum Term {
    Residual,
    Stiffness,
}

impl Term {
    /// The bytes of an element of its scratch, and of its output.
    fn strides(self) -> [usize; 2] {
        match self {
            Self::Residual => [8, 24],
            Self::Stiffness => [16, 4],
        }
    }
}

/// The groups on the device.
pub struct Grouping {
    /// By term: three records for each group, as `shaders/shared/group.wgsl` reads them.
    records: [Mirror; 2],
    /// The place of each member among the pairs of its chunk.
    members: Mirror,
}

impl Grouping {
    pub fn new(engine: &Engine) -> Self {
        Self { records: [(); 2].map(|()| Mirror::new(engine, 16)), members: Mirror::new(engine, 4) }
    }
}

/// Groups of one chunk of pairs that pass through the scratch together.
#[derive(Default)]
struct Batch {
    chunk: usize,
    /// Among those that share the output.
    groups: Range<usize>,
    scratch: usize,
    most_members: usize,
    most_sums: usize,
    members: usize,
    /// The products of a member and an output.
    products: usize,
}

/// What a term takes for one group.
struct Sizes {
    slave_nodes: usize,
    /// The nodes that have a sum.
    rows: usize,
    /// The elements of scratch for each member.
    stride: usize,
    /// The forces or blocks that it yields.
    outputs: usize,
    /// The invocations that sum those.
    sums: usize,
}

impl Contact {
    /// By node of each group. Needs f64.
    pub fn residual(&mut self, engine: &mut Engine, query: &Query, groups: &Groups) -> Result<Vec<Vec3>> {
        self.evidence.query = Some(query.clone());
        self.evaluate(engine, query, groups, Term::Residual)
    }

    /// The matrix of each group.
    pub fn stiffness(&mut self, engine: &mut Engine, query: &Query, groups: &Groups) -> Result<Vec<Vec<Block>>> {
        let mut blocks = self.evaluate(engine, query, groups, Term::Stiffness)?.into_iter();
        Ok(groups.groups.iter().map(|group| blocks.by_ref().take(group.blocks()).collect()).collect())
    }

    /// Leaves those matrices in `kept`.
    pub fn keep_stiffness(&mut self, engine: &mut Engine, query: &Query, groups: &Groups, kept: &mut Summands) {
        let mut entries = 0;
        let term = |group: &Group| {
            let first = entries;
            entries += 9 * group.blocks();
            summands::Term { nodes: group.nodes.clone(), rows: group.rows, first, rank: 0, is_covered: false }
        };
        (kept.terms, kept.points) = (groups.groups.iter().map(term).collect(), groups.points.clone());
        engine.reserve(&mut kept.values, entries);
        self.prepare(engine, query, groups);
        self.sum(engine, Term::Stiffness, &groups.groups, &kept.values);
    }

    fn prepare(&mut self, engine: &mut Engine, query: &Query, groups: &Groups) {
        self.set_laws(engine, query);
        let mut places: Vec<u32> = groups.members.iter().map(|&link| self.found.places[link as usize]).collect();
        // In this order a whole cell is one run.
        groups.groups.iter().for_each(|group| places[group.members.clone()].sort());
        self.grouping.members.set_runs(engine, &places);
    }

    fn sizes(&self, term: Term, group: &Group) -> Sizes {
        let (slave_nodes, nodes) = (self.interfaces.cells.points_of(group.cells[0] as usize).len(), group.nodes.len());
        match term {
            Term::Residual => {
                Sizes { slave_nodes, rows: group.loaded, stride: 3 + group.loaded, outputs: nodes, sums: nodes }
            }
            Term::Stiffness => Sizes {
                slave_nodes,
                rows: group.rows,
                stride: 1 + nodes * if group.rows > slave_nodes { 5 } else { 3 },
                outputs: group.blocks(),
                sums: nodes * group.rows.div_ceil(TILE_ROWS),
            },
        }
    }

    fn evaluate<T: Pod>(&mut self, engine: &mut Engine, query: &Query, groups: &Groups, term: Term) -> Result<Vec<T>> {
        self.prepare(engine, query, groups);
        let bytes: Vec<usize> =
            groups.groups.iter().map(|group| self.sizes(term, group).outputs * size_of::<T>()).collect();
        let (mut results, stride) =
            (Vec::with_capacity(bytes.iter().sum::<usize>() / size_of::<T>()), term.strides()[1]);
        for run in split(bytes.len(), engine.output_limit(), |group| bytes[group]) {
            let len = bytes[run.clone()].iter().sum::<usize>() / stride;
            let output = engine.scratch(1, len, stride);
            self.sum(engine, term, &groups.groups[run], &output);
            engine.read_into(&output, len, &mut results)?;
        }
        engine.check().map(|()| results)
    }

    /// Puts the sums of `groups` into `output`, one after the other.
    fn sum(&mut self, engine: &mut Engine, term: Term, groups: &[Group], output: &Array) {
        let stride = term.strides()[0];
        let (records, batches) = self.batches(term, groups, engine.scratch_limit() / stride);
        self.grouping.records[term as usize].set(engine, &records);
        let scratch = engine.scratch(0, batches.iter().map(|batch| batch.scratch).max().unwrap_or(0), stride);
        let (records, members) = (&self.grouping.records[term as usize].array, &self.grouping.members.array);
        let (tabulate, sum, double, operations) = match term {
            Term::Residual => (Kernel::Weigh, Kernel::Residual, true, 6),
            Term::Stiffness => (Kernel::Linearise, Kernel::Tangent, false, 18),
        };
        for batch in batches {
            let (chunk, count) = (&self.found.chunks[batch.chunk], batch.groups.len());
            let launch = self.with_jets(tabulate.over(batch.members), 20 + 4 * chunk.pairs.stride(), 3);
            let mut launch = launch.besides(batch.scratch, stride, 60);
            launch.count = count * batch.most_members;
            let arrays = [&self.laws.array, &chunk.links, &chunk.pairs, records, members, &scratch];
            self.run(engine, launch, &[batch.groups.start, batch.most_members], &arrays);
            let launch = sum.over(count * batch.most_sums).double(double).besides(batch.scratch, stride, 0);
            let launch = launch.besides(batch.products, 0, operations);
            engine.run(launch.words(&[batch.groups.start, batch.most_sums]), &[records, &scratch, output]);
        }
    }

    /// The records of `groups`, and their batches of at most `limit` elements of scratch.
    fn batches(&self, term: Term, groups: &[Group], limit: usize) -> (Vec<[u32; 4]>, Vec<Batch>) {
        let sizes: Vec<Sizes> = groups.iter().map(|group| self.sizes(term, group)).collect();
        let scratch = |index: usize| groups[index].members.len() * sizes[index].stride;
        let (mut records, mut batches, mut output) = (Vec::new(), Vec::new(), 0);
        for (chunk, links) in self.found.chunks.iter().map(|chunk| &chunk.range).enumerate() {
            // The members of a slave cell are a permutation of its links.
            let [start, end] =
                [links.start, links.end].map(|link| groups.partition_point(|group| group.members.start < link));
            for run in split(end - start, limit, |index| scratch(start + index)) {
                let mut batch = Batch { chunk, groups: start + run.start..start + run.end, ..Batch::default() };
                for index in batch.groups.clone() {
                    let (group, Sizes { slave_nodes, rows, stride, outputs, sums }) = (&groups[index], &sizes[index]);
                    let ([slave, master, anchor], members) = (group.cells, group.members.len());
                    records.extend([
                        [slave, master, anchor, group.pass as u32],
                        quad([group.members.start, members, batch.scratch, output]),
                        quad([group.nodes.len(), *rows, *slave_nodes, *stride]),
                    ]);
                    (batch.scratch, output) = (batch.scratch + scratch(index), output + outputs);
                    (batch.members, batch.products) = (batch.members + members, batch.products + members * outputs);
                    (batch.most_members, batch.most_sums) =
                        (batch.most_members.max(members), batch.most_sums.max(*sums));
                }
                batches.push(batch);
            }
        }
        (records, batches)
    }
}
