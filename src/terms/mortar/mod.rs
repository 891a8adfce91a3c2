//! Mortar contact: the stages of [`crate::contact::mortar`], in order, and their history.

mod confinement;
mod cutting;
mod doubts;
mod interface;
mod joining;
mod outcome;
mod past;
mod polish;
mod readings;
mod steering;
mod traction;

use std::sync::Arc;

use cutting::Cutter;
use interface::{Closed, Node};
use past::Past;
use polish::Polish;
use steering::Augmentation;

use super::continuation::Continuation;
use super::ledger::Ledger;
use super::path::{FrictionPath, FrictionSample};
use super::{
    ContactField, ContactPoint, ContactTotals, Converged, Defect, Forces, Increment, Linearisation, Misfit, Moment,
    Phase, Restraint, Stiffness, Stores, Term, Verdict, Warning,
};
use crate::backend::{Backend, Problem, Vector};
use crate::contact::mortar::{
    Couplings, Integrand, Job, Law, Measure, Segment, Spring, Traction, nodal_terms, turning_terms,
};
use crate::contact::{Grip, Interfaces, Survey};
use crate::error::Result;
use crate::math::Vec3;
use crate::model::{Enforcement, Model};
use crate::policy::{Aid, Policy};
use crate::stored::Sections;

pub struct MortarContact {
    model: Arc<Model>,
    interfaces: Arc<Interfaces>,
    policy: Policy,
    past: Ledger<Past>,
    cutter: Cutter,
    nodes: Vec<Node>,
    /// By pass: the coefficient in force, and whether it is above zero.
    friction: Vec<f64>,
    rubs: Vec<bool>,
    stage: usize,
    /// The multiple of the mass in the tangent.
    gain: f64,
    /// By pass: the part of its overlap that this sub-step leaves for later, and of its interference that it has.
    relief: Vec<f64>,
    fits: Vec<f64>,
    /// The segments of the last evaluation that have a closed node, and their tractions.
    loaded: Vec<Segment>,
    tractions: Vec<[f64; 4]>,
    /// Their residual forces, by owner.
    forces: Vec<Vec3>,
    /// Their `Couplings` in the last tangent, until its correction is known, unless the backend has kept them.
    couplings: Option<Vec<[f32; 4]>>,
    /// The share of the last correction that is applied.
    length: f64,
    /// Whether the last evaluation carried any force.
    overlaps: bool,
    continuation: Continuation,
    augmentation: Augmentation,
    polish: Polish,
}

impl MortarContact {
    pub fn new(problem: &Problem, policy: Policy) -> Self {
        let (cutter, passes) = (Cutter::new(problem, policy.mortar), problem.mortars.passes.len());
        Self {
            model: problem.model.clone(),
            interfaces: problem.mortars.clone(),
            policy,
            past: Ledger::new(Past::open(&problem.model, cutter.nodes.count(), passes)),
            cutter,
            nodes: Vec::new(),
            friction: vec![0.0; passes],
            rubs: vec![false; passes],
            stage: 0,
            gain: 0.0,
            relief: vec![0.0; passes],
            fits: vec![0.0; passes],
            loaded: Vec::new(),
            tractions: Vec::new(),
            forces: Vec::new(),
            couplings: None,
            length: 1.0,
            overlaps: false,
            continuation: Continuation::new(problem, policy),
            augmentation: Augmentation::new(passes),
            polish: Polish::default(),
        }
    }

    fn is_exact(&self, pass: usize) -> bool {
        self.model.contacts[self.interfaces.passes[pass].contact].enforcement == Enforcement::Exact
    }

    fn law(&self, index: usize) -> Law {
        let (pass, trust) =
            (&self.interfaces.passes[index], if self.is_exact(index) { self.augmentation.trust } else { 1.0 });
        let share = self.continuation.share() * self.augmentation.scales[index] * trust;
        Law {
            penalty: pass.penalty * share,
            tangential_penalty: pass.tangential_penalty * share,
            friction: self.friction[index],
        }
    }

    /// Each pass's index and its nodes.
    fn by_pass(&self) -> impl Iterator<Item = (usize, &[Node])> {
        self.cutter.nodes.ranges.iter().map(|range| &self.nodes[range.clone()]).enumerate()
    }

    fn job(&self) -> Job<'_> {
        let points = &self.cutter.quadrature.points;
        Job { points, segments: &self.loaded, rubs: &self.rubs, tractions: &self.tractions }
    }

    fn coupled_by<'a>(&'a self, sums: &'a [[f32; 4]]) -> Couplings<'a> {
        Couplings { interfaces: &self.interfaces, nodes: &self.cutter.nodes, job: self.job(), sums }
    }

    /// Those of the loaded segments, one after the other.
    fn owners(&self) -> Vec<u32> {
        self.loaded.iter().flat_map(|segment| segment.owners(&self.interfaces)).collect()
    }

    /// Sets the nodes to the last converged sub-step's.
    fn recall(&mut self) {
        self.cutter.forget();
        let passes =
            self.cutter.nodes.ranges.iter().enumerate().flat_map(|(pass, range)| range.clone().map(move |_| pass));
        let recall = |(pass, past): (usize, &Option<Closed>)| {
            let past = past.as_ref().filter(|_| self.is_active(pass));
            Node::after(past, &self.interfaces.passes[pass], self.is_exact(pass), self.separates(pass))
        };
        self.nodes = passes.zip(&self.past.latest.nodes).map(recall).collect();
    }

    fn survey(&self, backend: &mut dyn Backend, displacement: Vector) -> Result<Vec<Survey>> {
        let mut surveys = backend.survey_mortars(displacement)?;
        self.interfaces.silence(&mut surveys, &self.model.stages[self.stage].active.contacts);
        Ok(surveys)
    }

    /// Sets each node's measure and response, at the `displacement` that has just been surveyed.
    fn measure(&mut self, backend: &mut dyn Backend, displacement: Vector, surveys: &[Survey]) -> Result<()> {
        let presses =
            |node: u32| self.past.latest.nodes[node as usize].is_some() || self.nodes[node as usize].course.is_some();
        let is_new = self.cutter.follow(backend, displacement, surveys, presses)?;

        let (interfaces, segments) = (&*self.interfaces, &self.cutter.quadrature.segments);
        let sums = backend.integrate(Integrand::Gaps, &Job { segments, tractions: &[], ..self.job() })?;
        let (mut totals, mut rows) =
            (vec![[nalgebra::Vector4::zeros(); 3]; self.nodes.len()], sums.as_chunks::<3>().0.iter());
        for segment in segments {
            let bodies = [segment.slave, segment.master].map(|cell| interfaces.cells.body_of(&self.model.mesh, cell));
            for (&node, row) in self.cutter.nodes.of(interfaces, segment.slave).iter().zip(&mut rows) {
                let (total, [slip, normal, mut place]) = (&mut totals[node as usize], row.map(nalgebra::Vector4::from));
                place.w = if interfaces.small_strain[segment.slave as usize] { normal.w } else { place.w };
                *total = [total[0] + slip, total[1] + normal, total[2] + place];
                self.nodes[node as usize].bodies = bodies;
            }
        }
        for (pass, range) in self.cutter.nodes.ranges.iter().enumerate() {
            let (law, acts) = (self.law(pass), self.is_active(pass));
            for (node, total) in self.nodes[range.clone()].iter_mut().zip(&totals[range.clone()]) {
                let area = if acts && total[1].w > self.policy.mortar.least_area { total[1].w } else { 0.0 };
                let [slip, facing, place] = total.map(|sum| sum / area.max(self.policy.mortar.least_area));
                let (facing, gap) = (facing.xyz(), slip.w + self.relief[pass] - self.fits[pass]);
                let normal = if is_new { facing.try_normalize(0.0).unwrap_or(Vec3::z()) } else { node.measure.normal };
                node.measure =
                    Measure { area, gap, slip: slip.xyz(), normal, facing, position: place.xyz(), stretch: place.w };
                node.respond(&law, self.length);
            }
        }
        Ok(())
    }

    /// Adds the forces of the nodes' tractions, and finds the κ that fits those.
    fn press(&mut self, backend: &mut dyn Backend, sum: &mut Forces) -> Result<()> {
        let (interfaces, numbers) = (&*self.interfaces, &self.cutter.nodes);
        let responses = |segment: &Segment| {
            numbers.of(interfaces, segment.slave).iter().map(|&node| self.nodes[node as usize].response)
        };
        let segments = self.cutter.quadrature.segments.iter();
        self.loaded =
            segments.filter(|segment| responses(segment).any(|response| response.is_some())).cloned().collect();
        let tractions = self.loaded.iter().flat_map(responses);
        self.tractions = tractions.map(|response| response.map_or([0.0; 4], |own| own.traction().into())).collect();

        let sums = backend.integrate(Integrand::Forces, &self.job())?;
        let (mut rows, mut shears) = (sums.as_chunks::<2>().0, vec![[0.0; 2]; self.nodes.len()]);
        self.forces = rows.iter().map(|[[x, y, z, _], _]| -Vec3::new(*x, *y, *z)).collect();
        self.overlaps = sum.add_contact(&self.owners(), &self.forces);
        for segment in &self.loaded {
            let rows = rows.split_off(..segment.nodes).unwrap_or_default();
            for (&node, row) in numbers.of(interfaces, segment.slave).iter().zip(rows) {
                let [nominal, actual] = &mut shears[node as usize];
                (*nominal, *actual) = (*nominal + row[0][3], *actual + row[1][0]);
            }
        }
        for (node, [nominal, actual]) in self.nodes.iter_mut().zip(shears) {
            node.spread = if actual > 0.0 { (nominal / actual).clamp(1.0, self.policy.mortar.max_spread) } else { 1.0 };
        }
        Ok(())
    }
}

impl Term for MortarContact {
    fn phases(&self) -> [Phase; 2] {
        [Phase::Contact; 2]
    }

    fn enter(&mut self, backend: &mut dyn Backend, displacement: Vector, stage: usize) -> Result<()> {
        self.join(backend, displacement, stage)
    }

    fn begin(&mut self, _backend: &mut dyn Backend, increment: &Increment) {
        (self.stage, self.gain) = (increment.stage, increment.gain);
        let friction = increment.friction(&self.model);
        self.friction = self.interfaces.passes.iter().map(|pass| friction[pass.contact]).collect();
        self.rubs = self.friction.iter().map(|&coefficient| coefficient > 0.0).collect();
        self.shift_gaps(increment);
        self.continuation.reset(increment);
        self.begin_augmenting(increment);
        self.recall();
        if increment.probing {
            self.reproduce();
        }
    }

    fn add_force(
        &mut self,
        backend: &mut dyn Backend,
        displacement: Vector,
        sum: &mut Forces,
    ) -> Result<Option<Defect>> {
        let surveys = self.survey(backend, displacement)?;
        if let Some(defect) = sum.note_surveys(&self.interfaces, &surveys) {
            return Ok(Some(defect));
        }
        self.measure(backend, displacement, &surveys)?;
        self.press(backend, sum).map(|()| None)
    }

    /// Without friction it is the Hessian of a potential.
    fn add_stiffness(&mut self, backend: &mut dyn Backend, at: &Linearisation, sum: &mut Stiffness) -> Result<()> {
        // Each solve is an augmentation too.
        sum.lasts = false;
        if self.loaded.is_empty() {
            return Ok(());
        }
        let laws: Vec<Law> = (0..self.friction.len()).map(|pass| self.law(pass)).collect();
        let mut gains = Vec::with_capacity(self.nodes.len());
        for (law, range) in laws.iter().zip(&self.cutter.nodes.ranges) {
            gains.extend(self.nodes[range.clone()].iter_mut().map(|node| node.linearise(law)));
        }
        let (job, nodes, turning) = (self.job(), &self.nodes, if self.overlaps { at.geometric as f32 } else { 0.0 });
        let spring = |pass: usize, node: u32| {
            let Node { measure, slope, response, .. } = &nodes[node as usize];
            response.map(|_| Spring::new(measure.area, slope, &laws[pass]))
        };
        self.couplings = if backend.keep_mortar_stiffness(&job, turning, &self.cutter.nodes, &spring) {
            None
        } else {
            if turning > 0.0 {
                let sums = backend.linearise(Integrand::Turning, &job)?;
                sum.dense.push(turning_terms(&self.interfaces, job.segments, &sums, turning));
            }
            let sums = backend.linearise(Integrand::Couplings, &Job { tractions: &[], ..job })?;
            sum.dense.extend(nodal_terms(&self.coupled_by(&sums), &spring));
            Some(sums)
        };
        if gains.iter().any(|gain| gain.amax() > 0.0) {
            let forces = match &self.couplings {
                Some(sums) => self.coupled_by(sums).forces(&gains),
                None => backend.kept_forces(&gains)?,
            };
            sum.loads.extend(self.owners().into_iter().zip(forces.iter().map(|force| -force)));
        }
        sum.symmetric &= self.loaded.iter().all(|segment| !self.rubs[segment.pass]);
        Ok(())
    }

    fn follow(&mut self, backend: &mut dyn Backend, correction: Vector) -> Result<()> {
        let changes = match self.couplings.take() {
            _ if self.loaded.is_empty() => vec![Traction::zeros(); self.nodes.len()],
            Some(sums) => self.coupled_by(&sums).changes(&backend.gather(correction, &self.owners())?),
            None => backend.kept_changes(correction)?,
        };
        let leans = self.policy.uses(Aid::Leaning);
        for (pass, range) in self.cutter.nodes.ranges.iter().enumerate() {
            let (law, exact) = (self.law(pass), self.is_exact(pass));
            for (node, change) in self.nodes[range.clone()].iter_mut().zip(&changes[range.clone()]) {
                if exact { node.follow(&law, change, leans) } else { node.course = None }
            }
        }
        Ok(())
    }

    fn steer(&mut self, moment: Moment) -> Verdict {
        self.steer_at(moment)
    }

    fn is_genuine(&self) -> bool {
        self.continuation.share() == 1.0 && !self.augmentation.clings
    }

    fn holds(&self, body: usize) -> bool {
        self.interfaces.passes.iter().zip(&self.cutter.nodes.ranges).any(|(pass, range)| {
            self.model.involves(&self.model.contacts[pass.contact], body)
                && self.past.latest.nodes[range.clone()].iter().any(Option::is_some)
        })
    }

    fn add_restraints(
        &mut self,
        _backend: &mut dyn Backend,
        _displacement: Vector,
        sum: &mut Vec<Restraint>,
    ) -> Result<()> {
        sum.extend(self.nodes.iter().filter_map(|Node { measure, response, bodies, .. }| {
            let normal = (response.as_ref()?.grip == Grip::Frictionless).then(|| measure.facing.normalize());
            Some(Restraint { bodies: *bodies, position: measure.position, normal })
        }));
        Ok(())
    }

    fn add_friction(&mut self, _backend: &mut dyn Backend, by_contact: &mut [FrictionPath]) -> Result<()> {
        for (pass, range) in self.cutter.nodes.ranges.iter().enumerate().filter(|&(pass, _)| self.rubs[pass]) {
            for (node, past) in self.nodes[range.clone()].iter().zip(&self.past.latest.nodes[range.clone()]) {
                let (now, friction) =
                    (node.closed(self.friction[pass]), |node: &Closed| node.shear * (node.area / node.spread));
                by_contact[self.interfaces.passes[pass].contact].add(&FrictionSample {
                    friction: now.as_ref().map_or(Vec3::zeros(), friction),
                    last_friction: past.as_ref().map_or(Vec3::zeros(), friction),
                    pressing: now.as_ref().map_or(0.0, Closed::pressing),
                    last_pressing: past.as_ref().map(Closed::pressing),
                    coefficient: self.friction[pass],
                    slipping: now.is_some_and(|now| now.grip == Grip::Slip),
                });
            }
        }
        Ok(())
    }

    fn add_stores(&self, _backend: &mut dyn Backend, _displacement: &[Vec3], sum: &mut Stores) -> Result<()> {
        for (pass, nodes) in self.by_pass() {
            let (law, mut force) = (self.law(pass), 0.0);
            for (measure, response) in nodes.iter().filter_map(|node| Some((node.measure, node.response?))) {
                force += measure.area * response.pressure;
                let springs = 0.5
                    * (response.pressure.powi(2) / law.penalty
                        + response.shear.norm_squared() / law.tangential_penalty);
                sum.contact += if self.is_exact(pass) { 0.0 } else { measure.area * springs };
            }
            sum.squeezes.push([force, self.fits[pass] - self.relief[pass]]);
        }
        Ok(())
    }

    fn friction_work(&self) -> f64 {
        self.past.latest.wear.work.iter().sum()
    }

    fn commit(&mut self, backend: &mut dyn Backend, displacement: &[Vec3]) -> Result<()> {
        self.past.commit(self.outcome(displacement));
        backend.accept_mortars();
        Ok(())
    }

    fn keep(&mut self) {
        self.past.keep();
        self.polish = Polish::default();
    }

    fn roll_back(&mut self, backend: &mut dyn Backend, displacement: Vector) -> Result<()> {
        self.past.roll_back();
        self.polish = Polish::default();
        self.augmentation = Augmentation::new(self.friction.len());
        backend.survey_mortars(displacement)?;
        backend.accept_mortars();
        Ok(())
    }

    fn store(&self, sections: &mut Sections) {
        self.past.kept.store(sections);
    }

    fn load(&mut self, sections: &mut Sections) -> Result<(), String> {
        self.past = Ledger::new(Past::load(sections, &self.model, self.cutter.nodes.count(), self.friction.len())?);
        Ok(())
    }

    fn total(&self, by_contact: &mut [ContactTotals]) {
        for (index, pass) in self.interfaces.passes.iter().enumerate() {
            by_contact[pass.contact] = self.totals(index);
        }
    }

    fn contact_points(&self, contact: usize, displacement: &[Vec3]) -> Vec<ContactPoint> {
        let pass = self.interfaces.passes.iter().position(|pass| pass.contact == contact);
        pass.map_or(Vec::new(), |pass| self.points(pass, displacement))
    }

    fn contact_field(&self, contact: usize, displacement: &[Vec3]) -> Option<ContactField> {
        self.interfaces
            .passes
            .iter()
            .position(|pass| pass.contact == contact)
            .map(|pass| self.field(pass, displacement))
    }

    fn misfits(&self, displacement: &[Vec3]) -> Vec<Misfit> {
        self.overlapping_cells(displacement)
    }

    fn review(&self, step: &Converged) -> Vec<Warning> {
        (0..self.friction.len()).flat_map(|pass| self.doubts(pass, step)).collect()
    }
}
