//! The bulk modulus K of the laws that add K/2 (J − 1)² to an energy of shape.

use super::Fault;

/// A law without one is incompressible.
#[inline(always)]
pub fn bulk(given: Option<f64>) -> f64 {
    given.unwrap_or(f64::INFINITY)
}

/// Those of K, and of the shear modulus, which is `formula` and is reported at `key`.
pub fn faults(key: &'static str, formula: &str, shear: f64, bulk: Option<f64>) -> Vec<Fault> {
    let mut faults = Vec::new();
    if shear <= 0.0 {
        faults.push((key, format!("the shear modulus {formula} is {shear}; make it positive")));
    }
    if let Some(bulk) = bulk.filter(|&bulk| bulk <= 0.0) {
        faults.push(("bulk", format!("the bulk modulus is {bulk}; give a positive value, or none if incompressible")));
    }
    faults
}
