//! The moduli at an element's Gauss points.

use crate::material::Moduli;
use crate::math::Vec3;
use crate::solid::element::{Element, GaussPoint, Scratch};
use crate::solid::zone::Zone;

/// Where the stiffness is taken.
#[derive(Clone, Copy)]
pub struct Tangency<'a> {
    pub displacement: &'a [Vec3],
    /// Newton's iterate before it, for `Material::use_predicted_stress`.
    pub before: Option<&'a [Vec3]>,
}

impl<'a> From<&'a [Vec3]> for Tangency<'a> {
    fn from(displacement: &'a [Vec3]) -> Self {
        Self { displacement, before: None }
    }
}

/// A [`Tangency`] on one element.
#[derive(Default)]
pub struct Sampled {
    now: Scratch,
    before: Scratch,
}

impl Sampled {
    #[inline(always)]
    pub fn take(&mut self, element: &Element, at: Tangency) {
        element.interpolate(at.displacement, &mut self.now);
        if let Some(before) = at.before.filter(|_| !element.zone.material.small_strain()) {
            element.interpolate(before, &mut self.before);
        }
    }

    #[inline(always)]
    pub fn points(&self) -> &[GaussPoint] {
        &self.now.points
    }

    #[inline(always)]
    pub fn moduli(&self, zone: &Zone, q: usize) -> Moduli {
        let point = &self.now.points[q];
        let mut moduli = zone.material.moduli(&point.gradient);
        if let Some(pressures) = &zone.pressures {
            pressures.swelling.add_moduli(&point.gradient, point.pressure[0], &mut moduli);
        }
        if let Some(before) = self.before.points.get(q) {
            zone.material.use_predicted_stress(&before.gradient, &point.gradient, &mut moduli);
        }
        moduli
    }
}
