//! The matrix of a group of pairs, from their [`Linearisation`].
//!
//! ```text
//! slave row     K = −R G
//! master row    K = R G + R,α f X^αᵀ
//! ```
//!
//! A slave's R is w U V / W, and V is the same along a line of Gauss points. So those rows are summed first along
//! each line, for the few U, and then across the lines. The slave's columns of R,α f X^αᵀ are −R H, with
//! H = −R,α f z^αᵀ of the row's node, so they ride along as further columns of the slave's rows.

use std::ops::Range;

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use super::linearisation::{FourBlocks, Linearisation, linearise, single};
use super::pair::Law;
use super::panel::{Factors, MAX_TERMS, NO_FACTORS, Panel};
use super::residual::lanes;
use super::{Configuration, Group, Pair};
use crate::linear::{Block, NONE, add_scaled};
use crate::math::vectorised;
use crate::surface::{FourFunctions, Quad3, each_lane};

/// Room for the sums of one group.
#[derive(Default)]
pub struct Scratch {
    parts: Linearisation,
    functions: FourFunctions,
    /// R, R,₁ and R,₂, by node and pair.
    slave: [Vec<Factors>; 3],
    master: [Vec<Factors>; 3],
    anchor: [Vec<Factors>; 1],
    /// By factor of the slave and pair: U / W, and then V.
    factors: Vec<Factors>,
    /// By pair: G by column, and then H by master node.
    changes: Panel,
    /// By α and pair: f X^αᵀ by master node.
    slides: [Panel; 2],
    /// By line and U: the sum of `changes`.
    lines: Panel,
    /// The slave's nodes in the order of their U.
    by_factor: Vec<usize>,
    /// In that order, by line: −w V.
    across: Vec<Factors>,
    /// The sums: the slave's rows in that order, the master's, and those of `slides`.
    slave_rows: Panel,
    master_rows: Panel,
    slide_rows: Panel,
}

/// The group's matrix. The `pairs` of a line should follow each other.
pub fn stiffness(now: &Configuration, group: &Group, law: &Law, pairs: &[&Pair], scratch: &mut Scratch) -> Vec<Block> {
    let (cells, cell) = (&now.interfaces.cells, &now.interfaces.cells.cells[group.cells[0] as usize]);
    let (nodes, along) = (&cells.nodes[cell.nodes.clone()], cell.factors[0].len());
    let (columns, masters, batch) = (group.nodes.len(), group.rows - nodes.len(), pairs.len().min(MAX_TERMS));
    scratch.by_factor.clear();
    scratch.by_factor.extend(0..nodes.len());
    scratch.by_factor.sort_by_key(|&node| nodes[node].factors[0]);
    scratch.across.resize(nodes.len(), NO_FACTORS);
    scratch.factors.resize(along + cell.factors[1].len(), NO_FACTORS);
    scratch.changes.reshape(batch, columns + masters);
    scratch.slides.iter_mut().for_each(|slides| slides.reshape(batch, masters));
    scratch.slave_rows.reshape(nodes.len(), columns + masters);
    scratch.master_rows.reshape(masters, columns);
    scratch.slide_rows.reshape(masters, masters);

    for (index, pairs) in pairs.chunks(MAX_TERMS).enumerate() {
        vectorised!(|simd| for (quad, four) in pairs.chunks(4).enumerate() {
            tabulate(simd, now, group, law, four, 4 * quad, scratch);
            fill_rows(simd, group, law, 4 * quad..4 * quad + four.len(), scratch);
        });
        let Scratch { factors, master, changes, slides, lines, by_factor, across, .. } = scratch;
        let (mut first, mut count, adds) = (0, 0, index > 0);
        for line in pairs.chunk_by(|a, b| now.interfaces.line_of(a.point) == now.interfaces.line_of(b.point)) {
            lines.reshape((count + 1) * along, columns + masters);
            lines.multiply(count * along, &factors[..along], first..first + line.len(), changes.rows(first, 1), false);
            for (across, &node) in across.iter_mut().zip(&*by_factor) {
                across[count] = -nodes[node].weight as f32 * factors[nodes[node].factors[1] as usize][first];
            }
            (first, count) = (first + line.len(), count + 1);
        }
        let mut row = 0;
        for alike in by_factor.chunk_by(|&a, &b| nodes[a].factors[0] == nodes[b].factors[0]) {
            let sums = lines.rows(nodes[alike[0]].factors[0] as usize, along);
            scratch.slave_rows.multiply(row, &across[row..][..alike.len()], 0..count, sums, adds);
            row += alike.len();
        }
        scratch.master_rows.multiply(0, &master[0][..masters], 0..pairs.len(), changes.rows(0, 1), adds);
        scratch.slide_rows.multiply(0, &master[1][..masters], 0..pairs.len(), slides[0].rows(0, 1), adds);
        scratch.slide_rows.multiply(0, &master[2][..masters], 0..pairs.len(), slides[1].rows(0, 1), true);
    }
    gather(scratch, columns, masters)
}

/// Puts the sums in their places.
fn gather(scratch: &mut Scratch, columns: usize, masters: usize) -> Vec<Block> {
    let (slaves, mut places) = (scratch.by_factor.len(), scratch.by_factor.clone());
    scratch.by_factor.iter().enumerate().for_each(|(place, &node)| places[node] = place);
    let mut blocks = Vec::with_capacity((slaves + masters) * columns);
    places.iter().for_each(|&place| blocks.extend_from_slice(&scratch.slave_rows.row(place)[..columns]));
    for node in 0..masters {
        let (of_slave, of_master) = scratch.master_rows.row(node).split_at_mut(slaves);
        for (block, &place) in of_slave.iter_mut().zip(&places) {
            add_scaled(block, 1.0, &{ scratch.slave_rows.row(place)[columns + node] });
        }
        let slides = scratch.slide_rows.row(node).as_flattened();
        of_master.as_flattened_mut().iter_mut().zip(slides).for_each(|(sum, slide)| *sum += slide);
        blocks.extend_from_slice(scratch.master_rows.row(node));
    }
    blocks
}

/// Finds the parts and the functions of up to four `pairs`, from the `first` of a batch on.
#[inline(always)]
fn tabulate<S: Simd>(
    simd: S,
    now: &Configuration,
    group: &Group,
    law: &Law,
    pairs: &[&Pair],
    first: usize,
    scratch: &mut Scratch,
) {
    let Scratch { parts, functions, slave, master, anchor, .. } = scratch;
    let (interfaces, cell, (four, at)) = (&*now.interfaces, group.cells[0], lanes(simd, now, pairs));
    let (target, feet) = (&interfaces.passes[group.pass].target, each_lane!(lane => &four[lane].foot));
    let foot = now.four_jets(simd, target, feet);
    let stretching = !interfaces.small_strain[cell as usize];
    let duals = if stretching { now.polynomial(cell).four_tangents(&at).duals() } else { [Quad3::zero(simd); 2] };
    linearise(simd, &four, law, &foot, &duals, parts);

    interfaces.cells.four_functions::<S, true>(cell as usize, &at, functions);
    narrow(simd, functions, first, slave);
    let along = interfaces.cells.cells[cell as usize].factors[0].len();
    for (index, (row, [value, _])) in scratch.factors.iter_mut().zip(&functions.factors).enumerate() {
        let factor =
            if index < along { value.load(simd) * functions.inverse_weight.load(simd) } else { value.load(simd) };
        single(factor).store_slice(&mut row[first..first + 4]);
    }
    now.four_functions(simd, target, feet, Some(&foot.tangents), functions);
    narrow(simd, functions, first, master);
    if law.friction > 0.0 {
        now.four_functions(simd, target, each_lane!(lane => &four[lane].anchor), None, functions);
        narrow(simd, functions, first, anchor);
    }
}

/// Sets four entries of each of the `tables` of R and its slopes, from the `first` on.
#[inline(always)]
fn narrow<S: Simd>(simd: S, functions: &FourFunctions, first: usize, tables: &mut [Vec<Factors>]) {
    for (part, table) in tables.iter_mut().enumerate() {
        if table.len() != functions.nodes.len() {
            table.resize(functions.nodes.len(), NO_FACTORS);
        }
        for (row, function) in table.iter_mut().zip(&functions.nodes) {
            single(function[part].load(simd)).store_slice(&mut row[first..first + 4]);
        }
    }
}

/// R and its slopes at one `pair`, by node.
#[inline(always)]
fn of_pair([values, first, second]: &[Vec<Factors>; 3], pair: usize) -> impl Iterator<Item = [f32; 3]> {
    values.iter().zip(first).zip(second).map(move |((value, first), second)| [value[pair], first[pair], second[pair]])
}

/// Fills in the blocks of the `pairs` that were tabulated last.
#[inline(always)]
fn fill_rows<S: Simd>(simd: S, group: &Group, law: &Law, pairs: Range<usize>, scratch: &mut Scratch) {
    let Scratch { parts, slave, master, anchor, changes, slides: [slides_0, slides_1], .. } = scratch;
    for (pair, lane) in pairs.zip(0..4) {
        let (own, transposed) = changes.row(pair).split_at_mut(group.nodes.len());
        let (of_slave, others) = own.split_at_mut(slave[0].len());
        let (of_master, of_anchor) = others.split_at_mut(master[0].len());
        let stretching = load(simd, parts.slave.each_ref(), lane);
        for (block, r) in of_slave.iter_mut().zip(of_pair(slave, pair)) {
            blend(block, &stretching, r);
        }
        let [a, b, c, dragging] =
            load(simd, [&parts.master[0], &parts.master[1], &parts.master[2], &parts.anchor], lane);
        if law.friction > 0.0 && group.cells[2] == NONE {
            for ((block, r), anchor) in of_master.iter_mut().zip(of_pair(master, pair)).zip(&anchor[0]) {
                blend(block, &[a, b, c, dragging], [r[0], r[1], r[2], anchor[pair]]);
            }
        } else {
            for (block, r) in of_master.iter_mut().zip(of_pair(master, pair)) {
                blend(block, &[a, b, c], r);
            }
            for (block, r) in of_anchor.iter_mut().zip(&anchor[0]) {
                blend(block, &[dragging], [r[pair]]);
            }
        }
        let ([z_0, z_1], [a, b, c]) =
            (load(simd, parts.sliding.each_ref(), lane), load(simd, parts.levers.each_ref(), lane));
        let slides = slides_0.row(pair).iter_mut().zip(slides_1.row(pair));
        for ((block, (slide_0, slide_1)), r) in transposed.iter_mut().zip(slides).zip(of_pair(master, pair)) {
            blend(block, &[z_0, z_1], [r[1], r[2]]);
            blend(slide_0, &[z_0, a, b], r);
            blend(slide_1, &[z_1, b, c], r);
        }
    }
}

/// A block as its first eight entries and the last.
type Split<S> = (f32x8<S>, f32);

#[inline(always)]
fn load<S: Simd, const N: usize>(simd: S, parts: [&FourBlocks; N], lane: usize) -> [Split<S>; N] {
    let mut split = [(f32x8::splat(simd, 0.0), 0.0); N];
    for part in 0..N {
        split[part] = (f32x8::from_slice(simd, &parts[part][lane][..8]), parts[part][lane][8]);
    }
    split
}

#[inline(always)]
fn blend<S: Simd, const N: usize>(block: &mut Block, parts: &[Split<S>; N], factors: [f32; N]) {
    let (mut first, mut last) = (parts[0].0 * factors[0], parts[0].1 * factors[0]);
    for part in 1..N {
        (first, last) = (parts[part].0.mul_add(factors[part], first), parts[part].1.mul_add(factors[part], last));
    }
    first.store_slice(&mut block[..8]);
    block[8] = last;
}
