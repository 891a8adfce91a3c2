//! A zone's stress and moduli at eight Gauss points.
//!
//! Hooke's and the neo-Hookean law are written out for SIMD. Any other is asked point by point.

use fearless_simd::prelude::*;

use super::points::GaussPoints;
use super::zone::Zone;
use crate::material::{Material, Moduli, Swelling, Volumetric};
use crate::math::lanes::{
    LANES, Tensor, Wide, cofactors, dot, lane, ln_1p, scaled, three, times_transposed, transposed,
};
use crate::math::{Mat3, Real};

pub struct Law {
    material: Material,
    lame: Option<(f64, f64)>,
    swelling: Option<Swelling>,
}

/// The change of volume.
pub struct Dilatation<S: Simd> {
    /// θ: J − 1, or tr H at small strain.
    pub change: Wide<S>,
    /// ∂θ/∂F.
    pub gradient: Tensor<Wide<S>>,
}

impl Law {
    pub fn of(zone: &Zone) -> Self {
        let swelling = zone.pressures.as_ref().map(|pressures| pressures.swelling);
        Self { material: zone.material, lame: zone.material.lame(), swelling }
    }

    #[inline(always)]
    pub fn dilatation<S: Simd>(&self, h: &Tensor<Wide<S>>) -> Dilatation<S> {
        let (trace, zero) = (h[0][0] + h[1][1] + h[2][2], Wide::splat(h[0][0].simd, 0.0));
        if self.material.small_strain() {
            return Dilatation { change: trace, gradient: plus_diagonal([[zero; 3]; 3], zero + 1.0) };
        }
        // From the invariants of H, so that small strains keep their digits.
        let minors = cofactors(h);
        Dilatation {
            change: trace + (minors[0][0] + minors[1][1] + minors[2][2]) + dot(&h[0], &minors[0]),
            gradient: plus_diagonal(three!(|i| three!(|j| minors[i][j] - h[j][i])), trace + 1.0),
        }
    }

    /// [`Swelling::stress`], or zeros without a pressure field.
    #[inline(always)]
    pub fn pressure<S: Simd>(&self, field: Wide<S>) -> [Wide<S>; 2] {
        let one = Wide::splat(field.simd, 1.0);
        let Some(Swelling { form: Volumetric::Logarithmic, compliance }) = self.swelling else { return [field, one] };
        let swell = field * compliance;
        let (log, inverse) = (ln_1p(swell), one / (swell + 1.0));
        [field * swell.simd_eq(0.0).select(one, log / swell) * inverse, (one - log) * inverse * inverse]
    }

    /// P.
    #[inline(always)]
    pub fn stress<S: Simd>(&self, points: &GaussPoints<S>, dilatation: &Dilatation<S>) -> Tensor<Wide<S>> {
        let (h, simd) = (&points.gradient, points.volume.simd);
        let mut stress = *h;
        match self.lame {
            Some((lambda, mu)) if self.material.small_strain() => {
                stress = plus_diagonal(three!(|i| three!(|j| (h[i][j] + h[j][i]) * mu)), dilatation.change * lambda);
            }
            // P = (μ (F Fᵀ − I) + λ ln J I) F⁻ᵀ.
            Some((lambda, mu)) => {
                let inverse = Wide::splat(simd, 1.0) / (dilatation.change + 1.0);
                let (strain, shear) = (three!(|i| three!(|j| dot(&h[i], &h[j]) + (h[i][j] + h[j][i]))), inverse * mu);
                let cauchy = plus_diagonal(scaled(&strain, shear), ln_1p(dilatation.change) * inverse * lambda);
                stress = times_transposed(&cauchy, &transposed(&dilatation.gradient));
            }
            None => {
                for index in 0..LANES {
                    let own = stress_at(&self.material, &lane(h, index)).transpose();
                    stress.as_flattened_mut().iter_mut().zip(own.as_slice()).for_each(|(to, &from)| to[index] = from);
                }
            }
        }
        if self.swelling.is_some() {
            let pressure = self.pressure(points.field)[0];
            stress = three!(|i| three!(|j| dilatation.gradient[i][j].mul_add(pressure, stress[i][j])));
        }
        stress
    }

    /// Sets `terms` to t_α · ∂P/∂F · t_β dV, by α and β. `before` is the gradient of [`super::Tangency::before`].
    #[inline(always)]
    pub fn turned_moduli<S: Simd, T: Real>(
        &self,
        points: &GaussPoints<S>,
        before: Option<&Tensor<Wide<S>>>,
        terms: &mut [[T::Lanes<S>; 9]],
    ) {
        let (kinds, volume) = (if terms.len() > 9 { 4 } else { 3 }, T::nearest_lanes(points.volume));
        let mut directions = [[volume; 3]; 4];
        for (to, from) in directions.iter_mut().zip(&points.directions) {
            *to = three!(|j| T::nearest_lanes(from[j]));
        }
        match (self.lame, before) {
            (Some(lame), None) => self.turn_isotropic::<S, T>(points, lame, &directions[..kinds], terms),
            _ => {
                let (mut moduli, pressure) = ([[volume; 9]; 9], self.pressure(points.field)[0]);
                for index in 0..LANES {
                    let before = before.map(|before| lane(before, index));
                    let own = self.moduli_at(&lane(&points.gradient, index), before.as_ref(), pressure[index]);
                    for (to, &from) in moduli.as_flattened_mut().iter_mut().zip(own.as_flattened()) {
                        to[index] = T::nearest(from);
                    }
                }
                turn(&moduli, volume, &directions[..kinds], terms);
            }
        }
    }

    /// For ∂P_ij/∂F_kl = a G_ij G_kl + b G_il G_kj + μ δ_ik δ_jl, with G = ∂θ/∂F.
    #[inline(always)]
    fn turn_isotropic<S: Simd, T: Real>(
        &self,
        points: &GaussPoints<S>,
        (lambda, mu): (f64, f64),
        directions: &[[T::Lanes<S>; 3]],
        terms: &mut [[T::Lanes<S>; 9]],
    ) {
        let (Dilatation { change, gradient }, volume) = (self.dilatation(&points.gradient), points.volume);
        let (mut a, mut b) = (volume * lambda, volume * mu);
        if !self.material.small_strain() {
            let (inverse, pressure) = (Wide::splat(volume.simd, 1.0) / (change + 1.0), self.pressure(points.field)[0]);
            let swelling = pressure * inverse * volume;
            (a, b) = (a * inverse * inverse + swelling, (b - a * ln_1p(change)) * inverse * inverse - swelling);
        }
        let (a, b, shear) = (T::nearest_lanes(a), T::nearest_lanes(b), T::nearest_lanes(volume * mu));
        let (gradient, mut turned) = (three!(|i| three!(|j| T::nearest_lanes(gradient[i][j]))), [[a; 3]; 4]);
        for (to, direction) in turned.iter_mut().zip(directions) {
            *to = three!(|i| dot(&gradient[i], direction));
        }
        for ((left, own), terms) in turned.iter().zip(directions).zip(terms.chunks_exact_mut(directions.len())) {
            let (by_a, by_b) = (three!(|i| left[i] * a), three!(|i| left[i] * b));
            for ((right, other), term) in turned.iter().zip(directions).zip(terms) {
                let block = three!(|i| three!(|k| by_a[i].mul_add(right[k], by_b[k] * right[i])));
                term.copy_from_slice(plus_diagonal(block, dot(own, other) * shear).as_flattened());
            }
        }
    }

    #[inline(never)]
    fn moduli_at(&self, h: &Mat3, before: Option<&Mat3>, pressure: f64) -> Moduli {
        let mut moduli = self.material.moduli(h);
        self.swelling.inspect(|swelling| swelling.add_moduli(h, pressure, &mut moduli));
        before.inspect(|before| self.material.use_predicted_stress(before, h, &mut moduli));
        moduli
    }
}

#[inline(never)]
fn stress_at(material: &Material, h: &Mat3) -> Mat3 {
    material.stress(h)
}

/// For `moduli` in the order of [`Moduli`].
#[inline(always)]
fn turn<S: Simd, V: SimdFloat<S>>(moduli: &[[V; 9]; 9], volume: V, directions: &[[V; 3]], terms: &mut [[V; 9]]) {
    for (left, terms) in directions.iter().zip(terms.chunks_exact_mut(directions.len())) {
        let left = three!(|j| left[j] * volume);
        for ik in 0..9 {
            let halfway = three!(|l| dot(&left, &three!(|j| moduli[3 * j + l][ik])));
            for (right, term) in directions.iter().zip(&mut *terms) {
                term[ik] = dot(&halfway, right);
            }
        }
    }
}

#[inline(always)]
fn plus_diagonal<S: Simd, V: SimdFloat<S>>(mut matrix: Tensor<V>, value: V) -> Tensor<V> {
    [matrix[0][0], matrix[1][1], matrix[2][2]] = three!(|i| matrix[i][i] + value);
    matrix
}
