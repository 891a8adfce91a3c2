//! Running lines of elements in parallel, each with sole access to the rows that it adds to.

use std::ops::Range;

use rayon::prelude::*;

use super::Zone;
use crate::model::Mesh;

/// The elements along axis 0 at one span of axes 1 and 2.
pub struct Line<'a, T> {
    pub spans: [usize; 2],
    /// By layer, and then by layer of pressure points: the index of the first value that the line reaches, and the values from there on.
    pub targets: Vec<(usize, &'a mut [T])>,
}

/// Calls `work` for each line of `zone`; the values of point `p` start at `target[start(p)]`.
///
/// Lines that share no point run together, in an order that does not depend on the thread count.
pub fn for_each_line<T: Send, S>(
    mesh: &Mesh,
    zone: &Zone,
    target: &mut [T],
    start: impl Fn(usize) -> usize,
    scratch: impl Fn() -> S + Sync + Send,
    work: impl Fn(&mut S, Line<T>) + Sync + Send,
) {
    let patch = &mesh.patches[zone.patch];
    let [_, stride_1, stride_2] = zone.shape.gauss;
    for colour in 0..stride_1 * stride_2 {
        let (mut lines, mut rest, mut taken) = (Vec::new(), &mut *target, 0);
        for span_2 in zone.spans.clone().skip(colour / stride_1).step_by(stride_2) {
            let spans_1 = (colour % stride_1..patch.spans()[1]).step_by(stride_1);
            lines.extend(spans_1.map(|span_1| Line { spans: [span_1, span_2], targets: Vec::new() }));
        }
        // In ascending order of the points.
        let mut hand_out = |layers: usize, reach: &dyn Fn([usize; 2], usize) -> Range<usize>| {
            for sheet in lines.chunk_by_mut(|a, b| a.spans[1] == b.spans[1]) {
                let count = sheet.len();
                for (layer, index) in (0..layers * count).map(|at| (at / count, at % count)) {
                    let points = reach(sheet[index].spans, layer);
                    let range = start(points.start)..start(points.end);
                    let (own, after) = std::mem::take(&mut rest)[range.start - taken..].split_at_mut(range.len());
                    sheet[index].targets.push((range.start, own));
                    (rest, taken) = (after, range.end);
                }
            }
        };
        hand_out(stride_2, &|[span_1, span_2], layer| {
            let layer = &patch.layers_on(span_2)[layer];
            let first = layer.bases[1].first(span_1);
            layer.point(0, first)..layer.point(0, first + layer.bases[1].order())
        });
        if let Some(grid) = &patch.pressures {
            hand_out(grid.bases[2].order(), &|[span_1, span_2], layer| {
                let (j, k) = (grid.bases[1].first(span_1), grid.bases[2].first(span_2) + layer);
                grid.slot([0, j, k]).0..grid.slot([0, j + grid.bases[1].order(), k]).0
            });
        }
        lines.into_par_iter().for_each_init(&scratch, &work);
    }
}
