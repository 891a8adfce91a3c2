//! Which bodies get a pressure field.

use super::spec::{self, Formulation};
use crate::material::{Fault, Split, Volumetric};
use crate::model::{Body, Mesh};

/// Above these Poisson's ratios, locking costs the displacement alone over about 1% on an ordinary mesh: with
/// degree 1 along some axis, and without.
const LOCKING: [f64; 2] = [0.4, 0.45];

/// An incompressible material has no stress without a pressure field.
pub fn fault(body: &spec::Body, format: u32) -> Option<Fault> {
    let (key, what, other_cure) = match body.material.volumetric() {
        Volumetric::Quadratic => ("bulk", "the bulk modulus is missing", "give one"),
        _ => ("poisson", "Poisson's ratio is 0.5", "give a value below 0.5"),
    };
    let unheld = body.formulation == Some(Formulation::Displacement) && body.material.elasticity().bulk.is_infinite();
    unheld.then(|| {
        (key, format!("{what}, and displacements alone cannot keep a volume; {other_cure}, or {}", use_mixed(format)))
    })
}

/// Gives `body` its pressure field if it is to have one. Returns a warning if it locks without.
pub fn apply(asked: Option<Formulation>, format: u32, body: &mut Body, mesh: &mut Mesh) -> Option<String> {
    let (elasticity, patches) = (body.material.elasticity(), &mesh.patches[body.patches.clone()]);
    let are_linear = || patches.iter().flat_map(|patch| &patch.bases).map(|basis| basis.degree() == 1);
    let (linear, trilinear) = (are_linear().any(|is| is), are_linear().all(|is| is));
    let locks = elasticity.poisson() > LOCKING[usize::from(!linear)] + 1e-9;
    if asked == Some(Formulation::Mixed) || (asked == Some(Formulation::Auto) && locks) {
        body.split = Some(Split::of(&body.material, trilinear));
        body.patches.clone().for_each(|patch| mesh.add_pressures(patch, elasticity.shear));
        return None;
    }
    locks.then(|| {
        format!(
            "body `{}` has a Poisson's ratio of {}, at which the displacement formulation locks: it may be far too \
             stiff, and its mean stress wrong; {}",
            body.name,
            elasticity.poisson() as f32,
            use_mixed(format)
        )
    })
}

fn use_mixed(format: u32) -> &'static str {
    match format {
        1 => "set the body's `formulation` to \"mixed\", which `\"format\": 2` chooses by itself",
        _ => "set the body's `formulation` to \"mixed\"",
    }
}
