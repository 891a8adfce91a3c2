//! Rigid planes, spheres and cylinders, whose closest points have formulas.
//!
//! Such a tool is one cell with four nodes: its origin and the tips of its axes. A point's
//! coordinates in that frame are its shape functions, so the tool's reactions and its share of the
//! tangent come from the same code as any master's.

use crate::math::{Mat3, Vec3};
use crate::model::Tool;
use crate::surface::{Jet, NetPoint};

#[derive(Debug, Clone, Copy)]
pub enum Analytic {
    Plane,
    Sphere { radius: f64 },
    Cylinder { radius: f64 },
}

/// Where a tool is.
pub struct Frame {
    pub origin: Vec3,
    pub axes: Mat3,
}

impl Frame {
    pub fn of(net: &[NetPoint]) -> Self {
        let node = |index: usize| Vec3::from_column_slice(&net[index][..3]);
        Self { origin: node(0), axes: Mat3::from_columns(&[1, 2, 3].map(|index| node(index) - node(0))) }
    }

    #[inline(always)]
    pub fn local(&self, position: &Vec3) -> Vec3 {
        self.axes.tr_mul(&(position - self.origin))
    }
}

impl Analytic {
    pub fn of(tool: &Tool) -> Option<Self> {
        match *tool {
            Tool::Plane => Some(Self::Plane),
            Tool::Sphere { radius } => Some(Self::Sphere { radius }),
            Tool::Cylinder { radius } => Some(Self::Cylinder { radius }),
            Tool::Surface { .. } => None,
        }
    }

    /// How far inside a point is still in contact. A half-space has no far side.
    pub fn depth(self) -> f64 {
        match self {
            Self::Plane => 1e30,
            Self::Sphere { radius } | Self::Cylinder { radius } => 0.5 * radius,
        }
    }

    /// The closest surface point to `local` and the outward normal there, both in the tool's frame.
    #[inline(always)]
    pub fn closest(self, local: Vec3) -> (Vec3, Vec3) {
        let outward = |arm: Vec3| arm.try_normalize(0.0).unwrap_or(Vec3::x());
        match self {
            Self::Plane => (Vec3::new(local.x, local.y, 0.0), Vec3::z()),
            Self::Sphere { radius } => (outward(local) * radius, outward(local)),
            Self::Cylinder { radius } => {
                let normal = outward(Vec3::new(local.x, local.y, 0.0));
                (normal * radius + Vec3::z() * local.z, normal)
            }
        }
    }

    /// The surface at its point `at`, in arc-length coordinates.
    pub fn jet(self, frame: &Frame, at: Vec3) -> Jet {
        let normal = self.closest(at).1;
        let first = match self {
            Self::Cylinder { .. } => Vec3::z(),
            _ if normal.x.abs() < 0.5 => Vec3::x().cross(&normal).normalize(),
            _ => Vec3::y().cross(&normal).normalize(),
        };
        let [bend_0, bend_1] = match self {
            Self::Plane => [0.0; 2],
            Self::Sphere { radius } => [-radius.recip(); 2],
            Self::Cylinder { radius } => [0.0, -radius.recip()],
        };
        let outward = frame.axes * normal;
        Jet {
            position: frame.origin + frame.axes * at,
            tangents: [frame.axes * first, frame.axes * normal.cross(&first)],
            curvatures: [outward * bend_0, Vec3::zeros(), outward * bend_1],
        }
    }
}

/// The functions of the four nodes at `at`, with their slopes along `tangents`.
pub fn frame_functions(frame: &Frame, at: Vec3, tangents: &[Vec3; 2]) -> [[f64; 3]; 4] {
    let [along_0, along_1] = tangents.map(|tangent| frame.axes.tr_mul(&tangent));
    let [x, y, z] = [0, 1, 2].map(|axis| [at[axis], along_0[axis], along_1[axis]]);
    [[1.0 - at.sum(), -along_0.sum(), -along_1.sum()], x, y, z]
}
