//! The kernels that a backend provides. The solver sees nothing else of it.
//!
//! A method that returns nothing may only record its work. Its failure then comes out of the next
//! method that returns a `Result`.

use std::sync::Arc;

use super::{Description, Traffic};
use crate::contact::mortar::{Integrand, Job, Nodes, Point, Spot, Springs, Traction};
use crate::contact::{Groups, Interfaces, Link, Pair, Query, Survey};
use crate::error::Result;
use crate::linear::{Block, DenseTerm, Hierarchy, SurfaceMatrix};
use crate::math::Vec3;
use crate::model::Model;
use crate::solid::{Mass, Mixed, Zone};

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
pub const SLOTS: usize = 256;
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
    /// Fills a narrow vector with masked numbers in [−1, 1) that look random and depend on the point's owner alone.
    fn scramble(&mut self, vector: Vector);
}

/// When a Krylov iteration has gone far enough. A number that is not one also ends it.
#[derive(Debug, Clone, Copy)]
pub enum Test {
    /// The residual's `square` is at most that of `tolerance`, or the `curvature` is not positive.
    Gradients { square: Slot, curvature: Slot, tolerance: f64 },
    /// The residual of GMRES has fallen to the share `reduction` of that before its column 0.
    ///
    /// The slots from `first` on hold a `column` of the Hessenberg matrix, whose last entry is squared. The slot after
    /// those gets its root.
    Arnoldi { first: Slot, column: usize, reduction: f64 },
}

/// Lets the host record several rounds of a Krylov iteration without waiting to see whether they are needed.
pub trait Rounds {
    /// Whether work on `vector` is only recorded, so that a result costs a wait. The rest is for such vectors only.
    fn queues(&self, _vector: Vector) -> bool {
        false
    }
    /// If `test` holds, all later work is skipped until [`Self::count_rounds`]. What skipped work would have written
    /// keeps its values, except in a [`Cycle`].
    fn end_round(&mut self, _test: Test) {}
    /// How many rounds have run since the last call.
    fn count_rounds(&mut self) -> Result<usize> {
        Ok(0)
    }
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

/// What a smoother needs to know of its level's surface matrix.
#[derive(Debug, Clone)]
pub struct Outline {
    pub rows: Vec<u32>,
    /// That of the blocks which it adds to D.
    pub trace: f32,
}

impl Outline {
    pub fn of(surface: &SurfaceMatrix, diagonal: &[Block]) -> Self {
        Self { rows: surface.rows.clone(), trace: diagonal.iter().map(|block| block[0] + block[4] + block[8]).sum() }
    }
}

/// Each row of `surface` as a term of a new sum.
pub(super) fn rows_as_terms(surface: &SurfaceMatrix) -> impl Iterator<Item = DenseTerm<'_>> {
    let term = |(index, rows)| DenseTerm { rows, columns: surface.row(index).0, blocks: surface.row(index).1 };
    surface.rows.chunks(1).enumerate().map(term)
}

/// A surface matrix with all its terms.
pub enum Completed {
    /// That of the finest level. No level has been set.
    OnHost(Arc<SurfaceMatrix>),
    /// It has been set on every level but the coarsest, each of which has an outline.
    OnDevice { outlines: Vec<Outline>, coarsest: SurfaceMatrix },
}

/// The tangent A = B + C on each level: the bulk matrix B and the surface matrix C.
pub trait Operators {
    /// Builds B on the finest level, at an exact vector of displacements.
    fn assemble(&mut self, displacement: Vector);
    /// Lets every later assembly add `factor` times the bodies' mass to B. The mass is always the same.
    fn shift(&mut self, mass: &Arc<Mass>, factor: f64);
    /// Those of B on `level`, which products add to its differences. Empty unless it is shifted.
    fn row_sums(&self, level: usize) -> Vec<f64>;
    /// Builds B on `level + 1` as PᵀBP.
    fn coarsen(&mut self, level: usize);
    /// B on `level`, in its stencil's order.
    fn bulk_blocks(&mut self, level: usize) -> Result<Vec<Block>>;
    /// Sets C on `level`, and inverts D: the free part of B's tied diagonal blocks plus `diagonal`,
    /// which has a block for each row of C.
    fn set_surface(&mut self, level: usize, surface: &Arc<SurfaceMatrix>, diagonal: &[Block]);
    /// From now on [`Mechanics::contact_stiffness`] and [`Mortars::keep_mortar_stiffness`] may keep their matrices. Those
    /// reach C only through [`Self::complete_surface`], so this is for problems that the V-cycle alone will solve.
    fn keep_contact_stiffness(&mut self) {}
    /// Lets the matrices that are kept count `factor` times.
    fn scale_kept(&mut self, _factor: f64) {}
    /// Adds the matrices that were kept, if any, to `rest`. Where that sets the levels, it does so as
    /// [`Self::set_surface`] does with [`SurfaceMatrix::safe_diagonal`] for `radius`.
    fn complete_surface(&mut self, rest: &Arc<SurfaceMatrix>, _radius: f32) -> Result<Completed> {
        Ok(Completed::OnHost(rest.clone()))
    }
    /// Inverts the free part of A on the listed Schwarz patches of `level`, which ascend.
    fn invert_patches(&mut self, level: usize, patches: &[u32]);
    /// y = A x, tied and masked, in y's precision, which is not below x's. Neither is exact.
    ///
    /// B acts on differences, Σⱼ Bᵢⱼ (xⱼ − xᵢ), so that its rounding to f32 cannot resist a translation.
    /// For a narrow y it may be rounded further, as far as a V-cycle allows.
    fn product(&mut self, x: Vector, y: Vector);
    fn relax(&mut self, relaxation: Relaxation);
    /// coarse = Pᵀ fine, tied and masked; both narrow.
    fn restrict(&mut self, fine: Vector, coarse: Vector);
    /// fine += P coarse; both narrow.
    fn prolong(&mut self, coarse: Vector, fine: Vector);
}

/// The narrow vectors of a level in a V-cycle. `product` and `step` are scratch.
#[derive(Debug, Clone, Copy)]
pub struct Work {
    pub rhs: Vector,
    pub solution: Vector,
    pub product: Vector,
    pub step: Vector,
}

/// The legs of a V-cycle, which a backend may fuse. `steps` are the `keep` and the `gain` of each [`Relaxation`].
pub trait Cycle: Vectors + Operators {
    /// Improves the solution, or starts it from zero.
    fn smooth(&mut self, Work { rhs, solution, product, step }: Work, steps: &[[f32; 2]], from_zero: bool) {
        for (index, &[keep, gain]) in steps.iter().enumerate() {
            let product = (index > 0 || !from_zero).then_some(product);
            if let Some(product) = product {
                self.product(solution, product);
            }
            self.relax(Relaxation { rhs, product, step, solution, keep, gain });
        }
    }
    /// coarse = Pᵀ (rhs − A solution).
    fn restrict_residual(&mut self, Work { rhs, solution, product, .. }: Work, coarse: Vector) {
        self.product(solution, product);
        self.combine(product, 1.0.into(), rhs, (-1.0).into());
        self.restrict(product, coarse);
    }
    /// Makes that the right-hand side of the next level, and starts its solution.
    fn descend(&mut self, fine: Work, coarse: Work, steps: &[[f32; 2]]) {
        self.restrict_residual(fine, coarse.rhs);
        self.smooth(coarse, steps, true);
    }
    /// Takes a dense matrix over the components of the coarsest level, row by row.
    fn set_coarsest(&mut self, inverse: &[f32]);
    /// solution = that matrix times `rhs`, for distinct vectors.
    fn solve_coarsest(&mut self, rhs: Vector, solution: Vector);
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
    /// The same in f32, where that spares the host the work and is expected to err by less than `allowed`.
    ///
    /// Returns the norm of that error, or `None` if it has not set `force`.
    fn estimate_force(&mut self, _displacement: Vector, _force: Vector, _allowed: f64) -> Result<Option<f64>> {
        Ok(None)
    }
    /// [`Self::internal_force`] at the displacement of the last estimate, leaving the contacts as they are.
    fn refine_force(&mut self, displacement: Vector, force: Vector) -> Result<Option<usize>> {
        self.internal_force(displacement, force)
    }
    /// Drops what was learnt of the estimates' error, so that the next one asked for is declined and measures it.
    fn forget_estimates(&mut self) {}
    /// Moves the contact surfaces to `displacement` and surveys every tile.
    fn survey(&mut self, displacement: Vector) -> Result<Vec<Survey>>;
    /// Pairs the points of `query`, and returns those in contact, in order.
    fn pair(&mut self, query: &Query) -> Result<Vec<Link>>;
    /// By node of each group.
    fn contact_residual(&mut self, query: &Query, groups: &Groups) -> Result<Vec<Vec3>>;
    /// The matrix of each group, or none if they are kept.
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
    /// Whether it has kept the whole tangent of `job`: `turning` times its `Turning`, and the matrices of the closed
    /// nodes. It then holds the `Couplings` too, for the next two methods.
    fn keep_mortar_stiffness(&mut self, _job: &Job, _turning: f32, _nodes: &Nodes, _springs: &Springs) -> bool {
        false
    }
    /// Their [`Couplings::forces`](crate::contact::mortar::Couplings::forces).
    fn kept_forces(&mut self, _tractions: &[Traction]) -> Result<Vec<Vec3>> {
        Ok(Vec::new())
    }
    /// Their [`Couplings::changes`](crate::contact::mortar::Couplings::changes), for an exact vector.
    fn kept_changes(&mut self, _motion: Vector) -> Result<Vec<Traction>> {
        Ok(Vec::new())
    }
    /// Makes the configuration of the last survey the last converged one.
    fn accept_mortars(&mut self);
}

/// The last evaluation of the residual, before its configuration is accepted.
pub struct Evaluation<'a> {
    /// The displacement of the last converged sub-step, and its own.
    pub before: &'a [Vec3],
    pub now: &'a [Vec3],
    /// The internal force plus `values` at `points`, tied, less the `dead` loads.
    pub sum: Vector,
    pub points: &'a [u32],
    pub values: &'a [Vec3],
    pub dead: Option<Vector>,
    /// In a time step: a factor on the internal force, and an untied force that is added to it.
    pub inertia: Option<(f64, Vector)>,
    /// The norm of the forces that act.
    pub forces: f64,
}

pub trait Backend: Rounds + Cycle + Pressures + Mechanics + Mortars + Send {
    fn description(&self) -> Description;
    fn traffic(&self) -> Traffic;
    /// The files of the GPU kernels that it has run.
    fn kernels_run(&self) -> Vec<&'static str> {
        Vec::new()
    }
    /// An error if the host, working all of `evaluation` out anew, disagrees with the device. Overwrites slot 1.
    fn audit(&mut self, _evaluation: &Evaluation) -> Result<()> {
        Ok(())
    }
    /// Lets the device start on all recorded work. Only under [`super::Request::drains`] does it wait.
    fn flush(&mut self) -> Result<()> {
        Ok(())
    }
    /// Waits for all recorded work.
    fn finish(&mut self) -> Result<()>;
    /// The size of the finest bulk matrix as it is held, all of which a product reads.
    fn matrix_bytes(&self) -> usize;
    /// The bytes a second, read and written, of a kernel that copies an array too large for any cache.
    fn copy_bandwidth(&mut self) -> Result<f64>;
}
