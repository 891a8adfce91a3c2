//! Each law against its energy, and its moduli against its stress.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::linear_elastic::LinearElastic;
use super::mooney_rivlin::MooneyRivlin;
use super::neo_hooke::NeoHooke;
use super::*;

const RUBBER: MooneyRivlin = MooneyRivlin { c10: 0.4, c01: 0.15, bulk: 7.0 };
/// λ = 3 and μ = 2.
const ELASTIC: (f64, f64) = (5.2, 0.3);

fn materials() -> [Material; 3] {
    let (young, poisson) = ELASTIC;
    [
        Material::LinearElastic(LinearElastic { young, poisson }),
        Material::NeoHooke(NeoHooke { young, poisson }),
        Material::MooneyRivlin(RUBBER),
    ]
}

fn energy(material: &Material, h: &Mat3) -> f64 {
    let f = Mat3::identity() + h;
    let (volume, right) = (f.determinant(), f.transpose() * f);
    match material {
        Material::LinearElastic(_) => 1.5 * h.trace().powi(2) + 0.5 * (h + h.transpose()).norm_squared(),
        Material::NeoHooke(_) => 1.5 * volume.ln().powi(2) + (right.trace() - 3.0) - 2.0 * volume.ln(),
        Material::MooneyRivlin(MooneyRivlin { c10, c01, bulk }) => {
            let isochoric = right * volume.powf(-2.0 / 3.0);
            let second = 0.5 * (isochoric.trace().powi(2) - isochoric.norm_squared());
            c10 * (isochoric.trace() - 3.0) + c01 * (second - 3.0) + 0.5 * bulk * (volume - 1.0).powi(2)
        }
    }
}

#[test]
fn stress_and_moduli_are_derivatives() {
    const STEP: f64 = 1e-5;
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for material in materials().repeat(10) {
        let h = Mat3::from_fn(|_, _| random.random_range(-0.25..0.25));
        let (stress, moduli) = (material.stress(&h), material.moduli(&h));
        for kl in 0..9 {
            let step = Mat3::from_fn(|k, l| STEP * delta(3 * k + l, kl));
            let slope = (energy(&material, &(h + step)) - energy(&material, &(h - step))) / (2.0 * STEP);
            assert!((slope - stress[(kl / 3, kl % 3)]).abs() < 1e-7, "{material:?}");
            let slopes = (material.stress(&(h + step)) - material.stress(&(h - step))) / (2.0 * STEP);
            assert!((slopes - Mat3::from_fn(|i, j| moduli[3 * i + j][kl])).amax() < 1e-6, "{material:?}");
        }
    }
}

#[test]
fn tiny_strains_keep_their_digits() {
    let h = Mat3::new(1.0, 2.0, -1.0, 0.5, -3.0, 1.0, 2.0, 0.0, 0.7) * 1e-13;
    for material in materials() {
        let moduli = material.moduli(&Mat3::zeros());
        let linear = Mat3::from_fn(|i, j| (0..9).map(|kl| moduli[3 * i + j][kl] * h[(kl / 3, kl % 3)]).sum());
        assert!((material.stress(&h) - linear).norm() < 1e-10 * linear.norm(), "{material:?}");
    }
}

#[test]
fn rubber_has_its_closed_form_in_shear_and_in_tension() {
    let (rubber, MooneyRivlin { c10, c01, .. }) = (Material::MooneyRivlin(RUBBER), RUBBER);
    let shear = 0.8;
    let sheared = rubber.cauchy(&Mat3::new(0.0, shear, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0));
    assert!((sheared[(0, 1)] - 2.0 * (c10 + c01) * shear).abs() < 1e-14);
    assert!((sheared[(1, 1)] - sheared[(2, 2)] + 2.0 * c01 * shear * shear).abs() < 1e-14);

    let stretch: f64 = 1.7;
    let pulled =
        rubber.cauchy(&Mat3::from_diagonal(&[stretch, stretch.powf(-0.5), stretch.powf(-0.5)].map(|s| s - 1.0).into()));
    let expected = 2.0 * (c10 + c01 / stretch) * (stretch * stretch - 1.0 / stretch);
    assert!((pulled[(0, 0)] - pulled[(1, 1)] - expected).abs() < 1e-13);
}
