//! Pairing Gauss points, and moving pairs to and from the device. `shaders/shared/pair.wgsl` has their layout.

use std::ops::Range;

use super::{Contact, SEARCH_STEPS};
use crate::backend::gpu::array::Array;
use crate::backend::gpu::engine::{Engine, split};
use crate::backend::gpu::kernels::Kernel;
use crate::contact::{Foot, Grip, Link, Memo, Pair, Query, TILE_POINTS};
use crate::error::Result;
use crate::linear::NONE;
use crate::math::Vec3;

/// The records of a pair, besides its link.
const RECORDS: usize = 4;
const GRIPS: [Grip; 3] = [Grip::Frictionless, Grip::Stick, Grip::Slip];

/// The pairs of whole slave cells, so that no group spans two chunks.
pub struct PairChunk {
    pub links: Array,
    pub pairs: Array,
    /// The links that it holds, among those in contact.
    pub range: Range<usize>,
}

#[derive(Default)]
pub struct Found {
    /// Those beyond the last in use are kept for their memory, with an empty range.
    pub chunks: Vec<PairChunk>,
    /// By link: its place in its chunk.
    pub places: Vec<u32>,
    /// By link, as the device holds it.
    links: Vec<[u32; 4]>,
}

impl Found {
    fn clear(&mut self) {
        self.chunks.iter_mut().for_each(|chunk| chunk.range = 0..0);
        self.places.clear();
        self.links.clear();
    }

    /// Gives the `index`-th chunk room for `points`.
    fn reserve(&mut self, engine: &Engine, index: usize, points: usize) {
        if index == self.chunks.len() {
            let (links, pairs) = (engine.zeros(0, 16), engine.zeros(0, 4 * engine.real_bytes()));
            self.chunks.push(PairChunk { links, pairs, range: 0..0 });
        }
        engine.reserve(&mut self.chunks[index].links, points);
        engine.reserve(&mut self.chunks[index].pairs, RECORDS * points);
    }
}

impl Contact {
    /// Pairs the points of `query`, and returns those in contact.
    pub fn pair(&mut self, engine: &mut Engine, query: &Query) -> Result<Vec<Link>> {
        self.found.clear();
        let laws = query.friction.iter().any(|&friction| friction > 0.0).then(|| self.upload_laws(engine, query));
        for (index, tiles) in self.tile_runs(engine, query).into_iter().enumerate() {
            let (points, memos) = (tiles.len() * TILE_POINTS, self.project(engine, query, index, tiles));
            if let Some(laws) = &laws {
                self.grip(engine, laws, memos, &self.found.chunks[index], points);
            }
            let Found { chunks, places, links } = &mut self.found;
            let (all, first) = (engine.read::<[u32; 4]>(&chunks[index].links, points)?, links.len());
            for (link, place) in all.into_iter().zip(0..).filter(|(link, _)| link[0] != NONE) {
                links.push(link);
                places.push(place);
            }
            chunks[index].range = first..links.len();
        }
        let links = self.found.links.iter().map(|&[master, anchor, point, _]| Link { point, master, anchor });
        engine.finish().map(|()| links.collect())
    }

    /// The pairs that [`Self::pair`] found.
    pub fn pairs(&self, engine: &mut Engine) -> Result<Vec<Pair>> {
        let Found { chunks, places, links } = &self.found;
        let mut pairs = Vec::with_capacity(links.len());
        for chunk in chunks.iter().filter(|chunk| !chunk.range.is_empty()) {
            let used = places[chunk.range.end - 1] as usize + 1;
            let records = engine.read::<[[f64; 4]; RECORDS]>(&chunk.pairs, RECORDS * used)?;
            pairs.extend(chunk.range.clone().map(|link| decode(links[link], &records[places[link] as usize])));
        }
        Ok(pairs)
    }

    /// Takes the host's pairs, on a device without f64.
    pub fn set_pairs(&mut self, engine: &mut Engine, pairs: &[Pair]) {
        self.found.clear();
        let tile = |index: usize| pairs[index].point / TILE_POINTS as u32;
        for (index, range) in self.cell_runs(engine, pairs.len(), 1, tile).into_iter().enumerate() {
            self.found.reserve(engine, index, range.len());
            let (links, records): (Vec<_>, Vec<_>) = pairs[range.clone()].iter().map(encode).unzip();
            let chunk = &mut self.found.chunks[index];
            engine.write(&chunk.links, &links);
            engine.write(&chunk.pairs, &records);
            self.found.places.extend(0..range.len() as u32);
            chunk.range = range;
        }
    }

    fn tile_runs(&self, engine: &Engine, query: &Query) -> Vec<Range<usize>> {
        self.cell_runs(engine, query.tiles.len(), TILE_POINTS, |index| query.tiles[index])
    }

    /// Cuts `count` items, each of `points` points in `tile(item)`, into chunks of whole cells.
    fn cell_runs(
        &self,
        engine: &Engine,
        count: usize,
        points: usize,
        tile: impl Fn(usize) -> u32,
    ) -> Vec<Range<usize>> {
        let cell = |item: usize| self.interfaces.tiles[tile(item) as usize].cell;
        let starts: Vec<usize> = (0..=count).filter(|&at| at == 0 || at == count || cell(at) != cell(at - 1)).collect();
        let bytes = |index: usize| (starts[index + 1] - starts[index]) * points * RECORDS * 4 * engine.real_bytes();
        let runs = split(starts.len() - 1, engine.scratch_limit(), bytes);
        runs.into_iter().map(|run| starts[run.start]..starts[run.end]).collect()
    }

    /// Fills the `index`-th chunk with the frictionless pairs of some of the query's tiles. Returns their memos.
    fn project<'q>(&mut self, engine: &mut Engine, query: &'q Query, index: usize, tiles: Range<usize>) -> &'q [Memo] {
        let points = tiles.start * TILE_POINTS..tiles.end * TILE_POINTS;
        let (memos, mut list) = (query.memos.get(points.clone()).unwrap_or_default(), query.tiles[tiles].to_vec());
        let locks = memos.iter().any(|memo| memo.lock != NONE);
        if locks {
            list.extend(memos.iter().map(|memo| memo.lock));
        }
        let gaps: Vec<_> = memos.iter().take_while(|_| query.clinging).map(|memo| [memo.gap]).collect();
        let (words, gaps) = ([locks.into(), (!gaps.is_empty()).into()], engine.upload_reals(&gaps, self.double));
        self.found.reserve(engine, index, points.len());
        let (list, PairChunk { links, pairs, .. }) = (engine.upload(&list), &self.found.chunks[index]);
        let launch = Kernel::Pair.over(points.len()).steps(SEARCH_STEPS);
        self.run(engine, launch, &words, &[&self.views[self.now][0], &list, &gaps, links, pairs]);
        memos
    }

    fn grip(&self, engine: &mut Engine, laws: &Array, memos: &[Memo], chunk: &PairChunk, points: usize) {
        let record = |&Memo { anchor: Foot { cell, at: [x, y, z] }, .. }: &Memo| [x, y, z, cell.wrapping_add(1).into()];
        let anchors = engine.upload_reals(&memos.iter().map(record).collect::<Vec<_>>(), self.double);
        let words = [self.before * self.configuration, (!memos.is_empty()).into()];
        let launch = Kernel::Grip.over(points).steps(SEARCH_STEPS);
        self.run(engine, launch, &words, &[laws, &anchors, &chunk.links, &chunk.pairs]);
    }
}

fn encode(pair: &Pair) -> ([u32; 4], [[f32; 4]; RECORDS]) {
    let grip = GRIPS.iter().take_while(|&&grip| grip != pair.grip).count() as u32;
    let state = grip | u32::from(pair.pinned[0]) << 2 | u32::from(pair.pinned[1]) << 3;
    let records = [
        (pair.foot.at, pair.gap),
        (pair.normal.into(), pair.area),
        (pair.anchor.at, pair.grip_gap),
        (pair.chord.into(), 0.0),
    ];
    let records = records.map(|([x, y, z], w)| [x, y, z, w].map(|value| value as f32));
    ([pair.foot.cell, pair.anchor.cell, pair.point, state], records)
}

fn decode([master, anchor, point, state]: [u32; 4], records: &[[f64; 4]; RECORDS]) -> Pair {
    let [foot_at, normal, anchor_at, chord] = records.map(|[x, y, z, _]| [x, y, z]);
    Pair {
        point,
        grip: GRIPS[state as usize & 3],
        pinned: [state & 4 != 0, state & 8 != 0],
        foot: Foot { cell: master, at: foot_at },
        anchor: Foot { cell: anchor, at: anchor_at },
        gap: records[0][3],
        grip_gap: records[2][3],
        normal: Vec3::from(normal),
        chord: Vec3::from(chord),
        area: records[1][3],
    }
}
