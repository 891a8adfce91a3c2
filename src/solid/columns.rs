//! Interpolating fields to the Gauss points of a tile, and its transpose.
//!
//! Between the two, each layer has a *column* for each row of Gauss points: the sum of its own functions there, and
//! that sum's slopes along axes 0 and 1.

use std::ops::Range;
use std::sync::Arc;

use fearless_simd::prelude::*;

use super::VALUE;
use super::tiles::Points;
use super::zone::{Space, Table};
use crate::math::lanes::{LANES, Wide};

/// By α: the three slopes of a field and its value, or what multiplies those of a function.
pub type Jet<S> = [Wide<S>; 4];

/// Those of up to `F` fields.
pub struct Columns<'a, S: Simd, const F: usize> {
    zero: Wide<S>,
    space: Space<'a>,
    fields: usize,
    tile: Points,
    layers: Range<usize>,
    /// By row, field and layer.
    columns: Vec<[Wide<S>; 3]>,
    /// The values and slopes of the functions along axis 0, and the table that they are from.
    strip: (Vec<[Wide<S>; 2]>, Option<&'a Table>),
    /// By line of one layer: the sums along axis 0 and their slopes.
    lines: Vec<[[Wide<S>; 2]; F]>,
    /// By function of one line.
    nodes: Vec<[f64; F]>,
}

impl<'a, S: Simd, const F: usize> Columns<'a, S, F> {
    #[inline(always)]
    pub fn new(simd: S, space: Space<'a>, fields: usize) -> Self {
        let (zero, tile, layers) = (Wide::splat(simd, 0.0), Points::default(), 0..0);
        Self {
            zero,
            space,
            fields,
            tile,
            layers,
            columns: Vec::new(),
            strip: (Vec::new(), None),
            lines: Vec::new(),
            nodes: Vec::new(),
        }
    }

    #[inline(always)]
    fn move_to(&mut self, tile: &Points) {
        (self.tile, self.layers, self.strip.1) = (tile.clone(), self.space.stack.functions(&tile[2]), None);
        self.columns.resize(tile[1].len() * self.fields * self.layers.len(), [self.zero; 3]);
    }

    /// Lanes beyond the tile repeat its last point.
    #[inline(always)]
    fn tabulate_strip(&mut self, table: &'a Table) -> Range<usize> {
        let ((strip, known), points) = (&mut self.strip, &self.tile[0]);
        let functions = table.functions(points);
        if known.replace(table).is_none_or(|known| !Arc::ptr_eq(&known.basis, &table.basis)) {
            strip.clear();
            strip.resize(functions.len(), [self.zero; 2]);
            for lane in 0..LANES {
                let (first, entries) = table.at((points.start + lane).min(points.end - 1));
                for (function, entry) in strip[first - functions.start..].iter_mut().zip(entries) {
                    [function[0][lane], function[1][lane]] = *entry;
                }
            }
        }
        functions
    }

    #[inline(always)]
    fn place(&self, row: usize, field: usize, layer: usize) -> usize {
        ((row - self.tile[1].start) * self.fields + field) * self.layers.len() + layer - self.layers.start
    }

    /// Moves to `tile`, where the function `[i, j, layer]` has the given coefficients.
    #[inline(always)]
    pub fn interpolate(&mut self, tile: &Points, coefficients: impl Fn([usize; 3]) -> [f64; F]) {
        self.move_to(tile);
        for (layer, lines) in self.space.lines(tile) {
            let [along, across] = self.space.tables(layer);
            let functions = self.tabulate_strip(along);
            self.lines.resize(lines.len(), [[self.zero; 2]; F]);
            self.nodes.resize(functions.len(), [0.0; F]);
            for (j, line) in lines.clone().zip(&mut self.lines) {
                for (i, node) in functions.clone().zip(&mut self.nodes) {
                    *node = coefficients([i, j, layer]);
                }
                for (field, sums) in line[..self.fields].iter_mut().enumerate() {
                    let mut sum = [self.zero; 2];
                    for ([value, slope], node) in self.strip.0.iter().zip(&self.nodes) {
                        sum = [value.mul_add(node[field], sum[0]), slope.mul_add(node[field], sum[1])];
                    }
                    *sums = sum;
                }
            }
            for row in tile[1].clone() {
                let (first, entries) = across.at(row);
                for field in 0..self.fields.min(F) {
                    let (mut sum, place) = ([self.zero; 3], self.place(row, field, layer));
                    for (line, &[value, slope]) in self.lines[first - lines.start..].iter().zip(entries) {
                        let [level, sloped] = line[field];
                        sum =
                            [sloped.mul_add(value, sum[0]), level.mul_add(slope, sum[1]), level.mul_add(value, sum[2])];
                    }
                    self.columns[place] = sum;
                }
            }
        }
    }

    #[inline(always)]
    pub fn jet(&self, [row, plane]: [usize; 2], field: usize) -> Jet<S> {
        let ((first, entries), mut jet) = (self.space.stack.at(plane), [self.zero; 4]);
        for (column, &[value, slope]) in self.columns[self.place(row, field, first)..].iter().zip(entries) {
            jet = [
                column[0].mul_add(value, jet[0]),
                column[1].mul_add(value, jet[1]),
                column[2].mul_add(slope, jet[2]),
                column[2].mul_add(value, jet[VALUE]),
            ];
        }
        jet
    }

    /// Moves to `tile`, with nothing added yet.
    #[inline(always)]
    pub fn clear(&mut self, tile: &Points) {
        self.columns.clear();
        self.move_to(tile);
    }

    /// The transpose of [`Self::jet`].
    #[inline(always)]
    pub fn add(&mut self, [row, plane]: [usize; 2], field: usize, flux: Jet<S>) {
        let (first, entries) = self.space.stack.at(plane);
        let place = self.place(row, field, first);
        for (column, &[value, slope]) in self.columns[place..].iter_mut().zip(entries) {
            *column = [
                flux[0].mul_add(value, column[0]),
                flux[1].mul_add(value, column[1]),
                flux[VALUE].mul_add(value, flux[2].mul_add(slope, column[2])),
            ];
        }
    }

    /// The transpose of [`Self::interpolate`]: `sink` gets the sums of a line's functions, from `[i, j, layer]` on.
    #[inline(always)]
    pub fn integrate(&mut self, mut sink: impl FnMut([usize; 3], &[[f64; F]])) {
        let tile = self.tile.clone();
        for (layer, lines) in self.space.lines(&tile) {
            let [along, across] = self.space.tables(layer);
            let functions = self.tabulate_strip(along);
            self.lines.clear();
            self.lines.resize(lines.len(), [[self.zero; 2]; F]);
            self.nodes.resize(functions.len(), [0.0; F]);
            for row in tile[1].clone() {
                let (first, entries) = across.at(row);
                for field in 0..F {
                    let column = self.columns[self.place(row, field, layer)];
                    for (line, &[value, slope]) in self.lines[first - lines.start..].iter_mut().zip(entries) {
                        let [level, sloped] = line[field];
                        line[field] = [
                            column[2].mul_add(value, column[1].mul_add(slope, level)),
                            column[0].mul_add(value, sloped),
                        ];
                    }
                }
            }
            for (j, line) in lines.zip(&self.lines) {
                for (&[value, slope], node) in self.strip.0.iter().zip(&mut self.nodes) {
                    for (sum, [level, sloped]) in node.iter_mut().zip(line) {
                        *sum = level.mul_add(value, *sloped * slope).reduce_sum();
                    }
                }
                sink([functions.start, j, layer], &self.nodes);
            }
        }
    }
}
