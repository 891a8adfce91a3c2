//! Where the vertices of a grid lie along a basis.

use crate::nurbs::Basis;

/// The most segments on one element's edge.
const SUBDIVISIONS: usize = 8;

/// For each direction, the first fastest: 1 where a row of vertices lies on an element's edge, else 0.
pub type Grid = [Vec<u8>; 2];

/// A span, and a local coordinate in it.
pub type Row = (usize, f64);

/// Rows for about `segments` segments. They follow the elements, and a graded mesh's long spans get more.
pub fn rows(basis: &Basis, segments: usize) -> Vec<Row> {
    let (spans, [first, last]) = (basis.spans(), basis.ends());
    let inside = |span| {
        let [low, high] = basis.interval(span);
        let by_length = (segments as f64 * (high - low) / (last - first)) as usize;
        let parts = by_length.max(segments / spans).clamp(1, SUBDIVISIONS.max(24 / spans));
        (0..parts).map(move |part| (span, part as f64 / parts as f64))
    };
    (0..spans).step_by(spans.div_ceil(segments)).flat_map(inside).chain([(spans - 1, 1.0)]).collect()
}
