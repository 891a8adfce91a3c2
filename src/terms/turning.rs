//! Whether a small-strain body has turned further than its theory allows.
//!
//! With ω the skew part of ∇u, the theory leaves the strain ½ ωᵀω out. To first order that changes the forces by the
//! share ∫ σ : ½ ωᵀω over ∫ σ : ∇u. In pure bending the share cancels, and only the size of ω tells.

use super::Warning;
use crate::math::{Vec3, for_each_product, gauss_legendre};
use crate::model::Model;
use crate::policy::Doubts;

/// The elements that are sampled along each axis of a patch, both ends among them.
const SAMPLES: usize = 6;

pub fn turned_far(model: &Model, body: usize, displacement: &[Vec3], limits: &Doubts) -> Option<Warning> {
    let (material, rule) = (&model.bodies[body].material, gauss_legendre(2));
    let (mut volume, mut squares, mut energy, mut omitted) = (0.0, 0.0, 0.0, 0.0);
    for (index, patch) in model.mesh.patches.iter().enumerate().filter(|(_, patch)| patch.body == body) {
        let rules = patch.spans().map(|spans| {
            let count = spans.min(SAMPLES);
            let elements = (0..count).map(|sample| sample * (spans - 1) / (count - 1).max(1));
            let weight = spans as f64 / count as f64;
            elements.flat_map(|element| rule.iter().map(move |&(s, share)| (element, s, share * weight))).collect()
        });
        for_each_product(&rules, |element, s, weight| {
            let sample = model.mesh.sample(index, element, s, displacement);
            let Some(gradient) = sample.gradient() else { return };
            let stress = model.bodies[body].cauchy(&gradient, model.mesh.pressure(index, element, s, displacement));
            let weight = weight * sample.jacobian.determinant().abs();
            let spin = (gradient - gradient.transpose()) / 2.0;
            volume += weight;
            squares += weight * spin.norm_squared() / 2.0;
            energy += weight * stress.dot(&gradient);
            omitted += weight * stress.dot(&spin.tr_mul(&spin)) / 2.0;
        });
    }
    let (name, turn) = (&model.bodies[body].name, (squares / volume).sqrt());
    // Strains of round-off have no energy to speak of.
    let floor = material.young() * volume * limits.unloaded_strain.powi(2);
    (turn > limits.turn || omitted.abs() > limits.turned_energy * energy.max(floor)).then(|| Warning {
        subject: format!("turn {name}"),
        text: format!(
            "body `{name}` is `linear_elastic` and turns by about {:.2}°, which is too far for small-strain theory at \
             its strains, so its forces are off. Use `neo_hooke` with the same constants",
            turn.to_degrees()
        ),
    })
}
