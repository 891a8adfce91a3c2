//! y = (B + C) x. The bulk part streams H once, for itself and for its transpose.
//!
//! Each task adds to windows of its own, which are then summed in a fixed order.

use std::cell::Cell;
use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x8};
use rayon::prelude::*;

use super::bulk::{Bulk, Group};
use super::packed::Entries;
use super::vectors::{CHUNK, Narrow, Point, mask};
use crate::linear::{Block, Half, Level, Run, SurfaceMatrix};
use crate::math::lanes::{LANES, three};
use crate::math::vectorised;

/// A task takes about this many lines of this many grids, so that its windows overlap those of others little.
const TASK: [usize; 2] = [16, 4];
/// Rows of the surface matrix for each task.
const ROWS: usize = 128;

/// Some groups of a sheet, and where in its task's sums each of its two grids would start.
struct Part {
    sheet: usize,
    groups: Range<usize>,
    origins: [isize; 2],
}

/// Points of one grid, and where their sums start.
struct Window {
    points: Range<usize>,
    start: usize,
}

struct Task {
    parts: Vec<Part>,
    windows: Vec<Window>,
    sums: Vec<Narrow>,
}

/// A bulk matrix as one product reads it.
#[derive(Clone, Copy)]
pub struct Operand<'a> {
    pub bulk: &'a Bulk,
    /// Those of its rows; empty where they are zero.
    pub sums: &'a [f64],
    /// Whether its leading bits will do.
    pub rough: bool,
}

/// The division of a level's product into tasks.
pub struct Product {
    tasks: Vec<Task>,
    /// By chunk of points: the tasks and their windows that reach into it.
    sources: Vec<Vec<[usize; 2]>>,
}

impl Product {
    pub fn new(half: &Half) -> Self {
        let (grids, mut tasks) = (&half.stencil.grids, Vec::new());
        for first in (0..grids.len()).step_by(TASK[1]) {
            let own = first..grids.len().min(first + TASK[1]);
            let count = grids[own.clone()].iter().map(|grid| grid.shape[1] / TASK[0]).fold(1, usize::max);
            tasks.extend((0..count).map(|index| Task::new(half, half.sheets_of(own.clone()), index, count)));
        }
        let mut sources = vec![Vec::new(); half.stencil.points().div_ceil(CHUNK)];
        for (task, Task { windows, .. }) in tasks.iter().enumerate() {
            for (window, Window { points, .. }) in windows.iter().enumerate() {
                let chunks = &mut sources[points.start / CHUNK..points.end.div_ceil(CHUNK)];
                chunks.iter_mut().for_each(|sources| sources.push([task, window]));
            }
        }
        Self { tasks, sources }
    }

    /// y = A x, tied and masked.
    pub fn apply(&mut self, level: &Level, operand: Operand, surface: &SurfaceMatrix, x: &[Narrow], y: &mut [Narrow]) {
        self.tasks.par_iter_mut().for_each(|task| vectorised!(|simd| task.run(simd, operand, x)));
        y.par_chunks_mut(CHUNK).zip(&self.sources).enumerate().for_each(|(chunk, (y, sources))| {
            y.fill([0.0; 4]);
            for ((y, x), &sum) in y.iter_mut().zip(&x[chunk * CHUNK..]).zip(operand.sums.iter().skip(chunk * CHUNK)) {
                *y = x.map(|part| part * sum as f32);
            }
            for &[task, window] in sources {
                let (Task { windows, sums, .. }, first) = (&self.tasks[task], chunk * CHUNK);
                let Window { points, start } = &windows[window];
                let shared = points.start.max(first)..points.end.min(first + y.len());
                let terms = sums[start + shared.start - points.start..].as_flattened();
                let targets = y[shared.start - first..shared.end - first].as_flattened_mut();
                targets.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
            }
            mask(y, &level.marks[chunk * CHUNK..]);
        });
        let mut sums = vec![[0.0; 4]; surface.rows.len()];
        sums.par_chunks_mut(ROWS).enumerate().for_each(|(chunk, sums)| {
            vectorised!(|simd| for (index, sum) in (chunk * ROWS..).zip(sums) {
                *sum = surface_row(simd, surface, index, x);
            })
        });
        for (&point, sum) in surface.rows.iter().zip(sums) {
            y[point as usize] = y[point as usize].plus(sum.masked(level.marks[point as usize]));
        }
        level.tie(y, Narrow::plus);
    }
}

impl Task {
    /// The `index`-th of `count` shares of some sheets.
    fn new(half: &Half, sheets: Range<usize>, index: usize, count: usize) -> Self {
        let share = |sheet: usize| {
            let groups = half.sheets[sheet].groups();
            Part { sheet, groups: index * groups / count..(index + 1) * groups / count, origins: [0; 2] }
        };
        let mut parts: Vec<Part> = sheets.map(share).filter(|part| !part.groups.is_empty()).collect();
        let mut reached = std::collections::BTreeMap::<usize, Range<usize>>::new();
        for Part { sheet, groups, .. } in &parts {
            let sheet = &half.sheets[*sheet];
            for lines in sheet.lines.iter().take(groups.end * LANES).skip(groups.start * LANES) {
                for (grid, line) in sheet.grids.into_iter().zip(lines.map(|line| line as usize)) {
                    let known = reached.entry(grid).or_insert(line..line);
                    *known = known.start.min(line)..known.end.max(line + 1);
                }
            }
        }
        let (mut windows, mut size) = (Vec::new(), 0);
        for (index, lines) in reached {
            let (first, width) = (half.stencil.grids[index].first, half.stencil.grids[index].shape[0]);
            for part in &mut parts {
                let sides = part.origins.iter_mut().zip(half.sheets[part.sheet].grids).filter(|side| side.1 == index);
                sides.for_each(|(origin, _)| *origin = size as isize - (lines.start * width) as isize);
            }
            windows.push(Window { points: first + lines.start * width..first + lines.end * width, start: size });
            size += lines.len() * width;
        }
        Self { parts, windows, sums: vec![[0.0; 4]; size] }
    }

    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S, Operand { bulk, rough, .. }: Operand, x: &[Narrow]) {
        self.sums.fill([0.0; 4]);
        let (sums, mut columns) = (Cell::from_mut(&mut self.sums[..]).as_slice_of_cells(), Vec::new());
        for Part { sheet: index, groups, origins } in &self.parts {
            let sheet = &bulk.half.sheets[*index];
            let grids = sheet.grids.map(|grid| &bulk.half.stencil.grids[grid]);
            columns.resize(grids[1].shape[0], [[f32x8::splat(simd, 0.0); 3]; 2]);
            for group in groups.clone() {
                let mut sides = [Lines { x: [&[]; LANES], y: [&[]; LANES] }; 2];
                for lane in 0..LANES {
                    let lines = sheet.lines[(group * LANES + lane).min(sheet.lines.len() - 1)];
                    for side in 0..2 {
                        let (width, first) = (grids[side].shape[0], lines[side] as usize * grids[side].shape[0]);
                        sides[side].x[lane] = &x[grids[side].first + first..][..width];
                        sides[side].y[lane] = &sums[first.wrapping_add_signed(origins[side])..][..width];
                    }
                }
                multiply(simd, bulk.group(*index, group, rough), &sheet.runs[0], &sides, &mut columns);
            }
        }
    }
}

/// The values and the sums on one line of each band of a group.
#[derive(Clone, Copy)]
struct Lines<'a> {
    x: [&'a [Narrow]; LANES],
    y: [&'a [Cell<Narrow>]; LANES],
}

impl Lines<'_> {
    /// The same, of a length that the compiler knows.
    #[inline(always)]
    fn cut(mut self, width: usize) -> Self {
        for lane in 0..LANES {
            (self.x[lane], self.y[lane]) = (&self.x[lane][..width], &self.y[lane][..width]);
        }
        self
    }

    /// By component.
    #[inline(always)]
    fn gather<S: Simd>(&self, simd: S, index: usize) -> [f32x8<S>; 3] {
        let mut points = [f32x4::splat(simd, 0.0); LANES];
        for (point, line) in points.iter_mut().zip(self.x) {
            *point = f32x4::load_array_ref(simd, &line[index]);
        }
        let [a, b, c, d, e, f, g, h] = points;
        let (low, high) = (transpose_four([a, b, c, d]), transpose_four([e, f, g, h]));
        three!(|component| low[component].combine(high[component]))
    }

    #[inline(always)]
    fn add<S: Simd>(&self, simd: S, index: usize, [x, y, z]: [f32x8<S>; 3]) {
        let (x, y, z, zero) = (x.split(), y.split(), z.split(), f32x4::splat(simd, 0.0));
        let points = [transpose_four([x.0, y.0, z.0, zero]), transpose_four([x.1, y.1, z.1, zero])];
        for (point, line) in points.as_flattened().iter().zip(self.y) {
            line[index].set((*point + f32x4::load_array(simd, line[index].get())).to_array());
        }
    }
}

#[inline(always)]
fn transpose_four<S: Simd>([a, b, c, d]: [f32x4<S>; 4]) -> [f32x4<S>; 4] {
    let ((e, f), (g, h)) = (a.interleave(c), b.interleave(d));
    let ((a, b), (c, d)) = (e.interleave(g), f.interleave(h));
    [a, b, c, d]
}

/// With d = xⱼ − xᵢ, adds Hᵢⱼ d to yᵢ and −Hᵢⱼᵀ d to yⱼ. `columns` is room for xⱼ and yⱼ.
#[inline(always)]
fn multiply<S: Simd>(simd: S, group: Group, runs: &[Run], sides: &[Lines; 2], columns: &mut [[[f32x8<S>; 3]; 2]]) {
    let (zero, own, other) = ([f32x8::splat(simd, 0.0); 3], sides[0].cut(runs.len()), sides[1].cut(columns.len()));
    for (index, column) in columns.iter_mut().enumerate() {
        *column = [other.gather(simd, index), zero];
    }
    match group {
        Group::Plain(octets) => add_rows(simd, octets.iter(), runs, 0..runs.len(), &own, columns),
        Group::Packed(leading, [first, last]) => {
            let ends = [first.len(), leading.len() - last.len()];
            let [from, to] = ends.map(|slot| runs.partition_point(|run| (run.start as usize) < slot));
            add_rows(simd, leading[ends[0]..].iter(), runs, from..to, &own, columns);
            for (start, trailing, rows) in [(0, first, 0..from), (ends[1], last, to..runs.len())] {
                add_rows(simd, leading[start..].iter().zip(trailing), runs, rows, &own, columns);
            }
        }
    }
    for (index, column) in columns.iter().enumerate() {
        other.add(simd, index, column[1]);
    }
}

/// The `octets` start with those of the `rows`.
#[inline(always)]
fn add_rows<S: Simd>(
    simd: S,
    mut octets: impl Iterator<Item: Entries>,
    runs: &[Run],
    rows: Range<usize>,
    own: &Lines,
    columns: &mut [[[f32x8<S>; 3]; 2]],
) {
    for index in rows.start..rows.end.min(runs.len()) {
        let (centre, mut sums) = (own.gather(simd, index), [f32x8::splat(simd, 0.0); 3]);
        for ([x, y], octet) in columns[runs[index].columns()].iter_mut().zip(&mut octets) {
            octet.prefetch();
            let difference = three!(|c| octet.scale(x[c] - centre[c]));
            for k in 0..3 {
                let mut sum = y[k];
                for i in 0..3 {
                    let entry = octet.entry(simd, 3 * i + k);
                    (sums[i], sum) = (entry.mul_add(difference[k], sums[i]), (-entry).mul_add(difference[i], sum));
                }
                y[k] = sum;
            }
        }
        own.add(simd, index, sums);
    }
}

#[inline(always)]
fn surface_row<S: Simd>(simd: S, surface: &SurfaceMatrix, index: usize, x: &[Narrow]) -> Narrow {
    let ((columns, blocks), mut sums) = (surface.row(index), RowSums::new(simd));
    for (&column, block) in columns.iter().zip(blocks) {
        sums.add(block, &x[column as usize]);
    }
    sums.total()
}

/// Σ block × point, with the terms of each component still apart.
pub struct RowSums<S: Simd>([f32x4<S>; 3]);

impl<S: Simd> RowSums<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self([f32x4::splat(simd, 0.0); 3])
    }

    #[inline(always)]
    pub fn add(&mut self, block: &Block, point: &Narrow) {
        // The last row is read one entry early, to stay within the block, so the point moves up one lane for it.
        let (simd, point) = (self.0[0].simd, f32x4::load_array_ref(self.0[0].simd, point));
        let factors = [point, point, point.rotate_elements_right::<1>()];
        self.0 = three!(|row| self.0[row] + f32x4::from_slice(simd, &block[[0, 3, 5][row]..][..4]) * factors[row]);
    }

    #[inline(always)]
    pub fn total(self) -> Narrow {
        [self.0[0].reduce_sum(), self.0[1].reduce_sum(), self.0[2].reduce_sum(), 0.0]
    }
}
