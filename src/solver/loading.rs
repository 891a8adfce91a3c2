//! The external loads: dead ones as fixed nodal forces, and pressures that follow the surface.

use crate::backend::Problem;
use crate::math::Vec3;
use crate::model::{Face, Load, Model};
use crate::solid::nodal_volumes;
use crate::surface::SurfaceLoad;

/// A pressure on finite-strain bodies.
pub struct Follower {
    /// Which of the model's loads it is.
    pub load: usize,
    pub pressure: f64,
    pub surface: SurfaceLoad,
}

pub struct Loading {
    /// By load: (owner, force) at factor 1. Owners may repeat.
    dead: Vec<Vec<(u32, Vec3)>>,
    pub followers: Vec<Follower>,
}

impl Loading {
    pub fn new(Problem { model, zones, .. }: &Problem) -> Self {
        let mesh = &model.mesh;
        let on_faces = |faces: &[Face], pressure: f64, traction: Vec3| -> Vec<(u32, Vec3)> {
            let surface = SurfaceLoad::new(mesh, faces);
            let residual = surface.terms(pressure, traction, |point| mesh.points[point], false).residual;
            surface.cells.points.into_iter().zip(residual.into_iter().map(|force| -force)).collect()
        };
        let (mut volumes, mut followers) = (None, Vec::new());
        let dead = model.loads.iter().enumerate().map(|(load, kind)| match kind {
            Load::Traction { faces, traction } => on_faces(faces, 0.0, *traction),
            &Load::Pressure { ref faces, pressure } => {
                let small_strain = |face: &Face| model.material_of(*face).small_strain();
                let (fixed, following): (Vec<Face>, Vec<Face>) = faces.iter().partition(|face| small_strain(face));
                if !following.is_empty() {
                    followers.push(Follower { load, pressure, surface: SurfaceLoad::new(mesh, &following) });
                }
                on_faces(&fixed, pressure, Vec3::zeros())
            }
            Load::BodyForce { bodies, force } => {
                let volumes = volumes.get_or_insert_with(|| nodal_volumes(mesh, zones));
                let points = bodies.iter().flat_map(|&body| model.points_of(body));
                points.map(|point| (mesh.owners[point], force * volumes[point])).collect()
            }
        });
        Self { dead: dead.collect(), followers }
    }

    /// The dead loads at `factors`, on owners only; `None` if there are none.
    pub fn dead(&self, model: &Model, factors: &[f64]) -> Option<Vec<Vec3>> {
        self.dead.iter().any(|load| !load.is_empty()).then(|| {
            let mut forces = vec![Vec3::zeros(); model.mesh.points.len()];
            for (load, &factor) in self.dead.iter().zip(factors) {
                load.iter().for_each(|(owner, force)| forces[*owner as usize] += force * factor);
            }
            forces
        })
    }
}
