//! Running lines of elements in parallel, each with sole access to the rows that it adds to.

use rayon::prelude::*;

use super::Zone;
use crate::model::{Layer, Mesh};

/// The elements along axis 0 at one span of axes 1 and 2.
pub struct Line<'a, T> {
    pub spans: [usize; 2],
    /// By layer: the index of the first value that the line reaches, and the values from there on.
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
    let reach = |layer: &Layer, span: usize| {
        let first = layer.bases[1].first(span);
        start(layer.point(0, first))..start(layer.point(0, first + layer.bases[1].order()))
    };
    for colour in 0..stride_1 * stride_2 {
        let (mut lines, mut rest, mut taken) = (Vec::new(), &mut *target, 0);
        for span_2 in zone.spans.clone().skip(colour / stride_1).step_by(stride_2) {
            let first = lines.len();
            let spans_1 = (colour % stride_1..patch.spans()[1]).step_by(stride_1);
            lines.extend(spans_1.map(|span_1| Line { spans: [span_1, span_2], targets: Vec::new() }));
            for layer in patch.layers_on(span_2) {
                for line in &mut lines[first..] {
                    let range = reach(layer, line.spans[0]);
                    let (own, after) = std::mem::take(&mut rest)[range.start - taken..].split_at_mut(range.len());
                    line.targets.push((range.start, own));
                    (rest, taken) = (after, range.end);
                }
            }
        }
        lines.into_par_iter().for_each_init(&scratch, &work);
    }
}
