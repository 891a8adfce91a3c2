//! Coarsening by size: which knots each multigrid level keeps.
//!
//! A level has a physical length limit and merges spans only while they stay under it, so graded
//! and stretched elements become round before they become coarse.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::windows::pinched_lines;
use crate::math::Vec3;
use crate::model::{Mesh, Model, Patch};
use crate::nurbs::Basis;

/// Repeated knots mark creases of the geometry. Up to this many an axis stay on every level.
const KEPT_CREASES: usize = 4;
/// The most spans that one level merges.
const MAX_MERGED: usize = 4;

/// Line patches cannot smooth a raised layer that is thicker than this many of their steps.
const MAX_FLATNESS: f64 = 32.0;

/// A raised layer that keeps its order along one axis on the second level.
///
/// Beside a pole, its slowest modes are smooth along the rings and of raised order across them.
/// One more level holds them, on which a line patch reaches further around a ring.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct KeptOrder {
    pub patch: usize,
    pub layer: usize,
    pub axis: usize,
}

/// The spans of one family of axes, in the family's direction.
#[derive(Debug, Clone, Default)]
struct Spans {
    lengths: Vec<f64>,
    /// By interior break.
    creases: Vec<bool>,
    /// No merged span is longer, on any level.
    cap: Option<f64>,
}

/// The spans of every family on one level.
#[derive(Debug, Clone)]
pub struct Sizes(BTreeMap<usize, Spans>);

impl Sizes {
    /// Measures each span where it is longest.
    pub fn of_mesh(mesh: &Mesh) -> Self {
        let mut families = BTreeMap::<usize, Spans>::new();
        for (index, patch) in mesh.patches.iter().enumerate() {
            for axis in 0..3 {
                let (count, family) = (patch.spans()[axis], patch.families[axis]);
                let spans = families.entry(family.id).or_default();
                spans.lengths.resize(count, 0.0);
                spans.creases.resize(count - 1, false);
                for span in 0..count {
                    let length = &mut spans.lengths[if family.reversed { count - 1 - span } else { span }];
                    *length = length.max(span_length(mesh, index, axis, span));
                }
                for (knot, (_, times)) in patch.bases[axis].breaks().enumerate() {
                    spans.creases[if family.reversed { count - 2 - knot } else { knot }] |= times > 1;
                }
            }
        }
        for spans in families.values_mut() {
            if spans.creases.iter().filter(|&&crease| crease).count() > KEPT_CREASES {
                spans.creases.fill(false);
            }
        }
        Self(families)
    }

    /// The length of `patch` along each axis.
    pub fn sides(&self, patch: &Patch) -> Vec3 {
        patch.families.map(|family| self.0[&family.id].lengths.iter().sum()).into()
    }

    /// Caps the merged spans by patch. Where patches share spans, the least of their `caps` holds.
    pub fn capped(mut self, patches: &[Patch], caps: impl Iterator<Item = f64>) -> Self {
        for (patch, cap) in patches.iter().zip(caps) {
            for family in patch.families {
                self.0.entry(family.id).and_modify(|spans| spans.cap = Some(spans.cap.unwrap_or(cap).min(cap)));
            }
        }
        self
    }

    /// The longest span of `patch`.
    pub fn longest(&self, patch: &Patch) -> f64 {
        patch.families.iter().flat_map(|family| &self.0[&family.id].lengths).copied().fold(0.0, f64::max)
    }

    pub fn shortest(&self) -> f64 {
        self.0.values().flat_map(|spans| &spans.lengths).fold(f64::INFINITY, |shortest, &length| shortest.min(length))
    }

    /// Only in bodies of one patch: joined patches would have to agree.
    pub fn kept_orders(&self, model: &Model) -> Vec<KeptOrder> {
        let (mesh, mut kept) = (&model.mesh, Vec::new());
        for index in model.bodies.iter().filter(|body| body.patches.len() == 1).map(|body| body.patches.start) {
            let patch = &mesh.patches[index];
            let raised = |&layer: &usize| patch.spans()[2] > 1 && patch.layers[layer].bases[..] != patch.bases[..2];
            for layer in [0, patch.layers.len() - 1].into_iter().filter(raised) {
                let lengths = &self.0[&patch.families[2].id].lengths;
                let thickness = lengths[end_index(patch, layer, lengths.len())];
                let is_flat = |line: &Vec<usize>| {
                    let (from, to) = (line[line.len() / 2], line[line.len() / 2 + 1]);
                    let step = (mesh.points[to] - mesh.points[from]).norm();
                    mesh.owners[from] != mesh.owners[to] && MAX_FLATNESS * step < thickness
                };
                let rings =
                    |&axis: &usize| pinched_lines(&patch.layers[layer..=layer], axis, &mesh.points).iter().any(is_flat);
                kept.extend((0..2).find(rings).map(|along| KeptOrder { patch: index, layer, axis: 1 - along }));
            }
        }
        kept
    }

    /// The sizes under `limit`, and each patch's bulk bases with them. The span next to a layer in `kept` stays.
    pub fn coarsen(&self, patches: &[Patch], limit: f64, kept: &[KeptOrder]) -> (Self, Vec<[Arc<Basis>; 3]>) {
        let merge = |(&id, spans): (&usize, &Spans)| {
            let own = kept.iter().filter(|kept| patches[kept.patch].families[2].id == id);
            let pinned: Vec<usize> =
                own.map(|kept| end_index(&patches[kept.patch], kept.layer, spans.creases.len())).collect();
            (id, spans.merge(limit, &pinned))
        };
        let merged: BTreeMap<_, _> = self.0.iter().map(merge).collect();
        let basis = |patch: &Patch, axis: usize| {
            let (fine, family) = (&patch.bases[axis], patch.families[axis]);
            let kept = &merged[&family.id].1;
            let is_kept = |knot: usize| kept[if family.reversed { kept.len() - 1 - knot } else { knot }];
            let breaks = fine.breaks().enumerate().filter(|(knot, _)| is_kept(*knot)).map(|(_, kept)| kept);
            Arc::new(Basis::from_breaks(fine.degree(), fine.ends(), breaks))
        };
        let bases = patches.iter().map(|patch| [0, 1, 2].map(|axis| basis(patch, axis))).collect();
        (Self(merged.into_iter().map(|(id, (spans, _))| (id, spans)).collect()), bases)
    }
}

impl Spans {
    /// The merged spans, and for each break whether it stays. Those in `pinned` do.
    fn merge(&self, limit: f64, pinned: &[usize]) -> (Self, Vec<bool>) {
        let mut merged = Self { lengths: vec![self.lengths[0]], creases: Vec::new(), cap: self.cap };
        let limit = self.cap.map_or(limit, |cap| cap.min(limit));
        let (mut kept, mut count) = (Vec::new(), 1);
        for (&length, &crease) in self.lengths[1..].iter().zip(&self.creases) {
            let last = merged.lengths.len() - 1;
            let keep =
                crease || pinned.contains(&kept.len()) || count == MAX_MERGED || merged.lengths[last] + length > limit;
            if keep {
                merged.lengths.push(length);
                merged.creases.push(crease);
                count = 1;
            } else {
                merged.lengths[last] += length;
                count += 1;
            }
            kept.push(keep);
        }
        (merged, kept)
    }
}

/// The points of patches with these bases and no raised face.
pub fn count_points(bases: &[[Arc<Basis>; 3]]) -> usize {
    bases.iter().map(|bases| bases.iter().map(|basis| basis.functions()).product::<usize>()).sum()
}

/// Of `count` spans or breaks of the family of axis 2, the one next to the first or last `layer`.
fn end_index(patch: &Patch, layer: usize, count: usize) -> usize {
    if (layer > 0) == patch.families[2].reversed { 0 } else { count - 1 }
}

fn span_length(mesh: &Mesh, patch: usize, axis: usize, span: usize) -> f64 {
    let spans = mesh.patches[patch].spans();
    let length_at = |place: usize| {
        let mut element = [span; 3];
        for (other, third) in [((axis + 1) % 3, place % 3), ((axis + 2) % 3, place / 3)] {
            element[other] = (spans[other] - 1) * third / 2;
        }
        mesh.sample(patch, element, [0.5; 3], &[]).jacobian.column(axis).norm()
    };
    (0..9).map(length_at).fold(0.0, f64::max)
}
