//! What to add to a mesh: knots, a degree, or a degree on the contact faces, whichever buys the most for its cost.

use super::indicator::{Errors, Span};
use crate::linear::windows::HIGH_DEGREE;
use crate::model::{Model, Patch};
use crate::scene::Enrichment;

/// A level aims at this many times less error. Less would not show in the results, and more would trust a poor estimate.
const AIM: [f64; 2] = [1.8, 5.0];
/// Its knots multiply the cost by no more than this.
const MOST_GROWTH: f64 = 2.0;
/// An end span whose error is this many times its neighbour's holds a singular point,
const SINGULAR_STEP: f64 = 1.5;
/// and is cut at this share of its length from that end. Such an error falls as about h^1.3.
const SINGULAR_CUT: f64 = 0.25;
/// No span gets shorter, in the parameter.
const SHORTEST: f64 = 1e-5;
/// A family with less than this share of the error keeps its degree, as one does across a plane strain.
const IDLE: f64 = 1e-3;
/// Raising the contact faces leaves this share of their error, and costs this much more.
const RAISED_FACES: [f64; 2] = [0.3, 1.5];
/// The cost of a bulk whose smoother needs patches on every layer.
const PATCHED: f64 = 1.5;
const HIGHEST_DEGREE: usize = 4;

/// The choices, each with its name. The last inserts knots. `excess` is the error over the tolerance.
pub fn best_first(model: &Model, errors: &Errors, excess: f64) -> Vec<(&'static str, Enrichment)> {
    let total = errors.total();
    if total <= 1e-20 * errors.energy {
        return vec![("knots everywhere", everywhere(model))];
    }
    // Each with the logarithms of the error's fall and of the cost's rise.
    let merit = |left: f64, growth: f64| (total / left).ln() / growth.max(1.1).ln();
    let (knots, left, growth) = with_knots(model, errors, total / (1.3 * excess).clamp(AIM[0], AIM[1]));
    let mut choices = vec![(merit(left, growth), "knots", knots)];

    let degree_of = |family: usize| members(model, family).map(|(patch, axis)| patch.bases[axis].degree()).max();
    let counts = |spans: &[Span]| spans.iter().map(|span| span.error).sum::<f64>() > IDLE * total;
    let lowest = errors.spans.iter().filter(|own| counts(own.1)).filter_map(|own| degree_of(*own.0)).min();
    let is_worth = |&(&family, spans): &(&usize, &Vec<Span>)| {
        counts(spans) && degree_of(family) == lowest && lowest < Some(HIGHEST_DEGREE)
    };
    let (raised, kept): (Vec<_>, Vec<_>) = errors.spans.iter().partition(is_worth);
    let left = raised
        .iter()
        .flat_map(|own| own.1)
        .map(|span| span.at_next_degree)
        .chain(kept.iter().flat_map(|own| own.1).map(|span| span.error));
    let degrees = Enrichment { degrees: raised.iter().map(|own| *own.0).collect(), ..Enrichment::default() };
    choices.push((merit(left.sum(), cost(model, &degrees) / cost(model, &Enrichment::default())), "a degree", degrees));

    let is_plain = |body: usize| {
        let mut patches = model.mesh.patches[model.bodies[body].patches.clone()].iter();
        patches.all(|patch| patch.layers.iter().all(|layer| layer.bases[..] == patch.bases[..2]))
    };
    let faces: Vec<usize> =
        (0..model.bodies.len()).filter(|&body| is_plain(body) && errors.on_faces[body] > 0.1 * total).collect();
    let gain = (1.0 - RAISED_FACES[0]) * faces.iter().map(|&body| errors.on_faces[body]).sum::<f64>();
    choices.push((
        merit(total - gain, RAISED_FACES[1]),
        "raised contact faces",
        Enrichment { faces, ..Enrichment::default() },
    ));

    choices.sort_by(|a, b| b.0.total_cmp(&a.0));
    choices.truncate(1 + choices.iter().position(|choice| choice.1 == "knots").unwrap_or(0));
    choices.into_iter().map(|(_, name, more)| (name, more)).collect()
}

/// Halves every span.
pub fn everywhere(model: &Model) -> Enrichment {
    let mut more = Enrichment::default();
    for (patch, axis) in model.mesh.patches.iter().flat_map(|patch| (0..3).map(move |axis| (patch, axis))) {
        let (basis, family) = (&patch.bases[axis], patch.families[axis]);
        let middle = |span: usize| basis.interval(span).iter().sum::<f64>() / 2.0;
        let middles = (0..basis.spans()).map(middle).map(|knot| if family.reversed { 1.0 - knot } else { knot });
        more.knots.insert(family.id, middles.collect());
    }
    more
}

/// A part of a span.
#[derive(Clone, Copy)]
struct Piece {
    family: usize,
    degree: usize,
    knots: [f64; 2],
    error: f64,
    /// The end at which it holds a singular point.
    singular: Option<usize>,
}

impl Piece {
    /// The knot, and the pieces before and after it.
    fn cut(self) -> (f64, [Self; 2]) {
        let ([low, high], smooth) = (self.knots, 0.5 * 0.25f64.powi(self.degree as i32).max(1.0 / 12.0));
        let (place, shares) = match self.singular {
            Some(0) => (SINGULAR_CUT, [0.17, 0.08]),
            Some(_) => (1.0 - SINGULAR_CUT, [0.08, 0.17]),
            None => (0.5, [smooth; 2]),
        };
        let knot = low + place * (high - low);
        let part = |end: usize, knots| Self {
            knots,
            error: shares[end] * self.error,
            singular: self.singular.filter(|&at| at == end),
            ..self
        };
        (knot, [part(0, [low, knot]), part(1, [knot, high])])
    }
}

/// Cuts the pieces that lose the most error for their cost until `aim` is left. Returns what is, and the cost's growth.
fn with_knots(model: &Model, errors: &Errors, aim: f64) -> (Enrichment, f64, f64) {
    let (mut more, mut pieces) = (Enrichment::default(), Vec::new());
    for (&family, spans) in &errors.spans {
        let degree = members(model, family).map(|(patch, axis)| patch.bases[axis].degree()).min().unwrap_or(1);
        let stands_out =
            |own: usize, other: usize| spans.len() > 2 && spans[own].error > SINGULAR_STEP * spans[other].error;
        pieces.extend(spans.iter().enumerate().map(|(index, span)| {
            let ends = [
                index == 0 && stands_out(index, 1),
                index + 1 == spans.len() && stands_out(index, index.saturating_sub(1)),
            ];
            Piece { family, degree, knots: span.knots, error: span.error, singular: ends.iter().position(|&end| end) }
        }));
    }
    let (before, mut left) = (cost(model, &more), errors.total());
    let price = |family: usize| {
        cost(model, &Enrichment { knots: [(family, vec![0.5])].into(), ..Enrichment::default() }) - before
    };
    let prices: std::collections::BTreeMap<usize, f64> =
        errors.spans.keys().map(|&family| (family, price(family))).collect();
    let worth = |piece: &Piece| {
        if piece.knots[1] - piece.knots[0] > SHORTEST { piece.error / prices[&piece.family] } else { 0.0 }
    };
    while left > aim && cost(model, &more) < MOST_GROWTH * before {
        // Pieces of about the same worth go together, so that a symmetric mesh stays so.
        let best = pieces.iter().map(worth).fold(0.0, f64::max);
        let chosen: Vec<Piece> = pieces.extract_if(.., |piece| worth(piece) > 0.8 * best).collect();
        if chosen.is_empty() {
            break;
        }
        for piece in chosen {
            let (knot, parts) = piece.cut();
            more.knots.entry(piece.family).or_default().push(knot);
            left -= piece.error - parts[0].error - parts[1].error;
            pieces.extend(parts);
        }
    }
    let growth = cost(model, &more) / before;
    (more, left, growth)
}

fn members(model: &Model, family: usize) -> impl Iterator<Item = (&Patch, usize)> {
    let axes = model.mesh.patches.iter().flat_map(|patch| (0..3).map(move |axis| (patch, axis)));
    axes.filter(move |(patch, axis)| patch.families[*axis].id == family)
}

/// About the blocks of the bulk matrix with `more`.
fn cost(model: &Model, more: &Enrichment) -> f64 {
    let along = |patch: &Patch, axis: usize| {
        let (basis, family) = (&patch.bases[axis], patch.families[axis].id);
        let raised = usize::from(more.degrees.contains(&family));
        let functions = basis.functions() + raised + more.knots.get(&family).map_or(0, Vec::len);
        (functions * (2 * (basis.degree() + raised) + 1).min(functions)) as f64
    };
    let is_high = |patch: &Patch, axis: usize| {
        patch.bases[axis].degree() + usize::from(more.degrees.contains(&patch.families[axis].id)) >= HIGH_DEGREE
    };
    let smoothing = |patch: &Patch| if is_high(patch, 0) || is_high(patch, 1) { PATCHED } else { 1.0 };
    model
        .mesh
        .patches
        .iter()
        .map(|patch| smoothing(patch) * (0..3).map(|axis| along(patch, axis)).product::<f64>())
        .sum()
}
