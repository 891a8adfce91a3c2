//! Rigid motions that the supports leave free.

use nalgebra::{Matrix6, Vector6};

use crate::math::Vec3;
use crate::model::{Contact, Model};

/// A body that its supports do not hold in every direction.
#[derive(Debug, Clone)]
pub struct LooseBody {
    pub body: usize,
    pub(super) centre: Vec3,
    /// The greatest distance of a control point from the centre.
    pub size: f64,
    /// An orthonormal basis of the free (translation, size × rotation about the centre).
    pub(super) modes: Vec<Vector6<f64>>,
    /// The owners on its contact faces.
    pub surface: Vec<u32>,
}

impl LooseBody {
    pub fn all(model: &Model) -> Vec<Self> {
        (0..model.bodies.len()).map(|body| Self::new(model, body)).filter(|body| !body.modes.is_empty()).collect()
    }

    fn new(model: &Model, body: usize) -> Self {
        let (mesh, range) = (&model.mesh, model.points_of(body));
        let points = &mesh.points[range.clone()];
        let (low, high) =
            points.iter().fold((points[0], points[0]), |(low, high), point| (low.inf(point), high.sup(point)));
        let mut loose = Self {
            body,
            centre: 0.5 * (low + high),
            size: 0.5 * (high - low).norm(),
            modes: Vec::new(),
            surface: Vec::new(),
        };

        let mut restraint = Matrix6::zeros();
        for support in &model.supports {
            for &point in support.points.iter().filter(|&&point| range.contains(&(point as usize))) {
                for component in (0..3).filter(|&component| support.fixed[component]) {
                    let wrench = loose.wrench(&mesh.points[point as usize], &Vec3::ith(component, 1.0));
                    restraint += wrench * wrench.transpose();
                }
            }
        }
        loose.modes = null_space(restraint, 1e-12 * restraint.trace());

        let faces = model.contacts.iter().flat_map(Contact::faces);
        let own_faces = faces.filter(|&&face| model.body_of(face) == body);
        loose.surface = own_faces.flat_map(|&face| mesh.face_points(face)).map(|point| mesh.owners[point]).collect();
        loose.surface.sort_unstable();
        loose.surface.dedup();
        loose
    }

    /// A force at `position`, as a force and a moment ÷ size about the centre.
    pub fn wrench(&self, position: &Vec3, force: &Vec3) -> Vector6<f64> {
        wrench(&((position - self.centre) / self.size), force)
    }

    /// The part of `wrench` that no support resists.
    pub fn unresisted(&self, wrench: &Vector6<f64>) -> Vector6<f64> {
        self.modes.iter().map(|mode| mode * mode.dot(wrench)).sum()
    }

    /// The free motions in words.
    pub fn free_motions(&self) -> String {
        describe(&self.modes)
    }

    /// The free motions that `restraints`, the wrenches that contact can apply, leave free too.
    pub fn still_free(&self, restraints: impl Iterator<Item = Vector6<f64>>) -> Option<String> {
        let touch: Matrix6<f64> = restraints.map(|wrench| wrench * wrench.transpose()).sum();
        let free: Matrix6<f64> = self.modes.iter().map(|mode| mode * mode.transpose()).sum();
        let modes = null_space(touch / touch.trace().max(f64::MIN_POSITIVE) + Matrix6::identity() - free, 1e-7);
        (!modes.is_empty()).then(|| describe(&modes))
    }
}

/// A force, and its moment at `arm`.
pub(super) fn wrench(arm: &Vec3, force: &Vec3) -> Vector6<f64> {
    let moment = arm.cross(force);
    Vector6::new(force.x, force.y, force.z, moment.x, moment.y, moment.z)
}

pub(super) fn null_space(matrix: Matrix6<f64>, tolerance: f64) -> Vec<Vector6<f64>> {
    let Some(eigen) = matrix.try_symmetric_eigen(f64::EPSILON, 1000) else { return Vec::new() };
    (0..6)
        .filter(|&index| eigen.eigenvalues[index] <= tolerance)
        .map(|index| eigen.eigenvectors.column(index).into())
        .collect()
}

/// Names the motion that an unresisted wrench drives.
pub fn describe_push(wrench: &Vector6<f64>) -> String {
    let (force, moment) = (wrench.fixed_rows::<3>(0), wrench.fixed_rows::<3>(3));
    let (verb, axis) = if force.norm() > 0.1 * moment.norm() {
        ("slide along", force.normalize())
    } else {
        ("turn about", moment.normalize())
    };
    format!("{verb} {}", directions(axis * axis.transpose(), 0.5).concat())
}

/// Names the motions that orthonormal `modes` span, such as "slide along x and z, and turn about y".
fn describe(modes: &[Vector6<f64>]) -> String {
    let projector: Matrix6<f64> = modes.iter().map(|mode| mode * mode.transpose()).sum();
    // A free translation lies in the span as it is; a rotation may need a translation with it.
    let slides = directions(projector.fixed_view::<3, 3>(0, 0).into(), 0.999);
    let turns = directions(projector.fixed_view::<3, 3>(3, 3).into(), 0.01);
    let parts = [("slide along", slides), ("turn about", turns)].into_iter().filter(|part| !part.1.is_empty());
    parts.map(|(verb, axes)| format!("{verb} {}", axes.join(" and "))).collect::<Vec<_>>().join(", and ")
}

/// Names a basis of the eigenvectors above `threshold`, with coordinate axes where it can.
fn directions(matrix: nalgebra::Matrix3<f64>, threshold: f64) -> Vec<String> {
    let Some(eigen) = matrix.try_symmetric_eigen(f64::EPSILON, 1000) else { return Vec::new() };
    let span: Vec<Vec3> = (0..3)
        .filter(|&index| eigen.eigenvalues[index] > threshold)
        .map(|index| eigen.eigenvectors.column(index).into())
        .collect();
    let axes: Vec<usize> =
        (0..3).filter(|&axis| span.iter().map(|direction| direction[axis].powi(2)).sum::<f64>() > 0.999).collect();
    if axes.len() == span.len() {
        return axes.into_iter().map(|axis| ["x", "y", "z"][axis].to_owned()).collect();
    }
    span.iter().map(|direction| format!("({:.2}, {:.2}, {:.2})", direction.x, direction.y, direction.z)).collect()
}
