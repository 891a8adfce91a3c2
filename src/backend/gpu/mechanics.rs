//! The nonlinear terms, shared out between the device and, if that has no f64, the host.

use super::Gpu;
use super::array::Array;
use super::estimates::Deviation;
use crate::backend::{Fault, Mechanics, Mortars, Vector, Vectors};
use crate::contact::mortar::{Integrand, Job, Nodes, Point, Spot, Springs, Traction};
use crate::contact::{Groups, Link, Pair, Query, Survey};
use crate::error::Result;
use crate::linear::Block;
use crate::math::Vec3;

impl Gpu {
    /// Records the surveys of `displacement`. They share the wait for `force`, or run while the host works it out.
    pub fn begin_evaluation(&mut self, displacement: Vector, force: Vector) {
        self.store.note_change(force);
        self.contact.evidence.forget();
        self.mortar.evidence.forget();
        if self.engine.double() || !self.problem.model.contacts.is_empty() {
            let (array, stamp) = (self.on_device(displacement), self.store.stamp(displacement));
            for contact in [&mut self.contact, &mut self.mortar] {
                contact.foresee(&mut self.engine, &self.solid.nodes, &array, stamp);
            }
        }
    }

    /// Waits for those, and hands `take` the bytes of `more`. Returns a point of an inverted element, if any.
    pub fn read_with_surveys(
        &mut self,
        more: Option<(&Array, usize)>,
        mut take: impl FnMut(&[u8]),
    ) -> Result<Option<usize>> {
        let summaries = [&self.contact, &self.mortar].map(|contact| contact.summaries());
        let mut parts =
            vec![(&summaries[0].0, summaries[0].1), (&summaries[1].0, summaries[1].1), (&self.solid.inverted, 1)];
        parts.extend(more);
        let mut complement = 0;
        self.engine.read_with(&parts, |part, bytes| match part {
            0 => self.contact.receive(bytes),
            1 => self.mortar.receive(bytes),
            2 => complement = bytemuck::pod_read_unaligned::<u32>(bytes),
            _ => take(bytes),
        })?;
        Ok((complement != 0).then_some(!complement as usize))
    }
}

impl Mechanics for Gpu {
    fn internal_force(&mut self, displacement: Vector, force: Vector) -> Result<Option<usize>> {
        self.begin_evaluation(displacement, force);
        if !self.engine.double() {
            return self.force_on_host(displacement, force);
        }
        let (engine, state, sum) = (&mut self.engine, self.store.array(displacement), self.store.array(force));
        engine.clear(sum);
        self.pressures.iter().for_each(|own| own.add_compliance(engine, &self.levels[0].points, state, sum));
        self.solid.add_internal_force(engine, [state; 2], sum);
        let inverted = self.read_with_surveys(None, |_| {})?;
        if self.engine.rehearses(Fault::Error) {
            self.combine(force, 0.0.into(), displacement, 1.001.into());
        }
        Ok(inverted)
    }

    fn estimate_force(&mut self, displacement: Vector, force: Vector, allowed: f64) -> Result<Option<f64>> {
        self.force_on_device(displacement, force, allowed)
    }

    fn refine_force(&mut self, displacement: Vector, force: Vector) -> Result<Option<usize>> {
        Ok(self.refine_on_host(displacement, force))
    }

    fn forget_estimates(&mut self) {
        self.estimates.error = Deviation::Unknown;
    }

    fn survey(&mut self, displacement: Vector) -> Result<Vec<Survey>> {
        if let Some(host) = &mut self.host_contact {
            host.deform(&self.store.host[displacement.index]);
        }
        let (array, stamp) = (self.on_device(displacement), self.store.stamp(displacement));
        self.contact.survey(&mut self.engine, &self.solid.nodes, &array, stamp)
    }

    fn pair(&mut self, query: &Query) -> Result<Vec<Link>> {
        match &mut self.host_contact {
            Some(host) => Ok(host.pair(query)),
            None => self.contact.pair(&mut self.engine, query),
        }
    }

    fn contact_residual(&mut self, query: &Query, groups: &Groups) -> Result<Vec<Vec3>> {
        match &self.host_contact {
            Some(host) => Ok(host.residual(query, groups)),
            None => self.contact.residual(&mut self.engine, query, groups),
        }
    }

    fn contact_stiffness(&mut self, query: &Query, groups: &Groups) -> Result<Vec<Vec<Block>>> {
        if let Some(host) = &self.host_contact {
            self.contact.set_pairs(&mut self.engine, &host.pairs());
        }
        let entries = 9 * groups.groups.iter().map(|group| group.blocks()).sum::<usize>();
        let Some(kept) = self.kept.as_mut().filter(|_| 4 * entries <= self.engine.binding_limit()) else {
            return self.contact.stiffness(&mut self.engine, query, groups);
        };
        self.contact.keep_stiffness(&mut self.engine, query, groups, &mut kept.groups);
        self.engine.check().map(|()| Vec::new())
    }

    fn pairs(&mut self) -> Result<Vec<Pair>> {
        match &self.host_contact {
            Some(host) => Ok(host.pairs()),
            None => self.contact.pairs(&mut self.engine),
        }
    }

    fn accept(&mut self) {
        self.host_contact.iter_mut().for_each(|host| host.accept());
        self.contact.accept();
    }
}

impl Mortars for Gpu {
    fn survey_mortars(&mut self, displacement: Vector) -> Result<Vec<Survey>> {
        if let Some(host) = &mut self.host_mortar {
            host.surfaces.deform(&self.store.host[displacement.index]);
        }
        let (array, stamp) = (self.on_device(displacement), self.store.stamp(displacement));
        self.mortar.survey(&mut self.engine, &self.solid.nodes, &array, stamp)
    }

    fn locate(&mut self, spots: &[Spot]) -> Result<Vec<Point>> {
        match &self.host_mortar {
            Some(host) => Ok(host.locate(spots)),
            None => self.mortar.locate(&mut self.engine, spots),
        }
    }

    fn integrate(&mut self, integrand: Integrand, job: &Job) -> Result<Vec<[f64; 4]>> {
        match &mut self.host_mortar {
            Some(host) => Ok(host.integrate(integrand, job)),
            None => self.mortar.integrate(&mut self.engine, integrand, job),
        }
    }

    fn linearise(&mut self, integrand: Integrand, job: &Job) -> Result<Vec<[f32; 4]>> {
        self.mortar.integrate(&mut self.engine, integrand, job)
    }

    fn keep_mortar_stiffness(&mut self, job: &Job, turning: f32, nodes: &Nodes, springs: &Springs) -> bool {
        let Self { kept: Some(kept), mortar, couplings, engine, .. } = self else { return false };
        kept.mortar.dense_scale = turning;
        couplings.keep(engine, mortar, job, nodes, springs, &mut kept.mortar)
    }

    fn kept_forces(&mut self, tractions: &[Traction]) -> Result<Vec<Vec3>> {
        self.couplings.forces(&mut self.engine, tractions)
    }

    fn kept_changes(&mut self, motion: Vector) -> Result<Vec<Traction>> {
        let motion = self.on_device(motion);
        self.couplings.changes(&mut self.engine, &motion)
    }

    fn accept_mortars(&mut self) {
        self.host_mortar.iter_mut().for_each(|host| host.surfaces.accept());
        self.mortar.accept();
    }
}
