//! Young's modulus and Poisson's ratio, shared by the laws that are given in them.

use super::Fault;

/// Lamé's λ and μ.
#[inline(always)]
pub fn lame(young: f64, poisson: f64) -> (f64, f64) {
    let mu = young / (2.0 + 2.0 * poisson);
    (2.0 * mu * poisson / (1.0 - 2.0 * poisson), mu)
}

pub fn faults(young: f64, poisson: f64) -> Vec<Fault> {
    let mut faults = Vec::new();
    if young <= 0.0 {
        faults.push(("young", format!("Young's modulus is {young}; give a positive value")));
    }
    if poisson <= -1.0 || poisson >= 0.5 {
        let cure = "give a value above -1 and below 0.5, such as 0.49 for rubber";
        faults.push(("poisson", format!("Poisson's ratio is {poisson}; {cure}")));
    }
    faults
}
