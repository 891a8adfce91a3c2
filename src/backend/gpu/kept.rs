//! Surface matrices that the device builds, on every level, from the contact matrices that it has kept.

use std::sync::Arc;

use sprs::CsMatI;

use super::Gpu;
use super::array::Array;
use super::engine::Engine;
use super::kernels::Kernel;
use super::mirror::Mirror;
use super::pattern::Pattern;
use super::summands::{Piece, Summands};
use super::surface::{Entry, Surface, decode};
use super::transfer::Transfer;
use crate::backend::interface::rows_as_terms;
use crate::backend::{Completed, Outline};
use crate::error::Result;
use crate::linear::{Block, DenseTerms, Hierarchy, Level, SurfaceMatrix};

/// One invocation sums no row of more [`Summands::work`] than this. The host does, for such a matrix.
const MOST_WORK: usize = 2048;
/// About the most pairs of children that one invocation takes in a dispatch.
const MOST_PAIRS: usize = 16_000;

pub struct Kept {
    pub groups: Summands,
    pub mortar: Summands,
    /// The factor on both.
    pub scale: f32,
    levels: Vec<KeptLevel>,
}

struct KeptLevel {
    pattern: Pattern,
    /// Its columns, as runs.
    keys: Mirror,
    traces: Array,
}

impl Kept {
    pub fn new(engine: &Engine, levels: usize) -> Self {
        let level =
            |_| KeptLevel { pattern: Pattern::default(), keys: Mirror::new(engine, 4), traces: engine.zeros(0, 4) };
        let (groups, mortar) = (Summands::of_groups(engine), Summands::of_mortar(engine));
        Self { groups, mortar, scale: 1.0, levels: (0..levels).map(level).collect() }
    }

    /// Works out the pattern of each level. Those below one that has not changed stand.
    fn plan(&mut self, Hierarchy { levels, descents, .. }: &Hierarchy, mut pattern: Pattern) {
        for (index, own) in self.levels.iter_mut().enumerate() {
            if own.pattern == pattern {
                return;
            }
            let coarser =
                descents.get(index).map(|descent| pattern.coarsened(&descent.prolongation, &levels[index + 1]));
            own.pattern = std::mem::replace(&mut pattern, coarser.unwrap_or_default());
        }
    }

    /// Plans the sum of `rest` and the summands. Returns the table of each, or `None` if a row is too long.
    fn lay_out(&mut self, hierarchy: &Hierarchy, rest: &SurfaceMatrix) -> Option<[Vec<u32>; 2]> {
        let (finest, both) = (&hierarchy.levels[0], [&self.groups, &self.mortar]);
        let pieces = both.map(|summands| summands.pieces(finest));
        let mut rows: Vec<u32> =
            pieces.iter().flatten().map(|piece| piece[0]).chain(rest.rows.iter().copied()).collect();
        rows.sort();
        rows.dedup();
        let by_row = pieces.each_ref().map(|pieces| {
            let from = |row: u32| pieces.partition_point(|piece| piece[0] < row);
            rows.iter().map(|&row| &pieces[from(row)..from(row + 1)]).collect::<Vec<&[Piece]>>()
        });
        if both.iter().zip(&by_row).any(|(own, rows)| rows.iter().any(|pieces| own.work(pieces) > MOST_WORK)) {
            return None;
        }
        let pattern = Pattern::united(finest.points(), rows.clone(), |index| {
            let others = rest.rows.binary_search(&rows[index]).map_or(&[][..], |own| rest.row(own).0);
            both[0].columns(by_row[0][index]).chain(both[1].columns(by_row[1][index])).chain(others.iter().copied())
        });
        let tables = [0, 1].map(|kind| both[kind].tabulate(&by_row[kind]));
        self.plan(hierarchy, pattern);
        Some(tables)
    }

    /// Sets `surface` to that sum.
    fn assemble(&mut self, engine: &mut Engine, surface: &Surface, rest: &SurfaceMatrix, tables: &[Vec<u32>; 2]) {
        let (KeptLevel { pattern, keys, .. }, mut adds) = (&self.levels[0], !rest.rows.is_empty());
        if adds {
            surface.write(engine, &pattern.columns, &spread(rest, pattern));
        }
        for (summands, table) in [&mut self.groups, &mut self.mortar].into_iter().zip(tables) {
            if !std::mem::take(&mut summands.terms).is_empty() {
                summands.assemble(engine, table, surface, &keys.array, self.scale, std::mem::replace(&mut adds, true));
            }
        }
    }

    /// The same sum, on the host.
    fn fetch(&mut self, engine: &mut Engine, level: &Level, rest: &SurfaceMatrix) -> Result<SurfaceMatrix> {
        let dense = [self.groups.fetch(engine, self.scale)?, self.mortar.fetch(engine, self.scale)?];
        self.groups.terms.clear();
        self.mortar.terms.clear();
        let terms: Vec<_> = dense.iter().flat_map(DenseTerms::iter).chain(rows_as_terms(rest)).collect();
        Ok(SurfaceMatrix::assemble(level, &terms))
    }
}

impl KeptLevel {
    /// Sets `coarse`, which has this level's pattern, to PᵀCP.
    fn coarsen(&self, engine: &mut Engine, restriction: &Transfer, fine: &Surface, coarse: &Surface) {
        let (Pattern { rows, columns, .. }, map) = (&self.pattern, &restriction.chunks[0]);
        let [of_rows, of_columns] =
            [rows, columns].map(|points| points.iter().map(|&point| restriction.row_len(point)).max().unwrap_or(1));
        let step = (MOST_PAIRS / of_columns).max(1);
        for first in (0..of_rows).step_by(step) {
            let launch =
                Kernel::Coarsen.over(columns.len()).each(52, 0).besides(fine.chunks[0].range.len(), 48, 16 * 18);
            engine.run(
                launch.words(&[fine.line_count, coarse.line_count, first, step]),
                &[
                    &fine.lines.array,
                    &fine.chunks[0].entries,
                    &restriction.starts,
                    &map.columns,
                    &map.factors,
                    &coarse.lines.array,
                    &self.keys.array,
                    &coarse.chunks[0].entries,
                ],
            );
        }
    }

    /// Sets the diagonal of `surface`, and the traces.
    fn find_diagonal(&mut self, engine: &mut Engine, surface: &Surface, radius: f32) {
        engine.reserve(&mut self.traces, surface.line_count);
        let launch = Kernel::SafeDiagonal.over(surface.line_count).besides(self.pattern.columns.len(), 48, 40);
        engine.run(
            launch.each(68, 30).reals(&[radius.into()]).words(&[surface.line_count]),
            &[&surface.lines.array, &surface.chunks[0].entries, &surface.diagonal, &self.traces],
        );
    }
}

impl Gpu {
    /// See [`crate::backend::Operators::complete_surface`].
    pub fn complete_kept(&mut self, rest: &Arc<SurfaceMatrix>, radius: f32) -> Result<Completed> {
        let Self { kept: Some(kept), engine, levels, descents, problem, .. } = self else {
            return Ok(Completed::OnHost(rest.clone()));
        };
        if kept.groups.terms.is_empty() && kept.mortar.terms.is_empty() {
            return Ok(Completed::OnHost(rest.clone()));
        }
        let (tables, fits) = (kept.lay_out(&problem.hierarchy, rest), |bytes: usize| bytes <= engine.binding_limit());
        let is_suited = |tables: &[Vec<u32>; 2]| {
            tables.iter().all(|table| fits(size_of_val(&table[..])))
                && kept.levels.iter().all(|level| fits(level.pattern.columns.len() * size_of::<Entry>()))
                && descents.iter().all(|descent| descent.restriction.chunks.len() == 1)
        };
        let Some(tables) = tables.filter(is_suited) else {
            return Ok(Completed::OnHost(Arc::new(kept.fetch(engine, &problem.hierarchy.levels[0], rest)?)));
        };

        let last = descents.len();
        for index in 0..=last {
            let KeptLevel { pattern, keys, .. } = &mut kept.levels[index];
            levels[index].surface.shape(engine, pattern);
            keys.set_runs(engine, &pattern.columns);
            let surface = &levels[index].surface;
            match index.checked_sub(1) {
                None => kept.assemble(engine, surface, rest, &tables),
                Some(fine) => {
                    kept.levels[index].coarsen(engine, &descents[fine].restriction, &levels[fine].surface, surface)
                }
            }
            if index < last {
                kept.levels[index].find_diagonal(engine, surface, radius);
                levels[index].invert_diagonal(engine);
            }
        }

        let Pattern { rows, starts, columns } = kept.levels[last].pattern.clone();
        let mut parts: Vec<_> =
            kept.levels[..last].iter().map(|level| (&level.traces, level.pattern.rows.len())).collect();
        parts.push((&levels[last].surface.chunks[0].entries, 3 * columns.len()));
        let (mut outlines, mut blocks) = (Vec::new(), Vec::new());
        engine.read_with(&parts, |index, bytes| match index == last {
            true => blocks.extend(bytemuck::cast_slice(bytes).iter().map(decode)),
            false => outlines.push(Outline {
                rows: kept.levels[index].pattern.rows.clone(),
                trace: bytemuck::cast_slice::<_, f32>(bytes).iter().sum(),
            }),
        })?;
        let blocks = CsMatI::new((rows.len(), levels[last].points.count), starts, columns, blocks);
        Ok(Completed::OnDevice { outlines, coarsest: SurfaceMatrix { rows, blocks } })
    }
}

/// The blocks of `matrix` at their places in `pattern`, and zeros elsewhere.
fn spread(matrix: &SurfaceMatrix, pattern: &Pattern) -> Vec<Block> {
    let mut blocks = vec![Block::default(); pattern.columns.len()];
    for (index, row) in matrix.rows.iter().enumerate() {
        let (line, (columns, own)) = (pattern.rows.partition_point(|other| other < row), matrix.row(index));
        for (column, block) in columns.iter().zip(own) {
            blocks[pattern.span(line).start + pattern.row(line).partition_point(|other| other < column)] = *block;
        }
    }
    blocks
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::gpu::summands::Term;
    use crate::backend::{Device, Request};
    use crate::scene::Scene;

    #[test]
    fn the_host_sums_what_the_device_would() {
        let Some(device) = Device::for_tests(Request::default()) else { return };
        let scene = r#"{"format": 1, "bodies": {"cube": {"geometry": {"box": {"min": [0, 0, 0], "max": [1, 1, 1]}},
            "material": {"neo_hooke": {"young": 1, "poisson": 0.3}}, "mesh": {"elements": 3}}}}"#;
        let model = Scene::from_json(scene, "".as_ref(), &[]).unwrap().build().unwrap().model;
        let (hierarchy, engine) = (Hierarchy::new(&model, 30), &mut Engine::new(device, 0));
        let (mut kept, rest) = (Kept::new(engine, hierarchy.levels.len()), SurfaceMatrix::empty(&hierarchy.levels[0]));
        let values: Vec<f32> = (0..1000).map(|index| (index as f32).powi(2).sin()).collect();
        let load = |kept: &mut Kept, engine: &mut Engine| {
            for (summands, rank) in [(&mut kept.groups, 0), (&mut kept.mortar, 3)] {
                engine.fill(&mut summands.values, &values);
                summands.points = vec![9, 2, 9, 5, 2, 7, 11, 9, 4];
                summands.terms = [(0..4, 0, 0), (4..9, 120, rank)]
                    .map(|(nodes, first, rank)| Term { nodes, rows: 3, first, rank, is_covered: false })
                    .into();
            }
            (kept.scale, kept.mortar.dense_scale) = (0.7, 0.4);
        };
        load(&mut kept, engine);
        let on_host = kept.fetch(engine, &hierarchy.levels[0], &rest).unwrap();

        load(&mut kept, engine);
        let (tables, mut surface) = (kept.lay_out(&hierarchy, &rest).unwrap(), Surface::new(engine));
        let KeptLevel { pattern, keys, .. } = &mut kept.levels[0];
        assert!(*pattern == Pattern::of(&on_host));
        surface.shape(engine, pattern);
        keys.set_runs(engine, &pattern.columns);
        kept.assemble(engine, &surface, &rest, &tables);
        let entries = engine.read::<Entry>(&surface.chunks[0].entries, 3 * on_host.blocks.nnz()).unwrap();
        for (found, expected) in entries.iter().flat_map(decode).zip(on_host.blocks.data().as_flattened()) {
            assert!((found - expected).abs() < 1e-5 && found != 0.0, "{found} for {expected}");
        }
    }
}
