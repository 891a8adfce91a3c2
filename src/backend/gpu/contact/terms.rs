//! The residual and the tangent of the groups: one kernel tabulates each member, and another sums over them.

use std::ops::Range;

use bytemuck::Pod;

use super::Contact;
use super::pairs::PairChunk;
use crate::backend::gpu::array::Array;
use crate::backend::gpu::engine::{Engine, split};
use crate::backend::gpu::kernels::Kernel;
use crate::backend::gpu::matrix::quad;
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

/// By term: its scratch and its output.
pub struct Room([[Array; 2]; 2]);

impl Room {
    pub fn new(engine: &Engine) -> Self {
        Self([[8, 24], [16, 4]].map(|strides| strides.map(|stride| engine.zeros(0, stride))))
    }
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
        self.evaluate(engine, query, groups, Term::Residual)
    }

    /// The matrix of each group.
    pub fn stiffness(&mut self, engine: &mut Engine, query: &Query, groups: &Groups) -> Result<Vec<Vec<Block>>> {
        let mut blocks = self.evaluate(engine, query, groups, Term::Stiffness)?.into_iter();
        Ok(groups.groups.iter().map(|group| blocks.by_ref().take(group.blocks()).collect()).collect())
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
        let sizes: Vec<Sizes> = groups.groups.iter().map(|group| self.sizes(term, group)).collect();
        let mut results = Vec::with_capacity(sizes.iter().map(|sizes| sizes.outputs).sum());
        let laws = self.upload_laws(engine, query);
        for index in 0..self.found.chunks.len() {
            // The members of a slave cell are a permutation of its links.
            let Range { start, end } = self.found.chunks[index].range;
            let [start, end] =
                [start, end].map(|link| groups.groups.partition_point(|group| group.members.start < link));
            for run in split(end - start, engine.scratch_limit(), |group| sizes[start + group].outputs * size_of::<T>())
            {
                let run = start + run.start..start + run.end;
                let [scratch, output] = &mut self.room.0[term as usize];
                let len = sizes[run.clone()].iter().map(|sizes| sizes.outputs).sum::<usize>() * size_of::<T>()
                    / output.stride;
                engine.reserve(output, len);
                let batches = batches(groups, &sizes, run, engine.scratch_limit() / scratch.stride);
                engine.reserve(scratch, batches.iter().map(|batch| batch.scratch).max().unwrap_or(0));
                batches
                    .iter()
                    .for_each(|batch| self.sum(engine, term, &laws, &self.found.chunks[index], groups, batch));
                engine.read_into(&self.room.0[term as usize][1], len, &mut results)?;
            }
        }
        Ok(results)
    }

    fn sum(&self, engine: &mut Engine, term: Term, laws: &Array, chunk: &PairChunk, groups: &Groups, batch: &Batch) {
        let mut words = batch.records.as_flattened().to_vec();
        words.extend(groups.members[batch.members.clone()].iter().map(|&link| self.found.places[link as usize]));
        words.resize(words.len().next_multiple_of(4), 0);
        let table = engine.upload::<[u32; 4]>(bytemuck::cast_slice(&words));
        let ([scratch, output], count) = (&self.room.0[term as usize], batch.records.len() / 3);
        let (tabulate, sum, double) = match term {
            Term::Residual => (Kernel::Weigh, Kernel::Residual, true),
            Term::Stiffness => (Kernel::Linearise, Kernel::Tangent, false),
        };
        let launch = tabulate.over(count * batch.most_members).steps(512);
        self.run(engine, launch, &[batch.most_members], &[laws, &chunk.links, &chunk.pairs, &table, scratch]);
        let launch = sum.over(count * batch.most_sums).double(double).steps(batch.most_members);
        engine.run(launch.words(&[batch.most_sums]), &[&table, scratch, output]);
    }
}

/// Groups that pass through the scratch together.
#[derive(Default)]
struct Batch {
    /// Three for each group, as `shaders/shared/group.wgsl` reads them.
    records: Vec<[u32; 4]>,
    /// Into [`Groups::members`].
    members: Range<usize>,
    scratch: usize,
    most_members: usize,
    most_sums: usize,
}

/// Cuts `run`, whose groups share the output, into batches of at most `limit` elements of scratch.
fn batches(all: &Groups, sizes: &[Sizes], run: Range<usize>, limit: usize) -> Vec<Batch> {
    let (groups, sizes, mut output) = (&all.groups[run.clone()], &sizes[run], 0);
    let scratch = |index: usize| groups[index].members.len() * sizes[index].stride;
    let batch = |part: Range<usize>| {
        let members = groups[part.start].members.start..groups[part.end - 1].members.end;
        let mut batch = Batch { members, ..Batch::default() };
        for index in part.clone() {
            let (group, Sizes { slave_nodes, rows, stride, outputs, sums }) = (&groups[index], &sizes[index]);
            let ([slave, master, anchor], members) = (group.cells, group.members.len());
            let first_member = 12 * part.len() + group.members.start - batch.members.start;
            batch.records.extend([
                [slave, master, anchor, group.pass as u32],
                quad([first_member, members, batch.scratch, output]),
                quad([group.nodes.len(), *rows, *slave_nodes, *stride]),
            ]);
            batch.scratch += scratch(index);
            (batch.most_members, batch.most_sums) = (batch.most_members.max(members), batch.most_sums.max(*sums));
            output += outputs;
        }
        batch
    };
    split(groups.len(), limit, scratch).into_iter().map(batch).collect()
}
