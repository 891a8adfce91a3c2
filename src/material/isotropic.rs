//! Young's modulus and Poisson's ratio, shared by the laws that are given in them.

use super::{Constants, Elasticity, Fault};

/// Lamé's λ and μ.
#[inline(always)]
pub fn lame(young: f64, poisson: f64) -> (f64, f64) {
    let mu = young / (2.0 + 2.0 * poisson);
    (2.0 * mu * poisson / (1.0 - 2.0 * poisson), mu)
}

/// λ and μ, for the WGSL twins.
pub fn constants(young: f64, poisson: f64) -> Constants {
    let (lambda, mu) = lame(young, poisson);
    [[lambda, mu, 0.0, 0.0], [0.0; 4]]
}

pub fn elasticity(young: f64, poisson: f64) -> Elasticity {
    Elasticity { shear: young / (2.0 + 2.0 * poisson), bulk: young / (3.0 - 6.0 * poisson) }
}

/// Young's modulus and Poisson's ratio at the same shear modulus and another `bulk` one.
pub fn with_bulk(young: f64, poisson: f64, bulk: f64) -> (f64, f64) {
    let changed = Elasticity { bulk, ..elasticity(young, poisson) };
    (changed.young(), changed.poisson())
}

pub fn faults(young: f64, poisson: f64) -> Vec<Fault> {
    let mut faults = Vec::new();
    if young <= 0.0 {
        faults.push(("young", format!("Young's modulus is {young}; give a positive value")));
    }
    if poisson <= -1.0 || poisson > 0.5 {
        let cure = "give a value above -1 and up to 0.5, such as 0.4995 for rubber";
        faults.push(("poisson", format!("Poisson's ratio is {poisson}; {cure}")));
    }
    faults
}
