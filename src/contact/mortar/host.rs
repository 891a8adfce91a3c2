//! Mortar's kernels, run on the host's threads.

use std::sync::Arc;

use rayon::prelude::*;

use super::integrands::{Integrand, Job, Scratch, Site, Touch};
use super::locate::locate;
use super::quadrature::{Point, Spot};
use crate::contact::{HostContact, Interfaces};
use crate::model::Model;

pub struct HostMortar {
    pub surfaces: HostContact,
    /// By point of the quadrature, as the last `Gaps` found them.
    touches: Vec<Touch>,
}

impl HostMortar {
    pub fn new(interfaces: &Arc<Interfaces>, model: &Arc<Model>) -> Self {
        Self { surfaces: HostContact::new(interfaces, model), touches: Vec::new() }
    }

    pub fn locate(&self, spots: &[Spot]) -> Vec<Point> {
        let configurations = self.surfaces.configurations();
        let of_tile = |spots: &[Spot]| locate(configurations.now, configurations.reference, spots);
        spots.par_chunk_by(|a, b| a.tile == b.tile).flat_map_iter(of_tile).collect()
    }

    /// `Gaps`, over all segments, comes first.
    pub fn integrate(&mut self, integrand: Integrand, job: &Job) -> Vec<[f64; 4]> {
        if integrand == Integrand::Gaps {
            let now = self.surfaces.configurations().now;
            self.touches.clear();
            self.touches.par_extend(job.segments.par_iter().with_min_len(8).flat_map_iter(|segment| {
                job.points[segment.points.clone()].iter().map(move |point| Touch::new(now, segment, point))
            }));
        }
        self.sum(integrand, job, |site, scratch, sums| site.integrate(integrand, scratch, sums))
    }

    pub fn linearise(&self, integrand: Integrand, job: &Job) -> Vec<[f32; 4]> {
        self.sum(integrand, job, |site, scratch, sums| site.linearise(integrand, scratch, sums))
    }

    /// Hands each segment its own part of the output.
    fn sum<T: Copy + Default + Send>(
        &self,
        integrand: Integrand,
        job: &Job,
        work: impl Fn(&Site, &mut Scratch, &mut [T]) + Sync,
    ) -> Vec<T> {
        let configurations = self.surfaces.configurations();
        let mut output = vec![T::default(); job.segments.iter().map(|segment| job.size(integrand, segment)).sum()];
        let (mut rest, mut tractions) = (&mut output[..], job.tractions);
        let tasks = job.segments.iter().filter_map(|segment| {
            let site = Site {
                now: configurations.now,
                before: configurations.before,
                segment,
                points: &job.points[segment.points.clone()],
                rubs: job.rubs[segment.pass],
                tractions: tractions.split_off(..segment.slave_nodes).unwrap_or_default(),
                touches: &self.touches[segment.points.clone()],
            };
            Some((site, rest.split_off_mut(..job.size(integrand, segment))?))
        });
        let tasks = tasks.collect::<Vec<_>>().into_par_iter().with_min_len(8);
        tasks.for_each_init(Scratch::default, |scratch, (site, sums)| work(&site, scratch, sums));
        output
    }
}
