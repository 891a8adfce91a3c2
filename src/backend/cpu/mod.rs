//! The CPU backend: rayon's threads, and SIMD chosen at run time.
//!
//! Work is cut into pieces of a fixed size and summed in a fixed order, so the results do not
//! depend on how the threads share it.

mod bulk;
mod factor;
mod galerkin;
mod margins;
mod operators;
mod packed;
mod pages;
mod pressures;
mod product;
mod schwarz;
mod shift;
#[cfg(test)]
mod tests;
mod vectors;

use std::sync::Arc;
use std::time::Instant;

use rayon::prelude::*;

use super::{Backend, Description, Mechanics, Mortars, Problem, Rounds, SLOTS, Traffic, Vector};
use crate::contact::mortar::{HostMortar, Integrand, Job, Point, Spot};
use crate::contact::{Groups, HostContact, Link, Pair, Query, Survey};
use crate::error::Result;
use crate::linear::{Block, Half, Level, SurfaceMatrix, is_packed};
use crate::math::Vec3;

use bulk::Bulk;
use product::Product;
use shift::Shift;
use vectors::Store;

/// A block, column by column.
type Inverse = [vectors::Narrow; 3];

/// The tangent on one level.
struct Tangent {
    bulk: Bulk,
    /// Of its rows; empty where they are zero.
    sums: Vec<f64>,
    product: Product,
    /// The tied diagonal blocks of `bulk`.
    diagonal: Vec<Block>,
    /// D⁻¹; zero in the Schwarz patches, and empty after `diagonal` has changed.
    inverse: Vec<Inverse>,
    surface: Arc<SurfaceMatrix>,
}

pub struct Cpu {
    problem: Problem,
    /// Of the pool in which it was opened.
    threads: usize,
    store: Store,
    scalars: [f64; SLOTS],
    tangents: Vec<Tangent>,
    /// Once a time step has asked for one.
    shift: Option<Shift>,
    /// Of displacements and pressures.
    coupling: Vec<Block>,
    /// For each level but the coarsest.
    patches: Vec<schwarz::Inverses>,
    /// The inverse of that level, if it is given one.
    coarsest: Vec<f32>,
    contact: HostContact,
    mortar: HostMortar,
}

impl Cpu {
    pub fn new(problem: &Problem) -> Self {
        Self::packing(problem, |blocks| is_packed(&problem.model, &problem.hierarchy.thinness, blocks))
    }

    /// `packs` says whether a level's bulk matrix of so many blocks is held in fixed point.
    fn packing(problem: &Problem, packs: impl Fn(usize) -> bool) -> Self {
        let tangent = |(index, level): (usize, &Level)| {
            let half = Half::new(&level.stencil);
            let flat = problem.hierarchy.flat.get(index).filter(|_| packs(half.blocks()));
            Tangent {
                product: Product::new(&half),
                bulk: Bulk::new(half, flat.map(Vec::as_slice)),
                sums: Vec::new(),
                diagonal: Vec::new(),
                inverse: Vec::new(),
                surface: Arc::new(SurfaceMatrix::empty(level)),
            }
        };
        Self {
            threads: rayon::current_num_threads(),
            store: Store::default(),
            scalars: [1.0; SLOTS],
            shift: None,
            coupling: Vec::new(),
            tangents: problem.hierarchy.levels.iter().enumerate().map(tangent).collect(),
            patches: problem.hierarchy.patches.iter().map(|_| schwarz::Inverses::default()).collect(),
            coarsest: Vec::new(),
            contact: HostContact::new(&problem.interfaces, &problem.model),
            mortar: HostMortar::new(&problem.mortars, &problem.model),
            problem: problem.clone(),
        }
    }
}

impl Mechanics for Cpu {
    fn internal_force(&mut self, displacement: Vector, force: Vector) -> Result<Option<usize>> {
        Ok(self.store.update_wide(force, |store, force| self.problem.internal_force(store.wide(displacement), force)))
    }

    fn survey(&mut self, displacement: Vector) -> Result<Vec<Survey>> {
        self.contact.deform(self.store.wide(displacement));
        Ok(self.contact.survey())
    }

    fn pair(&mut self, query: &Query) -> Result<Vec<Link>> {
        Ok(self.contact.pair(query))
    }

    fn contact_residual(&mut self, query: &Query, groups: &Groups) -> Result<Vec<Vec3>> {
        Ok(self.contact.residual(query, groups))
    }

    fn contact_stiffness(&mut self, query: &Query, groups: &Groups) -> Result<Vec<Vec<Block>>> {
        Ok(self.contact.stiffness(query, groups))
    }

    fn pairs(&mut self) -> Result<Vec<Pair>> {
        Ok(self.contact.pairs())
    }

    fn accept(&mut self) {
        self.contact.accept();
    }
}

impl Mortars for Cpu {
    fn survey_mortars(&mut self, displacement: Vector) -> Result<Vec<Survey>> {
        self.mortar.surfaces.deform(self.store.wide(displacement));
        Ok(self.mortar.surfaces.survey())
    }

    fn locate(&mut self, spots: &[Spot]) -> Result<Vec<Point>> {
        Ok(self.mortar.locate(spots))
    }

    fn integrate(&mut self, integrand: Integrand, job: &Job) -> Result<Vec<[f64; 4]>> {
        Ok(self.mortar.integrate(integrand, job))
    }

    fn linearise(&mut self, integrand: Integrand, job: &Job) -> Result<Vec<[f32; 4]>> {
        Ok(self.mortar.linearise(integrand, job))
    }

    fn accept_mortars(&mut self) {
        self.mortar.surfaces.accept();
    }
}

impl Rounds for Cpu {}

impl Backend for Cpu {
    fn description(&self) -> Description {
        let threads = self.threads;
        let adapter = format!("CPU, {threads} thread{}", if threads == 1 { "" } else { "s" });
        Description { backend: "cpu", adapter, software: false, device_f64: true }
    }

    fn traffic(&self) -> Traffic {
        Traffic::default()
    }

    fn finish(&mut self) -> Result<()> {
        Ok(())
    }

    fn matrix_bytes(&self) -> usize {
        self.tangents[0].bulk.streamed_bytes()
    }

    fn copy_bandwidth(&mut self) -> Result<f64> {
        Ok(copy_bandwidth(256 << 20))
    }
}

/// The bytes a second, read and written, at which the present pool copies `bytes`.
pub fn copy_bandwidth(bytes: usize) -> f64 {
    let (source, mut target) = (vec![1u8; bytes], vec![2u8; bytes]);
    let seconds = |_| {
        let start = Instant::now();
        target
            .par_chunks_mut(bytes / 16)
            .zip(source.par_chunks(bytes / 16))
            .for_each(|(to, from)| to.copy_from_slice(from));
        std::hint::black_box(&target);
        start.elapsed().as_secs_f64()
    };
    2.0 * bytes as f64 / (0..5).map(seconds).fold(f64::INFINITY, f64::min)
}
