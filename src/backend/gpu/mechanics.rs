//! The nonlinear terms, shared out between the device and, if that has no f64, the host.

use super::Gpu;
use crate::backend::{Mechanics, Mortars, Vector};
use crate::contact::mortar::{Integrand, Job, Point, Spot};
use crate::contact::{Groups, Link, Pair, Query, Survey};
use crate::error::Result;
use crate::linear::Block;
use crate::math::Vec3;

impl Mechanics for Gpu {
    fn internal_force(&mut self, displacement: Vector, force: Vector) -> Result<Option<usize>> {
        if self.engine.double() {
            let (displacement, force) = (self.store.array(displacement), self.store.array(force));
            self.engine.clear(force);
            self.pressures.iter().for_each(|own| own.add_compliance(&mut self.engine, displacement, force));
            return self.solid.add_internal_force(&mut self.engine, displacement, force);
        }
        let host = &mut self.store.host;
        let mut forces = std::mem::take(&mut host[force.index]);
        let inverted = self.problem.internal_force(&host[displacement.index], &mut forces);
        host[force.index] = forces;
        self.engine.finish().map(|()| inverted)
    }

    fn survey(&mut self, displacement: Vector) -> Result<Vec<Survey>> {
        if let Some(host) = &mut self.host_contact {
            host.deform(&self.store.host[displacement.index]);
        }
        let displacement = self.on_device(displacement);
        self.contact.survey(&mut self.engine, &self.solid.nodes, &displacement)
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
        self.contact.stiffness(&mut self.engine, query, groups)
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
        let displacement = self.on_device(displacement);
        self.mortar.survey(&mut self.engine, &self.solid.nodes, &displacement)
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

    fn accept_mortars(&mut self) {
        self.host_mortar.iter_mut().for_each(|host| host.surfaces.accept());
        self.mortar.accept();
    }
}
