//! The kernels that a backend provides. The solver sees nothing else of it.
//!
//! A method that returns nothing may only record its work. Its failure then comes out of the next
//! method that returns a `Result`.

use std::sync::Arc;

use super::{Description, Traffic};
use crate::contact::mortar::{Integrand, Job, Point, Spot};
use crate::contact::{Groups, Interfaces, Link, Pair, Query, Survey};
use crate::error::Result;
use crate::linear::{Block, Hierarchy, SurfaceMatrix};
use crate::math::Vec3;
use crate::model::Model;
use crate::solid::{Mixed, Zone};

/// The tables that a backend works from.
#[derive(Clone)]
pub struct Problem {
    pub model: Arc<Model>,
    pub zones: Arc<[Zone]>,
    /// `None` if no body has a pressure field.
    pub mixed: Option<Arc<Mixed>>,
    /// The contacts at Gauss points, and those by mortar.
    pub interfaces: Arc<Interfaces>,
    pub mortars: Arc<Interfaces>,
    pub hierarchy: Arc<Hierarchy>,
}

impl Problem {
    /// With levels down to `coarsest_points`.
    pub fn new(model: &Arc<Model>, coarsest_points: usize) -> Self {
        let contacts = || (Interfaces::new(model), Interfaces::mortar(model));
        let (hierarchy, (interfaces, mortars)) = rayon::join(|| Hierarchy::new(model, coarsest_points), contacts);
        let zones = Zone::all(model);
        Self {
            model: model.clone(),
            mixed: Mixed::new(model, &zones).map(Arc::new),
            zones: zones.into(),
            interfaces: Arc::new(interfaces),
            mortars: Arc::new(mortars),
            hierarchy: Arc::new(hierarchy),
        }
    }

    /// [`Mechanics::internal_force`] on the host.
    pub fn internal_force(&self, displacement: &[Vec3], force: &mut [Vec3]) -> Option<usize> {
        let inverted = crate::solid::internal_force(&self.model.mesh, &self.zones, displacement, force);
        self.mixed.iter().for_each(|mixed| mixed.add_compliance(displacement, force));
        inverted
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Precision {
    /// Always f64: states and residuals. Without device f64 these vectors stay on the host.
    Exact,
    /// The best that the device has: the outer Krylov iteration.
    Wide,
    /// f32: the preconditioner.
    Narrow,
}

/// A backend's vector, with three components for each point of a level.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Vector {
    pub index: usize,
    pub level: usize,
    pub precision: Precision,
}

/// A place in the backend's table of scalars.
pub type Slot = usize;
/// The size of that table.
pub const SLOTS: usize = 128;
/// The slot that always holds 1.
pub const ONE: Slot = 0;

/// `scale × above / below`, or zero if `below` holds zero. Scalars need not leave the device to be used.
#[derive(Debug, Clone, Copy)]
pub struct Factor {
    pub scale: f64,
    pub above: Slot,
    pub below: Slot,
}

impl From<f64> for Factor {
    fn from(scale: f64) -> Self {
        Self { scale, above: ONE, below: ONE }
    }
}

pub trait Vectors {
    /// A new vector of zeros, which lives as long as the backend.
    fn vector(&mut self, level: usize, precision: Precision) -> Vector;
    fn write(&mut self, vector: Vector, values: &[Vec3]);
    fn read(&mut self, vector: Vector) -> Result<Vec<Vec3>>;
    /// Reads some points of an exact vector.
    fn gather(&mut self, vector: Vector, points: &[u32]) -> Result<Vec<Vec3>>;
    /// Adds to some distinct points of an exact vector.
    fn scatter_add(&mut self, vector: Vector, points: &[u32], values: &[Vec3]);
    /// y = a x + b y, for distinct vectors of any precisions. If `b.scale` is zero, y is not read.
    fn combine(&mut self, y: Vector, a: Factor, x: Vector, b: Factor);
    /// Stores x·y, counting tied points once. x is not narrower than y, and may be y.
    fn dot(&mut self, x: Vector, y: Vector, slot: Slot);
    /// The first `count` slots.
    fn scalars(&mut self, count: usize) -> Result<Vec<f64>>;
    /// Gives each tied point the sum over its copies.
    fn tie(&mut self, vector: Vector);
    /// Zeroes the components that supports hold.
    fn mask(&mut self, vector: Vector);
}

/// One step of a polynomial smoother, on narrow vectors:
/// `step = keep × step + gain × M⁻¹ (rhs − product)`, then `solution += step`.
///
/// M⁻¹ is the weighted sum of the inverses of the Schwarz patches, and D⁻¹ at the points in none.
#[derive(Debug, Clone, Copy)]
pub struct Relaxation {
    pub rhs: Vector,
    /// A × solution. `None` starts from a zero solution, whatever that vector holds.
    pub product: Option<Vector>,
    /// Not read if `keep` is zero.
    pub step: Vector,
    pub solution: Vector,
    pub keep: f32,
    pub gain: f32,
}

/// The tangent A = B + C on each level: the bulk matrix B and the surface matrix C.
pub trait Operators {
    /// Builds B on the finest level, at an exact vector of displacements.
    fn assemble(&mut self, displacement: Vector);
    /// Builds B on `level + 1` as PᵀBP.
    fn coarsen(&mut self, level: usize);
    /// B on `level`, in its stencil's order.
    fn bulk_blocks(&mut self, level: usize) -> Result<Vec<Block>>;
    /// Sets C on `level`, and inverts D: the free part of B's tied diagonal blocks plus `diagonal`,
    /// which has a block for each row of C.
    fn set_surface(&mut self, level: usize, surface: &Arc<SurfaceMatrix>, diagonal: &[Block]);
    /// Inverts the free part of A on the listed Schwarz patches of `level`, which ascend.
    fn invert_patches(&mut self, level: usize, patches: &[u32]);
    /// y = A x, tied and masked, in y's precision, which is not below x's. Neither is exact.
    ///
    /// B acts on differences, Σⱼ Bᵢⱼ (xⱼ − xᵢ), so that its rounding to f32 cannot resist a translation.
    fn product(&mut self, x: Vector, y: Vector);
    fn relax(&mut self, relaxation: Relaxation);
    /// coarse = Pᵀ fine, tied and masked; both narrow.
    fn restrict(&mut self, fine: Vector, coarse: Vector);
    /// fine += P coarse; both narrow.
    fn prolong(&mut self, coarse: Vector, fine: Vector);
}

/// What mixed bodies add to the finest level's tangent: the coupling G of displacements and pressures, and the
/// pressures' compliance D. Only for a problem that has [`Problem::mixed`].
pub trait Pressures {
    /// Builds G, at an exact vector.
    fn assemble_coupling(&mut self, displacement: Vector);
    /// G, in its stencil's order.
    fn coupling_blocks(&mut self) -> Result<Vec<Block>>;
    /// y = (G + D) x, tied and masked, in y's precision, which is not below x's. Neither is exact.
    fn couple(&mut self, x: Vector, y: Vector);
    /// Sets the pressure points of y to [`Mixed::schur`]⁻¹ x, and leaves its others; both narrow.
    fn solve_schur(&mut self, x: Vector, y: Vector);
}

/// The nonlinear terms. The contact methods are called in this order, and each uses what those before it left.
pub trait Mechanics {
    /// Sets `force` to the untied internal force and the pressures' equations; both exact.
    ///
    /// Returns a point of an inverted element, if any.
    fn internal_force(&mut self, displacement: Vector, force: Vector) -> Result<Option<usize>>;
    /// Moves the contact surfaces to `displacement` and surveys every tile.
    fn survey(&mut self, displacement: Vector) -> Result<Vec<Survey>>;
    /// Pairs the points of `query`, and returns those in contact, in order.
    fn pair(&mut self, query: &Query) -> Result<Vec<Link>>;
    /// By node of each group.
    fn contact_residual(&mut self, query: &Query, groups: &Groups) -> Result<Vec<Vec3>>;
    /// The matrix of each group.
    fn contact_stiffness(&mut self, query: &Query, groups: &Groups) -> Result<Vec<Vec<Block>>>;
    /// One for each link.
    fn pairs(&mut self) -> Result<Vec<Pair>>;
    /// Makes the configuration of the last survey the last converged one.
    fn accept(&mut self);
}

/// The kernels of mortar contact, on the surfaces of [`Problem::mortars`].
pub trait Mortars {
    /// Moves the surfaces to `displacement` and surveys every slave cell.
    fn survey_mortars(&mut self, displacement: Vector) -> Result<Vec<Survey>>;
    /// One for each of `spots`.
    fn locate(&mut self, spots: &[Spot]) -> Result<Vec<Point>>;
    /// `Gaps` or `Forces`, by segment. After a survey, `Gaps` over all segments comes first.
    fn integrate(&mut self, integrand: Integrand, job: &Job) -> Result<Vec<[f64; 4]>>;
    /// `Turning` or `Couplings`, by segment.
    fn linearise(&mut self, integrand: Integrand, job: &Job) -> Result<Vec<[f32; 4]>>;
    /// Makes the configuration of the last survey the last converged one.
    fn accept_mortars(&mut self);
}

pub trait Backend: Vectors + Operators + Pressures + Mechanics + Mortars + Send {
    fn description(&self) -> Description;
    fn traffic(&self) -> Traffic;
    /// Waits for all recorded work.
    fn finish(&mut self) -> Result<()>;
    /// The size of the finest bulk matrix, which a product reads once.
    fn matrix_bytes(&self) -> usize;
    /// The bytes a second, read and written, of a kernel that copies an array too large for any cache.
    fn copy_bandwidth(&mut self) -> Result<f64>;
}
