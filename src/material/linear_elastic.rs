//! Hooke's law at small strain: σ = λ tr(H) I + μ (H + Hᵀ).

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Fault, Law, Moduli, delta, isotropic, tabulate};
use crate::math::Mat3;

/// Small-strain isotropic elasticity.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LinearElastic {
    /// Young's modulus.
    pub young: f64,
    /// Poisson's ratio, below 0.5.
    pub poisson: f64,
}

impl Law for LinearElastic {
    const SMALL_STRAIN: bool = true;
    const SHADER: &'static str = include_str!("../../shaders/material/linear_elastic.wgsl");

    fn faults(&self) -> Vec<Fault> {
        isotropic::faults(self.young, self.poisson)
    }

    fn scaled(&self, unit: f64) -> Self {
        Self { young: self.young / unit, ..*self }
    }

    fn young(&self) -> f64 {
        self.young
    }

    fn constants(&self) -> [f64; 4] {
        let (lambda, mu) = isotropic::lame(self.young, self.poisson);
        [lambda, mu, 0.0, 0.0]
    }

    #[inline(always)]
    fn stress(&self, h: &Mat3) -> Mat3 {
        let [lambda, mu, ..] = self.constants();
        Mat3::identity() * (lambda * h.trace()) + (h + h.transpose()) * mu
    }

    #[inline(always)]
    fn moduli(&self, _: &Mat3) -> Moduli {
        let [lambda, mu, ..] = self.constants();
        tabulate(|i, j, k, l| {
            lambda * delta(i, j) * delta(k, l) + mu * (delta(i, k) * delta(j, l) + delta(i, l) * delta(j, k))
        })
    }
}
