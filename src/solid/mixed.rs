//! What stays constant in the equations of the pressure fields, D y − ∫ N θ dV = 0.
//!
//! The compliance is D = M/κ + S, with M the mass matrix of the pressure's functions N. No displacement feels a
//! pressure that alternates along two axes at once, so S penalises the mixed differences Δᵢ Δⱼ y. It leaves any sum of
//! functions of one axis alone, and with them the pressure of bending.

use std::sync::Arc;

use rayon::prelude::*;

use super::VALUE;
use super::contraction::{Band, Contraction};
use super::points::Sampler;
use super::tiles::{Points, for_each_bar, pressure_points};
use super::zone::Zone;
use crate::linear::{Banded, Kronecker, Stencil};
use crate::math::{Vec3, indices, vectorised};
use crate::model::{Mesh, Model, PressureGrid};

/// The compliance of a checkerboard, as a share of that which the displacement gives a smooth pressure.
const STABILISATION: f64 = 0.3;
/// The same share is added to every pressure in a factorisation, where an incompressible body has no pivot otherwise.
const LEAST_PIVOT: f64 = 1e-8;

pub struct Mixed {
    /// The pattern of the matrix that couples displacements and pressures.
    pub coupling: Arc<Stencil>,
    /// The pattern of D, and its blocks.
    pub stencil: Arc<Stencil>,
    pub compliance: Vec<[f64; 9]>,
    /// Stands in for the Schur complement: M times the compliance of the displacement and of the pressure.
    pub schur: Kronecker,
    /// By pressure point.
    pub least_pivots: Vec<Vec3>,
}

impl Mixed {
    /// `None` if no body is mixed.
    pub fn new(model: &Model, zones: &[Zone]) -> Option<Self> {
        let (mesh, first) = (&model.mesh, model.mesh.first_pressure_point());
        if first == mesh.points.len() {
            return None;
        }
        let stencil = Stencil::of_pressures(mesh);
        let mut mixed = Self {
            coupling: Arc::new(Stencil::of_coupling(mesh)),
            compliance: mass(mesh, zones, &stencil),
            stencil: Arc::new(stencil),
            schur: Kronecker::new(first..mesh.points.len()),
            least_pivots: vec![Vec3::zeros(); mesh.points.len() - first],
        };
        for patch in &mesh.patches {
            if let Some((grid, split)) = patch.pressures.as_ref().zip(model.bodies[patch.body].split) {
                let softness = split.kept.elasticity().constrained().recip();
                mixed.complete(mesh, grid, softness, split.swelling.compliance);
            }
        }
        Some(mixed)
    }

    /// Turns the rows of `grid` from M into D. `softness` is the displacement's compliance.
    fn complete(&mut self, mesh: &Mesh, grid: &PressureGrid, softness: f64, compliance: f64) {
        let (masses, first) = (grid.bases.each_ref().map(|basis| Banded::mass(basis)), self.schur.points.start);
        // The volume for each volume of parameters, so that M is about √ρ (M₀ ⊗ M₁ ⊗ M₂) √ρ.
        let mut densities = vec![Vec3::zeros(); grid.points().len()];
        for function in indices(grid.functions()) {
            let (point, component) = grid.slot(function);
            let own = *self.entry(grid, function, function);
            let parametric: f64 = (0..3).map(|axis| masses[axis].at(function[axis], function[axis])).product();
            densities[point - grid.first][component] = own / parametric / mesh.weights[point].powi(2);
            self.schur.scales[point - first][component] = (parametric / own / (softness + compliance)).sqrt() as f32;
            self.least_pivots[point - first][component] = LEAST_PIVOT * softness * own;
        }
        self.schur.add(grid, &masses);
        let rows = self.stencil.rows(grid.points());
        self.compliance[rows].as_flattened_mut().iter_mut().for_each(|entry| *entry *= compliance);
        for third in 0..3 {
            self.stabilise(mesh, grid, &masses, &densities, third, STABILISATION * softness);
        }
    }

    /// Adds the squares of the mixed differences across the `third` axis, integrated along it.
    fn stabilise(
        &mut self,
        mesh: &Mesh,
        grid: &PressureGrid,
        masses: &[Banded; 3],
        densities: &[Vec3],
        third: usize,
        factor: f64,
    ) {
        let (plane, mut cells) = ([(third + 1) % 3, (third + 2) % 3], grid.functions());
        plane.iter().for_each(|&axis| cells[axis] -= 1);
        let corners = |cell: [usize; 3]| {
            [([0, 0], 1.0), ([0, 1], -1.0), ([1, 0], -1.0), ([1, 1], 1.0)].map(|(steps, sign)| {
                let mut function = cell;
                plane.iter().zip(steps).for_each(|(&axis, step)| function[axis] += step);
                (function, sign * mesh.weights[grid.slot(function).0])
            })
        };
        let density = |cell: [usize; 3]| {
            let slots = corners(cell).map(|corner| grid.slot(corner.0));
            slots
                .iter()
                .map(|&(point, component)| densities[point - grid.first][component])
                .fold(f64::INFINITY, f64::min)
        };
        for cell in indices(cells) {
            let across: f64 = plane.iter().map(|&axis| masses[axis].of_difference(cell[axis])).product();
            for along in masses[third].columns(cell[third]) {
                let mut other = cell;
                other[third] = along;
                let weight =
                    factor * across * masses[third].at(cell[third], along) * (density(cell) * density(other)).sqrt();
                for ((row, left), columns) in corners(cell).into_iter().zip([corners(other); 4]) {
                    columns.iter().for_each(|&(column, right)| *self.entry(grid, row, column) += weight * left * right);
                }
            }
        }
    }

    fn entry(&mut self, grid: &PressureGrid, row: [usize; 3], column: [usize; 3]) -> &mut f64 {
        let ((row, i), (column, j)) = (grid.slot(row), grid.slot(column));
        &mut self.compliance[self.stencil.find(row, column).expect("the stencil holds every neighbour")][3 * i + j]
    }

    /// Adds D y to the equations in `force`.
    pub fn add_compliance(&self, state: &[Vec3], force: &mut [Vec3]) {
        let points = self.schur.points.clone();
        force[points.clone()].par_iter_mut().zip(points).with_min_len(256).for_each(|(force, row)| {
            *force += self.stencil.row_product(&self.compliance, row, |column| state[column].into());
        });
    }
}

/// M, by the rule that integrates θ, so that a uniform state is exact.
fn mass(mesh: &Mesh, zones: &[Zone], stencil: &Stencil) -> Vec<[f64; 9]> {
    let (at_rest, mut blocks) = (vec![Vec3::zeros(); mesh.points.len()], vec![[0.0; 9]; stencil.blocks()]);
    for (zone, pressures) in zones.iter().filter_map(|zone| Some((zone, zone.pressures.as_ref()?))) {
        let reach = |bar: &Points| pressure_points(zone, bar).map(|rows| stencil.rows(rows)).collect();
        for_each_bar(mesh, zone, &mut blocks, reach, |tiles, claims| {
            let mut scatter = |band: Band<f64, 1>| {
                for (functions, [value]) in band.entries() {
                    let [(row, i), (column, j)] =
                        [0, 1].map(|side| pressures.grid.slot([functions[side], band.lines[side], band.layers[side]]));
                    let block = stencil.find(row, column).expect("the two share an element");
                    claims.from(block)[0][3 * i + j] += value * mesh.weights[row] * mesh.weights[column];
                }
            };
            vectorised!(|simd| {
                let mut sampler = Sampler::new(simd, mesh, zone, &at_rest);
                let mut contraction =
                    Contraction::new(simd, [(); 2].map(|()| (pressures.space(), VALUE..VALUE + 1)), false);
                for tile in tiles {
                    sampler.move_to(tile);
                    contraction.run(
                        tile,
                        #[inline(always)]
                        |at, terms| terms[0] = [sampler.points(at).volume],
                        &mut scatter,
                    );
                }
            });
        });
    }
    blocks
}
