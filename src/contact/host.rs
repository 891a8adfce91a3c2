//! The stages of a contact evaluation, run on the host's threads.

use std::cell::RefCell;
use std::sync::Arc;
use std::thread::LocalKey;

use rayon::prelude::*;

use super::pair::{Configurations, Law};
use super::survey::{Sighting, survey};
use super::{Configuration, Group, Groups, Interfaces, Link, Pair, Query, Survey, residual, stiffness};
use crate::linear::Block;
use crate::math::Vec3;
use crate::model::Model;

thread_local! {
    static RESIDUAL: RefCell<residual::Scratch> = RefCell::default();
    static STIFFNESS: RefCell<stiffness::Scratch> = RefCell::default();
}

pub struct HostContact {
    model: Arc<Model>,
    reference: Configuration,
    before: Configuration,
    now: Configuration,
    /// By tile: at the last converged step, and now.
    sightings: [Vec<Sighting>; 2],
    /// By tile of the query.
    pairs: Vec<Vec<Pair>>,
    /// By link: its two indices into `pairs`.
    places: Vec<[u32; 2]>,
}

impl HostContact {
    pub fn new(interfaces: &Arc<Interfaces>, model: &Arc<Model>) -> Self {
        let reference = Configuration::new(interfaces, &model.mesh, &[]);
        let sightings = [(); 2].map(|()| vec![Sighting::NOTHING; interfaces.tiles.len()]);
        Self {
            model: model.clone(),
            before: reference.clone(),
            now: reference.clone(),
            reference,
            sightings,
            pairs: Vec::new(),
            places: Vec::new(),
        }
    }

    pub fn configurations(&self) -> Configurations<'_> {
        Configurations { now: &self.now, before: &self.before, reference: &self.reference }
    }

    pub fn deform(&mut self, displacement: &[Vec3]) {
        self.now = Configuration::new(&self.now.interfaces, &self.model.mesh, displacement);
    }

    /// Makes the present configuration the last converged one.
    pub fn accept(&mut self) {
        self.before.clone_from(&self.now);
        let [before, now] = &mut self.sightings;
        before.clone_from(now);
    }

    pub fn survey(&mut self) -> Vec<Survey> {
        let ([before, now], mut surveys) = (&mut self.sightings, Vec::new());
        let tiles = self.now.interfaces.tiles.par_iter().zip(&*before).with_min_len(128);
        tiles.map(|(tile, before)| survey(&self.now, &self.reference, tile, before)).unzip_into_vecs(&mut surveys, now);
        surveys
    }

    /// Finds the pairs of `query`.
    pub fn pair(&mut self, query: &Query) -> Vec<Link> {
        let (mut by_tile, configurations) = (std::mem::take(&mut self.pairs), self.configurations());
        by_tile.resize_with(query.tiles.len(), Vec::new);
        by_tile.par_iter_mut().enumerate().with_min_len(4).for_each(|(index, pairs)| {
            configurations.pair_tile(query, index, self.sightings[1][query.tiles[index] as usize].leaf, pairs);
        });
        let mut links = Vec::with_capacity(by_tile.iter().map(Vec::len).sum());
        self.places.clear();
        for (pairs, tile) in by_tile.iter().zip(0..) {
            self.places.extend((0..pairs.len() as u32).map(|index| [tile, index]));
            links.extend(pairs.iter().map(|pair| Link {
                point: pair.point,
                master: pair.foot.cell,
                anchor: pair.anchor.cell,
            }));
        }
        self.pairs = by_tile;
        links
    }

    /// In the order of their points.
    pub fn pairs(&self) -> Vec<Pair> {
        self.pairs.concat()
    }

    /// By node of each group.
    pub fn residual(&self, query: &Query, groups: &Groups) -> Vec<Vec3> {
        self.by_group(query, groups, &RESIDUAL, residual::residual).concat()
    }

    /// The matrix of each group.
    pub fn stiffness(&self, query: &Query, groups: &Groups) -> Vec<Vec<Block>> {
        self.by_group(query, groups, &STIFFNESS, stiffness::stiffness)
    }

    fn by_group<S, T: Send>(
        &self,
        query: &Query,
        groups: &Groups,
        scratch: &'static LocalKey<RefCell<S>>,
        work: impl Fn(&Configuration, &Group, &Law, &[&Pair], &mut S) -> T + Sync,
    ) -> Vec<T> {
        let of_group = |group: &Group| {
            let law = query.law(&self.now.interfaces.passes[group.pass]);
            let places = groups.members[group.members.clone()].iter().map(|&member| self.places[member as usize]);
            let pairs: Vec<&Pair> = places.map(|[tile, index]| &self.pairs[tile as usize][index as usize]).collect();
            scratch.with_borrow_mut(|scratch| work(&self.now, group, &law, &pairs, scratch))
        };
        groups.groups.par_iter().with_min_len(8).map(of_group).collect()
    }
}
