//! Where points couple too strongly for a pointwise smoother: the windows that become Schwarz patches.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::math::Vec3;
use crate::model::{Contact, Face, Layer, Patch};

/// The most points in a window.
pub const PATCH_POINTS: usize = 16;
/// The side of a square window, and how far it overlaps the next.
const SQUARE: Tiling = Tiling { side: 4, overlap: 2 };
const LINE: Tiling = Tiling { side: PATCH_POINTS, overlap: 2 };
/// From this degree on, the functions of a layer are close to dependent.
pub const HIGH_DEGREE: usize = 3;
/// A line is pinched if it is shorter than this share of the longest that runs beside it.
const PINCHED: f64 = 0.25;

/// Indices of points; tied points may repeat.
pub type Window = Vec<usize>;

/// Squares on the raised faces of `patches`, and on the faces of `contacts`.
pub fn on_faces(patches: &[Patch], contacts: &[Contact]) -> Vec<Window> {
    let mut faces: BTreeSet<Face> = contacts.iter().flat_map(Contact::faces).copied().collect();
    for (index, patch) in patches.iter().enumerate() {
        for (layer, upper) in [(&patch.layers[0], false), (&patch.layers[patch.layers.len() - 1], true)] {
            if layer.bases[..] != patch.bases[..2] {
                faces.insert(Face { patch: index, axis: 2, upper });
            }
        }
    }
    faces.iter().flat_map(|face| squares(&patches[face.patch].face_rows(face.axis, face.upper))).collect()
}

/// Squares on every layer of a bulk of high degree, pinched lines, and lines through skins.
///
/// `joined` says by patch and axis whether the body goes on in another patch.
pub fn in_bulk(patches: &[Patch], positions: &[Vec3], joined: &[[bool; 3]]) -> Vec<Window> {
    let mut windows = Vec::new();
    for (patch, joined) in patches.iter().zip(joined) {
        if patch.bases[..2].iter().any(|basis| basis.degree() >= HIGH_DEGREE) {
            windows.extend(patch.layers.iter().flat_map(|layer| squares(&layer.rows())));
        }
        for alike in patch.layers.chunk_by(|a, b| a.bases == b.bases) {
            windows.extend((0..3).flat_map(|axis| pinched_lines(alike, axis, positions)));
            windows.extend((0..3).filter(|&axis| joined[axis]).flat_map(|axis| through_skin(alike, axis, positions)));
        }
    }
    windows
}

fn squares(rows: &[Vec<usize>]) -> Vec<Window> {
    let mut windows = Vec::new();
    for grid in rows.chunk_by(|a, b| a.len() == b.len()) {
        for lines in SQUARE.ranges(grid.len()) {
            for columns in SQUARE.ranges(grid[0].len()) {
                windows.push(grid[lines.clone()].iter().flat_map(|row| &row[columns.clone()]).copied().collect());
            }
        }
    }
    windows
}

/// Coarsening measures a span where it is longest, so beside a pole its elements stay flat on every level.
pub(super) fn pinched_lines(layers: &[Layer], axis: usize, positions: &[Vec3]) -> Vec<Window> {
    let [width, height] = layers[0].shape();
    let (shape, strides) = ([width, height, layers.len()], [1, width, width * height]);
    let (second, third) = ((axis + 1) % 3, (axis + 2) % 3);
    let starts = (0..shape[third])
        .flat_map(|k| (0..shape[second]).map(move |j| layers[0].first + j * strides[second] + k * strides[third]));
    let mut windows = Vec::new();
    for range in LINE.ranges(shape[axis]).filter(|range| range.len() > 2) {
        let line = |start: usize| range.clone().map(move |index| start + index * strides[axis]);
        let length = |start: usize| -> f64 {
            line(start).zip(line(start).skip(1)).map(|(from, to)| (positions[to] - positions[from]).norm()).sum()
        };
        let longest = starts.clone().map(length).fold(0.0, f64::max);
        let pinched = starts.clone().filter(|&start| length(start) < PINCHED * longest);
        windows.extend(pinched.map(|start| line(start).collect()));
    }
    windows
}

/// A patch that is much thinner than its steps stays flat on every level, since coarsening cannot merge it with its
/// neighbour. Each window holds whole lines through it.
fn through_skin(layers: &[Layer], axis: usize, positions: &[Vec3]) -> Vec<Window> {
    let [width, height] = layers[0].shape();
    let (shape, strides) = ([width, height, layers.len()], [1, width, width * height]);
    let others = [(axis + 1) % 3, (axis + 2) % 3];
    let length = |along: usize| -> f64 {
        let start = layers[0].first
            + (0..3).filter(|&other| other != along).map(|other| shape[other] / 2 * strides[other]).sum::<usize>();
        let at = |index: usize| positions[start + index * strides[along]];
        (1..shape[along]).map(|index| (at(index) - at(index - 1)).norm()).sum()
    };
    let is_wide = |&other: &usize| PINCHED * length(other) > length(axis) * (shape[other] - 1) as f64;
    if !(2..=PATCH_POINTS).contains(&shape[axis]) || !others.iter().any(is_wide) {
        return Vec::new();
    }
    let side = (PATCH_POINTS / shape[axis]).isqrt();
    let [firsts, seconds] = others.map(|other| Tiling { side, overlap: 0 }.ranges(shape[other]).collect::<Vec<_>>());
    let window = |first: &Range<usize>, second: &Range<usize>| {
        let starts =
            first.clone().flat_map(|i| second.clone().map(move |j| i * strides[others[0]] + j * strides[others[1]]));
        starts.flat_map(|start| (0..shape[axis]).map(move |k| layers[0].first + start + k * strides[axis])).collect()
    };
    seconds.iter().flat_map(|second| firsts.iter().map(move |first| window(first, second))).collect()
}

#[derive(Clone, Copy)]
struct Tiling {
    side: usize,
    overlap: usize,
}

impl Tiling {
    /// The ranges that cover `0..count`.
    fn ranges(self, count: usize) -> impl Iterator<Item = Range<usize>> {
        let starts = (0..count.saturating_sub(self.overlap).max(1)).step_by(self.side - self.overlap);
        starts.map(move |start| start..count.min(start + self.side))
    }
}
