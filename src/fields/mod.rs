//! Displacement and stress at any point of a body: the one evaluator behind every output.

mod locate;

pub use locate::Site;

use crate::math::{Mat3, Vec3};
use crate::model::{Model, Sample};

/// A model in one state.
#[derive(Clone, Copy)]
pub struct Fields<'a> {
    pub model: &'a Model,
    /// By mesh point, pressure points included, in the model's units.
    pub displacement: &'a [Vec3],
}

/// The fields at a point, in the user's units.
#[derive(Debug, Clone, Copy)]
pub struct Values {
    /// In the reference shape.
    pub position: Vec3,
    pub displacement: Vec3,
    pub stress: Stress,
}

/// Cauchy's, in the user's units.
#[derive(Debug, Clone, Copy)]
pub struct Stress(Mat3);

impl Stress {
    /// xx, yy, zz, xy, yz, xz, as in VTK.
    pub fn components(&self) -> [f64; 6] {
        [(0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2)].map(|entry| self.0[entry])
    }

    pub fn von_mises(&self) -> f64 {
        (1.5 * (self.0 - Mat3::identity() * (self.0.trace() / 3.0)).norm_squared()).sqrt()
    }
}

impl Fields<'_> {
    pub fn at(&self, site: Site) -> Values {
        self.of_sample(&self.sample(site), site)
    }

    /// The same from a `sample` at `site` that the caller has tabulated.
    ///
    /// A point with no stress of its own, such as a pole, takes that a little inside its element, or else the centre's.
    pub fn of_sample(&self, sample: &Sample, site: Site) -> Values {
        let units = &self.model.units;
        let stress = |sample: &Sample| self.stress(site, &sample.gradient()?);
        let inside =
            |margin: f64| stress(&self.sample(Site { s: site.s.map(|s| s.clamp(margin, 1.0 - margin)), ..site }));
        Values {
            position: units.position(&sample.position),
            displacement: sample.displacement * units.length,
            stress: stress(sample)
                .or_else(|| inside(0.05))
                .or_else(|| inside(0.5))
                .unwrap_or(Stress(Mat3::repeat(f64::NAN))),
        }
    }

    /// At a `site` with the displacement gradient ∂u/∂X; `None` where the material is turned inside out.
    pub fn stress(&self, Site { patch, element, s }: Site, gradient: &Mat3) -> Option<Stress> {
        let Model { mesh, bodies, units, .. } = self.model;
        let pressure = mesh.pressure(patch, element, s, self.displacement);
        let stress = bodies[mesh.patches[patch].body].cauchy(gradient, pressure) * units.stress;
        stress.iter().all(|part| part.is_finite()).then_some(Stress(stress))
    }

    fn sample(&self, Site { patch, element, s }: Site) -> Sample {
        self.model.mesh.sample(patch, element, s, self.displacement)
    }
}
