//! Cutting a zone's Gauss points into tiles, and running those in parallel.

use std::ops::Range;

use rayon::prelude::*;

use super::Zone;
use crate::math::lanes::LANES;
use crate::model::Mesh;

/// The fewest spans of a bar along axes 1 and 2. Wider bars share more sums, and leave fewer to run at once.
const BAR: [usize; 2] = [4, 6];
/// A tile's sums stay in the cache with up to this many Gauss points along axis 1.
const ROWS: usize = 21;

/// Gauss points along each axis, counted through all spans. A tile has at most [`LANES`] along axis 0.
pub type Points = [Range<usize>; 3];

/// The parts of a target that one bar may write to.
pub struct Claims<'a, T>(Vec<(usize, &'a mut [T])>);

impl<T> Claims<'_, T> {
    /// The claimed values from `start` on.
    #[inline(always)]
    pub fn from(&mut self, start: usize) -> &mut [T] {
        let index = self.0.partition_point(|claim| claim.0 <= start) - 1;
        let (first, values) = &mut self.0[index];
        &mut values[start - *first..]
    }
}

/// Calls `work` with the tiles of each bar of `zone`, which spans all of axis 0, and the parts of `target` in its `reach`.
///
/// Bars that share no function run together, in an order that does not depend on the thread count.
pub fn for_each_bar<T: Send>(
    mesh: &Mesh,
    zone: &Zone,
    target: &mut [T],
    reach: impl Fn(&Points) -> Vec<Range<usize>>,
    work: impl Fn(&[Points], &mut Claims<T>) + Sync,
) {
    let ([along, across, _], gauss) = (mesh.patches[zone.patch].spans(), zone.gauss);
    let [across, through] = [(1, 0..across), (2, zone.spans.clone())].map(|(axis, spans)| {
        let count = spans.len() / BAR[axis - 1].max(gauss[axis] - 1);
        pieces(spans, count, gauss[axis])
    });
    for colour in 0..4 {
        let bars = through.iter().skip(colour / 2).step_by(2).flat_map(|planes| {
            across.iter().skip(colour % 2).step_by(2).map(|rows| [0..along * gauss[0], rows.clone(), planes.clone()])
        });
        let mut bars: Vec<(Points, Claims<T>)> = bars.map(|bar| (bar, Claims(Vec::new()))).collect();
        let mut ranges = Vec::new();
        for (index, (bar, _)) in bars.iter().enumerate() {
            ranges.extend(reach(bar).into_iter().map(|range| (range, index)));
        }
        ranges.sort_unstable_by_key(|(range, _)| range.start);
        let (mut rest, mut taken) = (&mut *target, 0);
        for (range, index) in ranges {
            let (own, after) = rest[range.start - taken..].split_at_mut(range.len());
            bars[index].1.0.push((range.start, own));
            (rest, taken) = (after, range.end);
        }
        bars.into_par_iter().for_each(|(bar, mut claims)| work(&tiles(&bar, gauss[1]), &mut claims));
    }
}

fn tiles([along, rows, planes]: &Points, gauss: usize) -> Vec<Points> {
    let spans = rows.start / gauss..rows.end / gauss;
    let count = spans.len().div_ceil(ROWS / gauss);
    let strips = |rows: Range<usize>| {
        along
            .clone()
            .step_by(LANES)
            .map(move |first| [first..along.end.min(first + LANES), rows.clone(), planes.clone()])
    };
    pieces(spans, count, gauss).into_iter().flat_map(strips).collect()
}

/// The Gauss points of `count` about equal runs of `spans`, or of one.
fn pieces(spans: Range<usize>, count: usize, gauss: usize) -> Vec<Range<usize>> {
    let start = |index: usize| (spans.start + index * spans.len() / count.max(1)) * gauss;
    (0..count.max(1)).map(|index| start(index)..start(index + 1)).collect()
}

/// The control points that act on `points`, as a range for each layer.
pub fn control_points(mesh: &Mesh, zone: &Zone, points: &Points) -> impl Iterator<Item = Range<usize>> {
    let layers = &mesh.patches[zone.patch].layers;
    zone.space()
        .lines(points)
        .map(|(layer, lines)| layers[layer].point(0, lines.start)..layers[layer].point(0, lines.end))
}

/// The same for pressure points.
pub fn pressure_points(zone: &Zone, points: &Points) -> impl Iterator<Item = Range<usize>> {
    zone.pressures.iter().flat_map(move |pressures| {
        let start = |line: usize, layer: usize| pressures.grid.slot([0, line, layer]).0;
        pressures.space().lines(points).map(move |(layer, lines)| start(lines.start, layer)..start(lines.end, layer))
    })
}
