//! The discrete equilibrium Tᵀ r(u) = 0, with r a sum of terms: evaluating it, and linearising it.

use std::sync::Arc;
use std::time::Instant;

use super::dynamics::Inertia;
use super::pins::{Evaluated, Pin, Pins};
use super::record::Effort;
use crate::backend::{self, Backend, Device, Precision, Problem, Vector};
use crate::constraints::{Constraints, Projector};
use crate::error::Result;
use crate::krylov::{Tangent, add, assign, coarsest_points, norm};
use crate::linear::{DenseTerm, DenseTerms, SurfaceMatrix};
use crate::math::Vec3;
use crate::model::Model;
use crate::policy::{Aid, Policy};
use crate::solid::Mass;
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
    /// If any stage is dynamic.
    pub inertia: Option<Inertia>,
    pub tangent: Tangent,
    pub effort: Effort,
    /// The forces that act count as at least this, so that unloading to zero has a scale.
    pub least_forces: f64,
    pub displacement: Vector,
    /// After an evaluation, its bulk vector holds the whole sum: the reactions where held, the residual elsewhere.
    pub forces: Forces,
    pub residual: Vector,
    /// Whether the last linearisation has added to it.
    pub is_loaded: bool,
    /// The balance before the last solve, if its tangent may serve another.
    chord: Option<Balance>,
    /// The forces that a stage lets go of, and the share of them that still acts.
    released: Option<(Vector, f64)>,
    /// The first stage of the arrangement that the terms and the pins have taken on.
    arranged: usize,
    pub pins: Pins,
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
        let mut terms = terms::all(&problem, policy);
        terms.iter_mut().for_each(|term| term.arrange(0));
        Ok(Self {
            terms,
            constraints: Constraints::new(model, &problem.hierarchy),
            inertia: Inertia::new(&problem, &mut *backend),
            chord: None,
            released: None,
            arranged: 0,
            tangent: Tangent::new(&mut *backend, &problem, policy),
            forces: Forces::new(force, model.mesh.points.len()),
            effort: Effort::default(),
            least_forces: 0.0,
            pins: Pins::new(&problem, &policy, 0),
            is_loaded: false,
            pinning: false,
            pinned: Vec::new(),
            problem,
            policy,
            backend,
            displacement,
            residual,
        })
    }

    /// Runs `work`, and books its time to a phase. The device goes on with it while the host turns to the next.
    pub fn timed<T>(&mut self, phase: Phase, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let start = Instant::now();
        let result = work(self)?;
        self.backend.flush()?;
        self.effort.seconds.book(phase, start.elapsed().as_secs_f64());
        Ok(result)
    }

    /// Lets the terms and the pins take on what takes part in `stage`.
    pub fn arrange(&mut self, stage: usize) {
        let first = self.problem.model.arrangement_of(stage);
        if std::mem::replace(&mut self.arranged, first) != first {
            self.terms.iter_mut().for_each(|term| term.arrange(stage));
            self.pins = Pins::new(&self.problem, &self.policy, stage);
        }
    }

    /// Starts `stage` from the last converged `displacement`.
    ///
    /// What it lets go of leaves the bodies out of balance. That residual fades over its first step, so that a
    /// cut-back makes the jump smaller.
    pub fn enter(&mut self, stage: usize, displacement: &[Vec3]) -> Result<()> {
        self.inertia.iter_mut().for_each(|inertia| inertia.law = None);
        self.constraints.enter(stage, displacement)?;
        self.terms.iter_mut().try_for_each(|term| term.enter(&mut *self.backend, self.displacement, stage))?;
        if !self.fades_in(stage) {
            return Ok(());
        }
        let vector = self.released.take().map_or_else(|| self.backend.vector(0, Precision::Exact), |known| known.0);
        let share = f64::from(self.probe_start(stage)?);
        assign(&mut *self.backend, vector, share, self.residual);
        self.released = Some((vector, 0.0));
        Ok(())
    }

    /// Where inertia acts, it takes up what is let go at once.
    fn fades_in(&self, stage: usize) -> bool {
        let stages = &self.problem.model.stages;
        stage > 0 && !stages[stage].active.inertia && stages[stage].active.releases(&stages[stage - 1].active)
    }

    /// Evaluates the last converged state as `stage` finds it, and returns whether it has a residual.
    pub fn probe_start(&mut self, stage: usize) -> Result<bool> {
        self.begin(&Increment { probing: true, ..Increment::to(stage, 0.0) });
        Ok(self.evaluate()?.is_ok())
    }

    /// Only where a stage is dynamic.
    pub fn mass(&self) -> &Mass {
        &self.inertia.as_ref().expect("a stage is dynamic").mass
    }

    /// What the tangent has been divided by.
    pub fn stiffening(&self) -> f64 {
        self.inertia.as_ref().map_or(1.0, Inertia::stiffening)
    }

    pub fn friction_work(&self) -> f64 {
        self.terms.iter().map(|term| term.friction_work()).sum()
    }

    /// Starts a sub-step, with nothing left of earlier solves, so that it goes the same way after a restart.
    pub fn begin(&mut self, increment: &Increment) {
        // A probe belongs to the sub-step before it, whose V-cycle still serves.
        if !increment.probing || self.tangent.is_direct() {
            self.tangent.forget();
        }
        self.chord = None;
        self.backend.forget_estimates();
        let fades = self.fades_in(increment.stage);
        if let Some((_, share)) = &mut self.released {
            *share = if fades { increment.rest_of_first_step(&self.problem.model) } else { 0.0 };
        }
        self.pinning = self.policy.uses(Aid::Pins) && self.pins.may_act(increment);
        self.terms.iter_mut().for_each(|term| term.begin(&mut *self.backend, increment));
    }

    pub fn steer(&mut self, moment: Moment) -> Verdict {
        let verdict = self.terms.iter_mut().map(|term| term.steer(moment)).fold(Verdict::Stands, Verdict::max);
        self.chord.take_if(|_| verdict != Verdict::Stands);
        verdict
    }

    /// Sets `forces` and `residual` from `displacement`.
    pub fn evaluate(&mut self) -> Result<Evaluation> {
        self.estimate(0.0, |_| 0.0)
    }

    /// The same, where the backend may estimate the internal force to within `allowed`.
    ///
    /// It is worked out after all if its error exceeds what the balance then found `bears`.
    pub fn estimate(&mut self, allowed: f64, bears: impl Fn(Balance) -> f64) -> Result<Evaluation> {
        self.forces.clear();
        // Pins take away most of a residual only later.
        self.forces.allowed_error = if self.pinning { 0.0 } else { allowed / self.stiffening() };
        self.constraints.settle(&mut *self.backend, self.displacement)?;
        for index in 0..self.terms.len() {
            let defect = self.timed(self.terms[index].phases()[0], |system| {
                system.terms[index].add_force(&mut *system.backend, system.displacement, &mut system.forces)
            })?;
            if let Some(defect) = defect {
                return Ok(Err(defect));
            }
        }
        self.pinned.clear();
        let mut evaluation = self.timed(Phase::Residual, Self::balance)?;
        let error = self.forces.error.map(|error| error * self.stiffening());
        if error.is_some_and(|error| !evaluation.is_ok_and(|balance| error < bears(balance))) {
            evaluation = self.timed(Phase::Residual, Self::refine)?;
        }
        match evaluation {
            Ok(balance) if self.pinning => self.timed(Phase::Contact, |system| system.pin(balance)).map(Ok),
            evaluation => Ok(evaluation),
        }
    }

    /// Replaces the estimate of the internal force.
    fn refine(&mut self) -> Result<Evaluation> {
        self.forces.error = None;
        match self.backend.refine_force(self.displacement, self.forces.bulk)? {
            Some(point) => Ok(Err(Defect::Inverted { point })),
            None => self.balance(),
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
            self.constraints.couple_again(backend, self.residual)?;
            balance.residual = norm(backend, self.residual)?;
        }
        Ok(balance)
    }

    fn balance(&mut self) -> Result<Evaluation> {
        let (backend, Forces { bulk: force, points, values, dead, .. }) = (&mut *self.backend, &self.forces);
        self.inertia.iter_mut().try_for_each(|inertia| inertia.add_force(backend, self.displacement, *force))?;
        backend.scatter_add(*force, points, values);
        backend.tie(*force);
        if let Some(dead) = dead {
            add(backend, *force, -1.0, dead.vector);
            backend.dot(dead.vector, dead.vector, 3);
        }
        self.constraints.mask(backend, *force, self.residual);
        backend.dot(self.residual, self.residual, 1);
        backend.dot(*force, *force, 2);
        let squares = backend.scalars(4)?;
        // A tool's few points carry resultants, which would swamp the nodal forces.
        let tools = self.problem.model.first_tool_point()..self.problem.model.hub_points().start;
        let mut applied = if dead.is_some() { squares[3] } else { 0.0 };
        applied += self.inertia.as_ref().map_or(0.0, |inertia| inertia.square);
        for (&point, value) in points.iter().zip(values) {
            applied += if tools.contains(&(point as usize)) { -value.norm_squared() } else { value.norm_squared() };
        }
        let linked = self.constraints.couple(backend, *force, self.residual)?;
        let released = self.released.filter(|released| released.1 > 0.0);
        released.iter().for_each(|&(vector, share)| add(backend, self.residual, -share, vector));
        let balance = Balance {
            residual: if linked.is_some() || released.is_some() {
                norm(backend, self.residual)?
            } else {
                squares[1].sqrt()
            },
            forces: (squares[2] - squares[1] + applied + linked.unwrap_or(0.0)).max(0.0).sqrt().max(self.least_forces),
        };
        Ok(if squares[2].is_finite() { Ok(balance) } else { Err(Defect::NotFinite) })
    }

    /// An error if the host disagrees with the device on the last evaluation, which was at `now` and found `balance`.
    pub fn audit(&mut self, before: &[Vec3], now: &[Vec3], balance: Balance) -> Result<()> {
        let Forces { bulk: sum, points, values, dead, .. } = &self.forces;
        let (dead, forces) = (dead.as_ref().map(|dead| dead.vector), balance.forces);
        let inertia = self.inertia.as_ref().and_then(Inertia::last_force);
        self.backend.audit(&backend::Evaluation { before, now, sum: *sum, points, values, dead, inertia, forces })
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

    /// Whether the last tangent has done so well, so near to balance, that a new one would not gain its cost.
    fn serves_again(&self, now: Balance) -> bool {
        let limits = self.policy.newton;
        let was_good = |before: Balance| {
            before.relative() <= limits.chord_within && now.residual <= limits.chord_contraction * before.residual
        };
        let is_costly =
            self.forces.in_contact as f64 >= limits.chord_contact * self.problem.model.mesh.points.len() as f64;
        self.policy.uses(Aid::Chord) && is_costly && self.pinned.is_empty() && self.chord.is_some_and(was_good)
    }

    /// Brings the tangent to the last evaluation. The bulk part may be left as it was, and then maybe all.
    pub fn linearise(&mut self, balance: Balance, with_bulk: bool, geometric: f64) -> Result<()> {
        if !with_bulk && self.serves_again(balance) {
            self.chord = Some(balance);
            return Ok(());
        }
        let is_shifted = self.inertia.as_mut().is_some_and(|inertia| inertia.shift(&mut *self.backend));
        if is_shifted {
            self.tangent.forget_levels();
        }
        let at = Linearisation { displacement: self.displacement, balance, with_bulk, is_shifted, geometric };
        let mut sum = Stiffness::default();
        for index in 0..self.terms.len() {
            self.timed(self.terms[index].phases()[1], |system| {
                system.terms[index].add_stiffness(&mut *system.backend, &at, &mut sum)
            })?;
        }
        sum.dense.extend(self.pinned.iter().map(Pin::dense_terms));
        if self.pinned.iter().any(|pin| !pin.recoil.is_empty()) && self.pins.may_recoil(balance) {
            sum.loads
                .extend(self.pinned.iter().flat_map(|pin| pin.points.iter().copied().zip(pin.recoil.iter().copied())));
        }
        let Stiffness { bulk_changed, mut dense, mut symmetric, mut loads, lasts } = sum;
        self.timed(Phase::Contact, |system| {
            let limits = system.policy.links;
            let springs = if system.tangent.is_direct() { limits.in_factors } else { limits.in_multigrid };
            system.backend.scale_kept(system.stiffening().recip());
            system.inertia.iter().for_each(|inertia| inertia.add_stiffness(&mut dense));
            let projector =
                system.constraints.linearise(&mut dense, &mut loads, [geometric / system.stiffening(), springs]);
            symmetric &= projector.as_ref().is_none_or(Projector::is_symmetric);
            system.is_loaded = projector.is_some() || !loads.is_empty();
            system.tangent.product.projector = projector;
            system.load(loads);
            system.constraints.couple_again(&mut *system.backend, system.residual)
        })?;
        let is_plain = !self.is_loaded && self.pinned.is_empty() && self.terms.iter().all(|term| term.is_genuine());
        self.chord = (lasts && is_plain).then_some(balance);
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
