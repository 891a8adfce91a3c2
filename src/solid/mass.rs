//! The consistent mass matrix, M_ab = ∫ ρ R_a R_b dV, and the masses of the hubs. Tied points are left unsummed.

use std::sync::Arc;

use rayon::prelude::*;

use super::VALUE;
use super::contraction::{Band, Contraction};
use super::points::Sampler;
use super::tiles::{Points, control_points, for_each_bar};
use super::zone::Zone;
use crate::linear::{DenseTerms, Stencil, rounded};
use crate::math::{Mat3, Vec3, vectorised};
use crate::model::{Contact, Model};

pub struct Mass {
    model: Arc<Model>,
    stencil: Arc<Stencil>,
    /// In the stencil's order, for each component alike.
    pub entries: Vec<f64>,
    /// The sums of the rows.
    lumps: Vec<f64>,
    /// The points of the hubs, each with a mass for each component.
    hubs: Vec<(usize, Vec3)>,
}

/// Of one body.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Momenta {
    pub centre: Vec3,
    pub linear: Vec3,
    /// About the centre.
    pub angular: Vec3,
}

impl Mass {
    pub fn new(model: &Arc<Model>, stencil: &Arc<Stencil>) -> Self {
        let mut entries = vec![0.0; stencil.blocks()];
        Zone::for_volumes(model).iter().for_each(|zone| add_zone(model, zone, stencil, &mut entries));
        let lumps = (0..stencil.points()).map(|row| entries[stencil.row(row)].iter().sum()).collect();
        let hubs = model.hubs().flat_map(|hub| hub.points().zip(hub.masses.chunks(3).map(Vec3::from_column_slice)));
        Self { model: model.clone(), stencil: stencil.clone(), entries, lumps, hubs: hubs.collect() }
    }

    /// M x.
    pub fn times(&self, x: &[Vec3]) -> Vec<Vec3> {
        let row = |row: usize| {
            let (entries, mut sum) = (&self.entries[self.stencil.row(row)], Vec3::zeros());
            self.stencil.for_each_column(row, |slot, column| sum += x[column] * entries[slot]);
            sum
        };
        let mut image: Vec<Vec3> = (0..x.len()).into_par_iter().with_min_len(512).map(row).collect();
        self.hubs.iter().for_each(|&(point, masses)| image[point] = masses.component_mul(&x[point]));
        image
    }

    /// `factor` × the bodies' M, on owners.
    pub fn body_terms(&self, factor: f64) -> DenseTerms {
        let (owners, mut terms, mut row) = (&self.model.mesh.owners, DenseTerms::default(), Vec::new());
        for point in 0..self.model.first_tool_point() {
            let entries = &self.entries[self.stencil.row(point)];
            self.stencil.for_each_column(point, |slot, column| {
                row.push((owners[column], rounded(&(Mat3::identity() * (factor * entries[slot])))));
                if column == point {
                    row.swap(0, slot);
                }
            });
            terms.push(row.iter().map(|entry| entry.0), 1, row.iter().map(|entry| entry.1));
            row.clear();
        }
        terms
    }

    pub fn hub_terms(&self, factor: f64) -> DenseTerms {
        let mut terms = DenseTerms::default();
        for &(point, masses) in &self.hubs {
            terms.push([point as u32], 1, [rounded(&Mat3::from_diagonal(&(masses * factor)))]);
        }
        terms
    }

    /// The sums of the rows of `factor` × the bodies' M.
    pub fn row_sums(&self, factor: f64) -> Vec<f64> {
        self.lumps.iter().map(|lump| lump * factor).collect()
    }

    pub fn of_body(&self, body: usize) -> f64 {
        self.lumps[self.model.points_of(body)].iter().sum()
    }

    pub fn momentum(&self, body: usize, velocity: &[Vec3]) -> Vec3 {
        self.model.points_of(body).map(|point| velocity[point] * self.lumps[point]).sum()
    }

    /// Of the bodies of `contact`, and of the hubs.
    pub fn lightest(&self, contact: &Contact) -> f64 {
        let bodies = (0..self.model.bodies.len()).filter(|&body| self.model.involves(contact, body));
        let hubs = self.hubs.iter().map(|hub| hub.1.max()).filter(|&mass| mass > 0.0);
        bodies.map(|body| self.of_body(body)).chain(hubs).fold(f64::INFINITY, f64::min)
    }

    pub fn centre(&self, body: usize, displacement: &[Vec3]) -> Vec3 {
        let moment = |point: usize| (self.model.mesh.points[point] + displacement[point]) * self.lumps[point];
        self.model.points_of(body).map(moment).sum::<Vec3>() / self.of_body(body)
    }

    /// By body. The `velocity` is empty at rest.
    pub fn momenta(&self, displacement: &[Vec3], velocity: &[Vec3]) -> Vec<Momenta> {
        let momentum = if velocity.is_empty() { vec![Vec3::zeros(); displacement.len()] } else { self.times(velocity) };
        let of = |body: usize| {
            let mut sums = Momenta { centre: self.centre(body, displacement), ..Momenta::default() };
            for point in self.model.points_of(body) {
                sums.linear += momentum[point];
                sums.angular +=
                    (self.model.mesh.points[point] + displacement[point] - sums.centre).cross(&momentum[point]);
            }
            sums
        };
        (0..self.model.bodies.len()).map(of).collect()
    }
}

fn add_zone(model: &Model, zone: &Zone, stencil: &Stencil, entries: &mut [f64]) {
    let (mesh, patch) = (&model.mesh, &model.mesh.patches[zone.patch]);
    let (at_rest, density) = (vec![Vec3::zeros(); mesh.points.len()], model.bodies[patch.body].density);
    let reach = |bar: &Points| control_points(mesh, zone, bar).map(|rows| stencil.rows(rows)).collect();
    for_each_bar(mesh, zone, entries, reach, |tiles, claims| {
        let mut scatter = |band: Band<f64, 1>| {
            for (functions, [value]) in band.entries() {
                let [row, column] =
                    [0, 1].map(|side| patch.layers[band.layers[side]].point(functions[side], band.lines[side]));
                let place = stencil.find(row, column).expect("the two share an element");
                claims.from(place)[0] += density * value * zone.weight(mesh, row) * zone.weight(mesh, column);
            }
        };
        vectorised!(|simd| {
            let mut sampler = Sampler::new(simd, mesh, zone, &at_rest);
            let mut contraction = Contraction::new(simd, [(); 2].map(|()| (zone.space(), VALUE..VALUE + 1)), false);
            for tile in tiles {
                sampler.move_to(tile);
                contraction.run(
                    tile,
                    #[inline(always)]
                    |at, terms| {
                        let points = sampler.points(at);
                        terms[0] = [points.volume * points.inverse_weight * points.inverse_weight];
                    },
                    &mut scatter,
                );
            }
        });
    });
}
