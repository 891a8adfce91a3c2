//! The stages of a contact evaluation, run on the host's threads.

use std::sync::Arc;

use rayon::prelude::*;

use super::pair::Configurations;
use super::survey::{Sighting, survey};
use super::terms::{self, Scratch};
use super::{Configuration, Group, Groups, Interfaces, Link, Pair, Query, Survey};
use crate::linear::Block;
use crate::math::Vec3;
use crate::model::Model;

pub struct HostContact {
    model: Arc<Model>,
    reference: Configuration,
    before: Configuration,
    now: Configuration,
    /// By tile: at the last converged step, and now.
    sightings: [Vec<Sighting>; 2],
    pairs: Vec<Pair>,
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

    /// Finds the pairs of `query`. `leaves`, if not empty, has a leaf to try first for each of its points.
    pub fn pair(&mut self, query: &Query, leaves: &[u32]) -> Vec<Link> {
        let configurations = self.configurations();
        let of_tile = |index: usize| {
            let centre = self.sightings[1][query.tiles[index] as usize].leaf;
            let given = |local: usize| leaves.get(index * super::TILE_POINTS + local).map(|&leaf| leaf as usize);
            configurations
                .pair_tile(query, index, |local, last| given(local).unwrap_or(if last == 0 { centre } else { last }))
        };
        let by_tile: Vec<Vec<Pair>> = (0..query.tiles.len()).into_par_iter().with_min_len(4).map(of_tile).collect();
        self.pairs.clear();
        by_tile.into_iter().for_each(|pairs| self.pairs.extend(pairs));
        self.pairs
            .iter()
            .map(|pair| Link { point: pair.point, master: pair.foot.cell, anchor: pair.anchor.cell })
            .collect()
    }

    /// In the order of their points.
    pub fn pairs(&self) -> &[Pair] {
        &self.pairs
    }

    /// By node of each group.
    pub fn residual(&self, query: &Query, groups: &Groups) -> Vec<Vec3> {
        let mut residual = vec![Vec3::zeros(); groups.points.len()];
        for_each_group(
            groups,
            &mut residual,
            |group| group.nodes.len(),
            |group, scratch, residual| {
                let law = query.law(&self.now.interfaces.passes[group.pass]);
                terms::residual(&self.now, group, &law, self.members(groups, group), scratch, residual);
            },
        );
        residual
    }

    /// The matrices of all groups.
    pub fn stiffness(&self, query: &Query, groups: &Groups) -> Vec<Block> {
        let mut blocks = vec![[0.0; 9]; groups.blocks];
        for_each_group(groups, &mut blocks, Group::blocks, |group, scratch, blocks| {
            let law = query.law(&self.now.interfaces.passes[group.pass]);
            terms::stiffness(&self.now, group, &law, self.members(groups, group), scratch, blocks);
        });
        blocks
    }

    fn members<'s>(&'s self, groups: &'s Groups, group: &Group) -> impl Iterator<Item = &'s Pair> + use<'s> {
        groups.members[group.members.clone()].iter().map(|&member| &self.pairs[member as usize])
    }
}

/// Hands each group its own `size` entries of `output`.
fn for_each_group<T: Send>(
    groups: &Groups,
    mut output: &mut [T],
    size: impl Fn(&Group) -> usize,
    work: impl Fn(&Group, &mut Scratch, &mut [T]) + Sync,
) {
    let tasks: Vec<_> =
        groups.groups.iter().filter_map(|group| Some((group, output.split_off_mut(..size(group))?))).collect();
    tasks
        .into_par_iter()
        .with_min_len(8)
        .for_each_init(Scratch::default, |scratch, (group, output)| work(group, scratch, output));
}
