//! Pairing Gauss points, and moving pairs to and from the device. `shaders/shared/pair.wgsl` has their layout.

use std::ops::Range;

use super::{Contact, JETS_A_SEARCH};
use crate::backend::gpu::array::Array;
use crate::backend::gpu::engine::Engine;
use crate::backend::gpu::kernels::Kernel;
use crate::backend::gpu::launch::{pieces, split};
use crate::backend::gpu::mirror::Mirror;
use crate::contact::{Foot, Grip, Link, Memo, Pair, Query, TILE_POINTS};
use crate::error::{Error, Result};
use crate::linear::NONE;
use crate::math::Vec3;

/// The records of a pair besides its link: without friction, and with it.
const RECORDS: [usize; 2] = [2, 4];
const GRIPS: [Grip; 3] = [Grip::Frictionless, Grip::Stick, Grip::Slip];
/// The links that `shaders/contact/bundle.wgsl` groups together.
const BUNDLED: usize = 32;
/// A chunk that must grow is held twice for a while, so it stays below this.
const CHUNK_BYTES: usize = 256 << 20;

/// The pairs of whole slave cells, so that no group spans two chunks.
pub struct PairChunk {
    pub links: Array,
    pub pairs: Array,
    /// The links that it holds, among those in contact.
    pub range: Range<usize>,
    /// Its part of the query: the tiles and locks, the last gaps and the anchors.
    list: Mirror,
    gaps: Mirror,
    anchors: Mirror,
    bundles: Array,
}

pub struct Found {
    /// Those that each pair has room for.
    pub records: usize,
    /// Those beyond the last in use are kept for their memory, with an empty range.
    pub chunks: Vec<PairChunk>,
    /// By link: its place in its chunk.
    pub places: Vec<u32>,
    links: Vec<Link>,
    /// The bundles that each 32 links have room for: the most that any have needed.
    depth: usize,
    /// Whether the last two records of every pair follow from its first two.
    is_plain: bool,
    /// The whole pairs, once they have been read.
    pairs: Option<Vec<Pair>>,
    picks: Array,
}

impl Found {
    pub fn new(engine: &Engine, may_rub: bool) -> Self {
        let (chunks, places, links, picks) = (Vec::new(), Vec::new(), Vec::new(), engine.zeros(0, 4));
        Self {
            records: RECORDS[usize::from(may_rub)],
            chunks,
            places,
            links,
            depth: 1,
            is_plain: true,
            pairs: None,
            picks,
        }
    }

    fn clear(&mut self) {
        self.chunks.iter_mut().for_each(|chunk| chunk.range = 0..0);
        self.places.clear();
        self.links.clear();
        self.pairs = None;
    }

    /// Gives the `index`-th chunk room for `points`.
    fn reserve(&mut self, engine: &Engine, index: usize, points: usize) -> &mut PairChunk {
        if index == self.chunks.len() {
            let real = engine.real_bytes();
            let [links, pairs, bundles] = [16, 4 * real, 16].map(|stride| engine.zeros(0, stride));
            let [list, gaps, anchors] = [4, real, 4 * real].map(|stride| Mirror::new(engine, stride));
            self.chunks.push(PairChunk { links, pairs, range: 0..0, list, gaps, anchors, bundles });
        }
        let chunk = &mut self.chunks[index];
        engine.reserve(&mut chunk.links, points);
        engine.reserve(&mut chunk.pairs, self.records * points);
        chunk
    }

    /// The bundles of the chunks, each of which holds one of `runs` of tiles.
    fn bundle(&mut self, engine: &mut Engine, runs: &[Range<usize>]) -> Result<Vec<[u32; 4]>> {
        let counts = runs.iter().map(|tiles| tiles.len() * TILE_POINTS / BUNDLED);
        for (PairChunk { links, bundles, .. }, count) in self.chunks.iter_mut().zip(counts.clone()) {
            engine.reserve(bundles, count * self.depth);
            let launch = Kernel::Bundle.over(count).each(16 * (BUNDLED + self.depth), 0);
            engine.run(launch.words(&[self.depth]), &[links, bundles]);
        }
        let parts: Vec<_> =
            self.chunks.iter().zip(counts).map(|(chunk, count)| (&chunk.bundles, count * self.depth)).collect();
        let mut bundles: Vec<[u32; 4]> = Vec::new();
        engine.read_with(&parts, |_, bytes| bundles.extend_from_slice(bytemuck::cast_slice(bytes)))?;
        let needed = bundles.iter().step_by(self.depth).map(|bundle| bundle[3] as usize).max().unwrap_or(0);
        if needed > self.depth && self.depth < BUNDLED {
            self.depth = (needed + 1).min(BUNDLED);
            return self.bundle(engine, runs);
        }
        Ok(bundles)
    }

    /// Lists the links of the `index`-th chunk, whose `tiles` have these `bundles`.
    fn unbundle(&mut self, index: usize, tiles: &[u32], bundles: &[[u32; 4]]) {
        let first = self.links.len();
        for (start, bundles) in (0..).step_by(BUNDLED).zip(bundles.chunks(self.depth)) {
            let bundles = &bundles[..self.depth.min(bundles[0][3] as usize)];
            let mut left = bundles.iter().fold(0, |bits, bundle| bits | bundle[2]);
            while let Some(&[master, anchor, ..]) =
                bundles.iter().find(|bundle| bundle[2] & left & left.wrapping_neg() != 0)
            {
                let place = start + left.trailing_zeros() as usize;
                let point = tiles[place / TILE_POINTS] * TILE_POINTS as u32 + (place % TILE_POINTS) as u32;
                self.links.push(Link { point, master, anchor });
                self.places.push(place as u32);
                left &= left - 1;
            }
        }
        self.chunks[index].range = first..self.links.len();
    }
}

impl Contact {
    /// Pairs the points of `query`, and returns those in contact.
    pub fn pair(&mut self, engine: &mut Engine, query: &Query) -> Result<Vec<Link>> {
        self.found.clear();
        let rubs = query.friction.iter().any(|&friction| friction > 0.0);
        self.found.is_plain = !rubs && !query.clinging;
        let runs = self.cell_runs(engine, query.tiles.len(), TILE_POINTS, |index| query.tiles[index]);
        for (index, tiles) in runs.iter().enumerate() {
            let memos = query.memos.get(tiles.start * TILE_POINTS..tiles.end * TILE_POINTS).unwrap_or_default();
            self.project(engine, index, &query.tiles[tiles.clone()], memos, query.clinging);
            if rubs {
                self.set_laws(engine, query);
                self.grip(engine, index, tiles.len() * TILE_POINTS, memos);
            }
        }
        let bundles = if runs.is_empty() { Vec::new() } else { self.found.bundle(engine, &runs)? };
        let a_tile = TILE_POINTS / BUNDLED * self.found.depth;
        for (index, tiles) in runs.into_iter().enumerate() {
            self.found.unbundle(index, &query.tiles[tiles.clone()], &bundles[tiles.start * a_tile..tiles.end * a_tile]);
        }
        if self
            .found
            .links
            .iter()
            .any(|link| link.master.max(link.anchor) as usize >= self.interfaces.cells.cells.len())
        {
            return Err(Error::Resource(
                "the device found a cell that does not exist; use --backend cpu, and report this".into(),
            ));
        }
        engine.check().map(|()| self.links())
    }

    /// Those that [`Self::pair`] found.
    pub fn links(&self) -> Vec<Link> {
        self.found.links.clone()
    }

    /// The pairs that [`Self::pair`] found.
    pub fn pairs(&mut self, engine: &mut Engine) -> Result<Vec<Pair>> {
        let Found { records: stride, chunks, places, links, is_plain, pairs: known, picks, .. } = &mut self.found;
        if let Some(pairs) = known {
            return Ok(pairs.clone());
        }
        let (records, mut pairs) = (if *is_plain { RECORDS[0] } else { *stride }, Vec::with_capacity(links.len()));
        for chunk in chunks.iter() {
            for run in pieces(chunk.range.clone(), engine.scratch_limit() / (32 * records)) {
                engine.fill(picks, &places[run.clone()]);
                let (picked, states) = (engine.scratch(0, records * run.len(), 32), engine.scratch(1, run.len(), 4));
                let launch = Kernel::Pick.over(run.len()).double(true).each(24 + 64 * records, 0);
                engine.run(launch.words(&[records, *stride]), &[picks, &chunk.links, &chunk.pairs, &states, &picked]);
                let mut words = Vec::new();
                engine.read_with(&[(&states, run.len()), (&picked, records * run.len())], |part, bytes| {
                    if part == 0 {
                        return words.extend_from_slice(bytemuck::cast_slice::<_, u32>(bytes));
                    }
                    let all = links[run.clone()].iter().zip(&words).zip(bytemuck::cast_slice(bytes).chunks(records));
                    pairs.extend(all.map(|((&link, &state), records)| decode(link, state, records)));
                })?;
            }
        }
        Ok(known.insert(pairs).clone())
    }

    /// Takes the host's pairs, on a device without f64.
    pub fn set_pairs(&mut self, engine: &mut Engine, pairs: &[Pair]) {
        self.found.clear();
        let tile = |index: usize| pairs[index].point / TILE_POINTS as u32;
        for (index, range) in self.cell_runs(engine, pairs.len(), 1, tile).into_iter().enumerate() {
            let (mut links, mut records) = (Vec::with_capacity(range.len()), Vec::new());
            for (link, own) in pairs[range.clone()].iter().map(encode) {
                links.push(link);
                records.extend_from_slice(&own[..self.found.records]);
            }
            let chunk = self.found.reserve(engine, index, range.len());
            engine.write(&chunk.links, &links);
            engine.write(&chunk.pairs, &records);
            chunk.range = range.clone();
            self.found.places.extend(0..range.len() as u32);
        }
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
        let bytes =
            |index: usize| (starts[index + 1] - starts[index]) * points * self.found.records * 4 * engine.real_bytes();
        let runs = split(starts.len() - 1, engine.binding_limit().min(CHUNK_BYTES), bytes);
        runs.into_iter().map(|run| starts[run.start]..starts[run.end]).collect()
    }

    /// Fills the `index`-th chunk with the frictionless pairs of `tiles`, whose points have `memos` or none.
    fn project(&mut self, engine: &mut Engine, index: usize, tiles: &[u32], memos: &[Memo], clinging: bool) {
        let (points, locks) = (tiles.len() * TILE_POINTS, memos.iter().any(|memo| memo.lock != NONE));
        let chunk = self.found.reserve(engine, index, points);
        let list = tiles.iter().copied().chain(memos.iter().take_while(|_| locks).map(|memo| memo.lock));
        chunk.list.set(engine, &list.collect::<Vec<_>>());
        let gaps: Vec<_> = memos.iter().take_while(|_| clinging).map(|memo| memo.gap).collect();
        chunk.gaps.set_reals(engine, &gaps);

        let (words, chunk) = ([locks.into(), (!gaps.is_empty()).into()], &self.found.chunks[index]);
        let bytes = 16 + self.found.records * chunk.pairs.stride();
        let launch = self.with_jets(Kernel::Pair.over(points), bytes, 1 + JETS_A_SEARCH);
        let arrays = [&self.views[self.now][0], &chunk.list.array, &chunk.gaps.array, &chunk.links, &chunk.pairs];
        self.run(engine, launch, &words, &arrays);
    }

    fn grip(&mut self, engine: &mut Engine, index: usize, points: usize, memos: &[Memo]) {
        let record = |&Memo { anchor: Foot { cell, at: [x, y, z] }, .. }: &Memo| [x, y, z, cell.wrapping_add(1).into()];
        self.found.chunks[index].anchors.set_reals(engine, memos.iter().map(record).collect::<Vec<_>>().as_flattened());
        let (words, chunk) =
            ([self.before * self.configuration, (!memos.is_empty()).into()], &self.found.chunks[index]);
        let launch = self.with_jets(Kernel::Grip.over(points), 32 + 7 * chunk.pairs.stride(), 3);
        self.run(engine, launch, &words, &[&self.laws.array, &chunk.anchors.array, &chunk.links, &chunk.pairs]);
    }
}

fn encode(pair: &Pair) -> ([u32; 4], [[f32; 4]; RECORDS[1]]) {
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

/// Of two records or of all.
fn decode(Link { point, master, anchor }: Link, state: u32, records: &[[f64; 4]]) -> Pair {
    let records =
        [records[0], records[1], *records.get(2).unwrap_or(&records[0]), *records.get(3).unwrap_or(&[0.0; 4])];
    let [foot_at, normal, anchor_at, chord] = records.map(|[x, y, z, _]| [x, y, z]);
    Pair {
        point,
        grip: GRIPS[(state as usize & 3).min(2)],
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
