//! The discrete equilibrium Tᵀ r(u) = 0, with r a sum of terms: evaluating it, and linearising it.

use std::sync::Arc;
use std::time::Instant;

use super::pins::{Evaluated, Pin, Pins};
use super::record::Effort;
use crate::backend::{self, Backend, Device, Precision, Problem, Vector};
use crate::constraints::Constraints;
use crate::error::Result;
use crate::krylov::{Tangent, add, coarsest_points, norm};
use crate::linear::{DenseTerm, DenseTerms, SurfaceMatrix};
use crate::math::Vec3;
use crate::model::Model;
use crate::policy::{Aid, Policy};
use crate::terms::{
    self, Balance, Defect, Forces, Increment, Linearisation, Moment, Phase, Restraint, Stiffness, Term, Verdict,
};

pub type Evaluation = std::result::Result<Balance, Defect>;

pub struct System {
    pub problem: Problem,
    pub policy: Policy,
    pub backend: Box<dyn Backend>,
    pub terms: Vec<Box<dyn Term>>,
    pub constraints: Constraints,
    pub tangent: Tangent,
    pub effort: Effort,
    /// The forces that act count as at least this, so that unloading to zero has a scale.
    pub least_forces: f64,
    pub displacement: Vector,
    /// After an evaluation, its bulk vector holds the whole sum: the reactions where held, the residual elsewhere.
    pub forces: Forces,
    pub residual: Vector,
    pins: Pins,
    /// Whether this sub-step can need pins, and those of the last evaluation.
    pinning: bool,
    pinned: Vec<Pin>,
}

impl System {
    /// On `device`, or without one on the CPU.
    pub fn new(model: &Arc<Model>, device: Option<Device>, policy: Policy) -> Result<Self> {
        let problem = Problem::new(model, coarsest_points(model));
        let mut backend = backend::open(&problem, device)?;
        let [displacement, force, residual] = [(); 3].map(|()| backend.vector(0, Precision::Exact));
        Ok(Self {
            terms: terms::all(&problem, policy),
            constraints: Constraints::new(&problem, 0, &vec![Vec3::zeros(); model.mesh.points.len()]),
            tangent: Tangent::new(&mut *backend, &problem, policy),
            forces: Forces::new(force, model.mesh.points.len()),
            effort: Effort::default(),
            least_forces: 0.0,
            pins: Pins::new(&problem, &policy),
            pinning: false,
            pinned: Vec::new(),
            problem,
            policy,
            backend,
            displacement,
            residual,
        })
    }

    /// Runs `work` to its end on the device, and books its time to a phase.
    pub fn timed<T>(&mut self, phase: Phase, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let start = Instant::now();
        let result = work(self)?;
        self.backend.finish()?;
        self.effort.seconds.book(phase, start.elapsed().as_secs_f64());
        Ok(result)
    }

    /// Starts a sub-step, with nothing left of earlier solves, so that it goes the same way after a restart.
    pub fn begin(&mut self, increment: &Increment) {
        // A probe belongs to the sub-step before it, whose V-cycle still serves.
        if !increment.probing || self.tangent.is_direct() {
            self.tangent.forget();
        }
        self.pinning = self.policy.uses(Aid::Pins) && self.pins.may_act(increment.stage);
        self.terms.iter_mut().for_each(|term| term.begin(&mut *self.backend, increment));
    }

    pub fn steer(&mut self, moment: Moment) -> Verdict {
        self.terms.iter_mut().map(|term| term.steer(moment)).fold(Verdict::Stands, Verdict::max)
    }

    /// Sets `forces` and `residual` from `displacement`.
    pub fn evaluate(&mut self) -> Result<Evaluation> {
        self.forces.clear();
        for index in 0..self.terms.len() {
            let defect = self.timed(self.terms[index].phases()[0], |system| {
                system.terms[index].add_force(&mut *system.backend, system.displacement, &mut system.forces)
            })?;
            if let Some(defect) = defect {
                return Ok(Err(defect));
            }
        }
        self.pinned.clear();
        match self.timed(Phase::Residual, Self::balance)? {
            Ok(balance) if self.pinning => self.timed(Phase::Contact, |system| system.pin(balance)).map(Ok),
            evaluation => Ok(evaluation),
        }
    }

    /// Chooses the pins, and takes what they carry out of the residual.
    fn pin(&mut self, mut balance: Balance) -> Result<Balance> {
        let restraints = &self.restraints()?;
        if restraints.is_empty() {
            return Ok(balance);
        }
        let (backend, level) = (&mut *self.backend, &self.problem.hierarchy.levels[0]);
        let (displacement, residual) = (&backend.read(self.displacement)?, &backend.read(self.residual)?);
        self.pinned = self.pins.choose(&Evaluated { displacement, residual, forces: &self.forces, restraints });
        let reliefs = self.pinned.iter().flat_map(|pin| pin.points.iter().zip(&pin.relief));
        let (points, values): (Vec<u32>, Vec<Vec3>) =
            reliefs.flat_map(|(&owner, &force)| level.copies(owner).map(move |copy| (copy as u32, force))).unzip();
        if !points.is_empty() {
            backend.scatter_add(self.residual, &points, &values);
            balance.residual = norm(backend, self.residual)?;
        }
        Ok(balance)
    }

    fn balance(&mut self) -> Result<Evaluation> {
        let (backend, Forces { bulk: force, points, values, dead, .. }) = (&mut *self.backend, &self.forces);
        backend.scatter_add(*force, points, values);
        backend.tie(*force);
        if let Some(dead) = dead {
            add(backend, *force, -1.0, dead.vector);
            backend.dot(dead.vector, dead.vector, 3);
        }
        self.constraints.restrict(backend, *force, self.residual);
        backend.dot(self.residual, self.residual, 1);
        backend.dot(*force, *force, 2);
        let squares = backend.scalars(4)?;
        // A tool's few points carry resultants, which would swamp the nodal forces.
        let first_tool = self.problem.model.first_tool_point() as u32;
        let mut applied = if dead.is_some() { squares[3] } else { 0.0 };
        for (&point, value) in points.iter().zip(values) {
            applied += if point < first_tool { value.norm_squared() } else { -value.norm_squared() };
        }
        let balance = Balance {
            residual: squares[1].sqrt(),
            forces: (squares[2] - squares[1] + applied).max(0.0).sqrt().max(self.least_forces),
        };
        Ok(if squares[2].is_finite() { Ok(balance) } else { Err(Defect::NotFinite) })
    }

    /// Adds to the free components of the residual, at owners.
    fn load(&mut self, mut loads: Vec<(u32, Vec3)>) {
        let (level, mut points, mut values) = (&self.problem.hierarchy.levels[0], Vec::new(), Vec::new());
        loads.sort_by_key(|load| load.0);
        for alike in loads.chunk_by(|a, b| a.0 == b.0) {
            points.extend(level.copies(alike[0].0).map(|copy| copy as u32));
            values.resize(points.len(), alike.iter().map(|load| load.1).sum());
        }
        if !points.is_empty() {
            self.backend.scatter_add(self.residual, &points, &values);
            self.backend.mask(self.residual);
        }
    }

    /// Lets the terms' own unknowns follow `correction`.
    pub fn follow(&mut self, correction: Vector) -> Result<()> {
        self.timed(Phase::Contact, |system| {
            system.terms.iter_mut().try_for_each(|term| term.follow(&mut *system.backend, correction))
        })
    }

    /// Those of the last evaluation, if any term reads them.
    pub fn restraints(&mut self) -> Result<Vec<Restraint>> {
        let mut restraints = Vec::new();
        if self.terms.iter().any(|term| term.reads_restraints()) {
            for term in &mut self.terms {
                term.add_restraints(&mut *self.backend, self.displacement, &mut restraints)?;
            }
        }
        Ok(restraints)
    }

    /// Brings the tangent to the last evaluation. The bulk part may be left as it was.
    pub fn linearise(&mut self, balance: Balance, with_bulk: bool, geometric: f64) -> Result<()> {
        let at =
            Linearisation { displacement: self.displacement, residual: self.residual, balance, with_bulk, geometric };
        let mut sum = Stiffness::default();
        for index in 0..self.terms.len() {
            self.timed(self.terms[index].phases()[1], |system| {
                system.terms[index].add_stiffness(&mut *system.backend, &at, &mut sum)
            })?;
        }
        sum.dense.extend(self.pinned.iter().map(Pin::dense_terms));
        let Stiffness { bulk_changed, dense, symmetric, loads } = sum;
        self.load(loads);
        let surface = self.timed(Phase::Contact, move |system| {
            let terms: Vec<DenseTerm> = dense.iter().flat_map(DenseTerms::iter).collect();
            Ok(SurfaceMatrix::assemble(&system.problem.hierarchy.levels[0], &terms))
        })?;
        self.timed(Phase::Preconditioner, |system| {
            system.tangent.prepare(
                &mut *system.backend,
                bulk_changed.then_some(system.displacement),
                surface,
                symmetric,
            )
        })
    }

    /// Bytes a second of the operator product, counting its f32 matrix only, and of a copy kernel on the same device.
    pub fn bandwidth(&mut self) -> Result<(f64, f64)> {
        let Self { backend, displacement, .. } = self;
        let bytes = backend.matrix_bytes() as f64;
        let [x, y] = [(); 2].map(|()| backend.vector(0, Precision::Narrow));
        backend.assemble(*displacement);
        let repeats = (2e8 / bytes).clamp(1.0, 100.0) as usize;
        let mut quickest = f64::INFINITY;
        for _ in 0..5 {
            backend.finish()?;
            let start = Instant::now();
            (0..repeats).for_each(|_| backend.product(x, y));
            backend.finish()?;
            quickest = quickest.min(start.elapsed().as_secs_f64() / repeats as f64);
        }
        Ok((bytes / quickest, backend.copy_bandwidth()?))
    }
}
