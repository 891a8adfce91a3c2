//! How thin the bodies are, by their shape and not by their patches.
//!
//! A *chord* follows one axis of a patch, and goes on through the faces that join it to others. So a skin is as
//! thick as what it covers, and a sheet of many patches as long as all of them.

use std::collections::HashMap;

use super::coarsening::Sizes;
use crate::model::{Body, Face, Model};

/// The rounding of an f32 tangent resists turning. Its share in the energy of bending is about ε (h L / t²)², for
/// elements of width h in a body of length L and thickness t. This h L / t² makes it 6%.
const TOO_THIN_FOR_F32: f64 = 1000.0;
/// Coarse levels widen the elements to this many thicknesses. Wider ones lock in bending.
pub(super) const COARSE_SPAN: f64 = 3.0;

#[derive(Debug)]
pub struct Thinness {
    /// By patch: its shortest chord along which the body can bend.
    pub(super) thicknesses: Vec<f64>,
    /// By patch and axis: whether the chord goes on into another patch.
    pub joined: Vec<[bool; 3]>,
    /// The largest h L / t², by which rounding errors grow in bending.
    pub slenderness: f64,
}

#[derive(Clone, Copy, Default)]
struct Chord {
    length: f64,
    joined: bool,
    /// A body cannot bend towards a face that a support holds all over.
    held: bool,
}

impl Thinness {
    pub fn new(model: &Model) -> Self {
        let sizes = Sizes::of_mesh(&model.mesh);
        let chords = chords(model, &sizes);
        let thickness = |chords: &[Chord; 3]| {
            chords.iter().filter(|chord| !chord.held).map(|chord| chord.length.max(1e-9)).fold(f64::INFINITY, f64::min)
        };
        let thicknesses: Vec<f64> = chords.iter().map(thickness).collect();
        let slenderness = |body: &Body| {
            let length =
                chords[body.patches.clone()].as_flattened().iter().map(|chord| chord.length).fold(0.0, f64::max);
            let of_patch = |patch: usize| {
                let (span, thickness) = (sizes.longest(&model.mesh.patches[patch]), thicknesses[patch]);
                (span / thickness).max(COARSE_SPAN) * length / thickness
            };
            body.patches.clone().map(of_patch).fold(0.0, f64::max)
        };
        Self {
            slenderness: model.bodies.iter().map(slenderness).fold(0.0, f64::max),
            joined: chords.iter().map(|chords| chords.map(|chord| chord.joined)).collect(),
            thicknesses,
        }
    }

    /// Whether the tangent must be held in f64.
    pub fn needs_f64(&self) -> bool {
        self.slenderness > TOO_THIN_FOR_F32
    }
}

/// By patch and axis.
fn chords(model: &Model, sizes: &Sizes) -> Vec<[Chord; 3]> {
    let (mesh, joins) = (&model.mesh, joins(model));
    let mut held = vec![false; mesh.points.len()];
    model.supports.iter().flat_map(|support| &support.points).for_each(|&point| held[point as usize] = true);
    let is_held = |face: Face| mesh.face_points(face).iter().all(|&point| held[mesh.owners[point] as usize]);
    let mut chords = vec![[None; 3]; mesh.patches.len()];
    for (patch, axis) in (0..3 * mesh.patches.len()).map(|index| (index / 3, index % 3)) {
        if chords[patch][axis].is_some() {
            continue;
        }
        let (mut chord, mut members) = (Chord::default(), vec![(patch, axis)]);
        for upper in [false, true] {
            let mut exit = Face { patch, axis, upper };
            while let Some(entry) = joins.get(&exit).filter(|entry| !members.contains(&(entry.patch, entry.axis))) {
                members.push((entry.patch, entry.axis));
                exit = Face { upper: !entry.upper, ..*entry };
            }
            chord.held |= is_held(exit);
        }
        chord.joined = members.len() > 1;
        chord.length = members.iter().map(|&(patch, axis)| sizes.sides(&mesh.patches[patch])[axis]).sum();
        members.into_iter().for_each(|(patch, axis)| chords[patch][axis] = Some(chord));
    }
    chords.into_iter().map(|chords| chords.map(Option::unwrap_or_default)).collect()
}

/// For each joined face, the one that has the same points.
fn joins(model: &Model) -> HashMap<Face, Face> {
    let (mut waiting, mut joins) = (HashMap::new(), HashMap::new());
    for body in &model.bodies {
        let faces = |patch| (0..6).map(move |side| Face { patch, axis: side / 2, upper: side % 2 == 1 });
        for face in body.patches.clone().flat_map(faces).filter(|face| !body.outer_faces.contains(face)) {
            let mut owners: Vec<u32> =
                model.mesh.face_points(face).iter().map(|&point| model.mesh.owners[point]).collect();
            let count = owners.len();
            owners.sort_unstable();
            owners.dedup();
            // A face that has collapsed to a line or a point keeps at most half of its points, and joins nothing.
            if let Some(other) = (2 * owners.len() > count).then(|| waiting.insert(owners, face)).flatten() {
                joins.extend([(face, other), (other, face)]);
            }
        }
    }
    joins
}
