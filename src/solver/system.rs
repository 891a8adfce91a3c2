//! The discrete equilibrium r(u) = 0: evaluating the residual, and linearising it.

use std::sync::Arc;
use std::time::Instant;

use super::krylov::{add, assign};
use super::loading::{Follower, Loading};
use super::nodal_sums::NodalSums;
use super::rigid::LooseBody;
use super::springs::{Springs, Tether};
use super::tangent::{Tangent, coarsest_points};
use super::{Effort, Phases};
use crate::backend::{self, Backend, Device, Precision, Problem, Vector};
use crate::contact::{Groups, History, Interfaces, Link, Locks, Query, TILE_POINTS};
use crate::error::Result;
use crate::linear::{DenseTerm, Hierarchy, SurfaceMatrix};
use crate::math::Vec3;
use crate::model::Model;
use crate::solid::Zone;
use crate::surface::SurfaceTerms;

/// Why a configuration has no residual.
#[derive(Debug, Clone, Copy)]
pub enum Defect {
    Inverted { point: usize },
    Tunnelled { tile: usize },
    NotFinite,
}

/// The size of a residual.
#[derive(Debug, Clone, Copy)]
pub struct Balance {
    /// Over the free components.
    pub residual: f64,
    /// Of the forces that act: reactions, loads and contact.
    pub forces: f64,
}

impl Balance {
    /// Infinite if there is a residual and no force.
    pub fn relative(&self) -> f64 {
        if self.residual == 0.0 { 0.0 } else { self.residual / self.forces }
    }
}

pub type Evaluation = std::result::Result<Balance, Defect>;

pub struct System<'m> {
    pub problem: Problem<'m>,
    pub backend: Box<dyn Backend + 'm>,
    pub tangent: Tangent,
    pub effort: Effort,
    /// One for each body that its supports leave loose.
    pub springs: Vec<Springs>,
    /// The forces that act count as at least this, so that unloading to zero has a scale.
    pub least_forces: f64,
    pub displacement: Vector,
    /// Internal minus external force: the reactions where held, the residual elsewhere.
    pub force: Vector,
    pub residual: Vector,
    /// The contact law in force, and the tiles of the last evaluation.
    pub query: Query,
    pub locks: Locks,
    pub links: Vec<Link>,
    pub groups: Groups,
    /// The least distance that any tile's centre must travel to be surely in contact.
    clearance: f64,
    largest_contact_force: f64,
    loading: Loading,
    load_factors: Vec<f64>,
    /// The dead loads, if there are any.
    dead: Option<Vector>,
    /// By mesh point: the displacement of the last evaluation, at the points under a follower pressure.
    moved: Vec<Vec3>,
    sums: NodalSums,
}

impl<'m> System<'m> {
    /// On `device`, or without one on the CPU.
    pub fn new(model: &'m Model, device: Option<Device>) -> Result<Self> {
        let (hierarchy, interfaces) =
            rayon::join(|| Hierarchy::new(model, coarsest_points(model)), || Interfaces::new(model));
        let problem = Problem {
            model,
            zones: Zone::all(model).into(),
            interfaces: Arc::new(interfaces),
            hierarchy: Arc::new(hierarchy),
        };
        let mut backend = backend::open(&problem, device)?;
        let [displacement, force, residual] = [(); 3].map(|()| backend.vector(0, Precision::Exact));
        Ok(Self {
            tangent: Tangent::new(&mut *backend, &problem),
            loading: Loading::new(&problem),
            springs: LooseBody::all(model).into_iter().map(Springs::new).collect(),
            least_forces: 0.0,
            sums: NodalSums::new(model.mesh.points.len()),
            problem,
            backend,
            effort: Effort::default(),
            displacement,
            force,
            residual,
            query: Query::default(),
            locks: Locks::default(),
            links: Vec::new(),
            groups: Groups::default(),
            clearance: 0.0,
            largest_contact_force: 0.0,
            load_factors: Vec::new(),
            dead: None,
            moved: Vec::new(),
        })
    }

    /// Runs `work` to its end on the device, and books its time to a phase.
    pub fn timed<T>(
        &mut self,
        phase: fn(&mut Phases) -> &mut f64,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let start = Instant::now();
        let result = work(self)?;
        self.backend.finish()?;
        *phase(&mut self.effort.seconds) += start.elapsed().as_secs_f64();
        Ok(result)
    }

    pub fn set_loads(&mut self, factors: Vec<f64>) {
        let model = self.problem.model;
        if let Some(forces) = self.loading.dead(model, &factors) {
            let dead = *self.dead.get_or_insert_with(|| self.backend.vector(0, Precision::Exact));
            self.backend.write(dead, &forces);
            self.backend.tie(dead);
            for springs in &mut self.springs {
                springs.net_forces[0] = forces[model.points_of(springs.body.body)].iter().sum();
            }
        }
        self.load_factors = factors;
    }

    /// Whether the tangent is symmetric: frictionless full passes over fixed areas, and no follower pressure.
    pub fn symmetric(&self) -> bool {
        let interfaces = &self.problem.interfaces;
        let conservative =
            |pass: usize| interfaces.passes[pass].reacts && self.query.friction[interfaces.passes[pass].contact] == 0.0;
        self.loading.followers.iter().all(|follower| self.load_factors[follower.load] == 0.0)
            && self
                .groups
                .groups
                .iter()
                .all(|group| conservative(group.pass) && interfaces.small_strain[group.cells[0] as usize])
    }

    /// Whether contact carried any force at the last evaluation.
    pub fn overlaps(&self) -> bool {
        self.largest_contact_force > 1e-11
    }

    /// Sets `force` and `residual` from `displacement`.
    pub fn evaluate(&mut self, history: &History) -> Result<Evaluation> {
        let inverted = self.timed(
            |phases| &mut phases.residual,
            |system| system.backend.internal_force(system.displacement, system.force),
        )?;
        if let Some(point) = inverted {
            return Ok(Err(Defect::Inverted { point }));
        }
        self.sums.clear();
        if let Some(tile) = self.timed(|phases| &mut phases.contact, |system| system.add_contact(history))? {
            return Ok(Err(Defect::Tunnelled { tile }));
        }
        self.timed(|phases| &mut phases.residual, Self::balance)
    }

    /// Returns a tile that has tunnelled, if there is one.
    fn add_contact(&mut self, history: &History) -> Result<Option<usize>> {
        let interfaces = &self.problem.interfaces;
        if interfaces.tiles.is_empty() {
            return Ok(None);
        }
        let mut surveys = self.backend.survey(self.displacement)?;
        if let Some(tile) = surveys.iter().position(|survey| survey.tunnelled) {
            return Ok(Some(tile));
        }
        self.clearance = surveys.iter().map(|survey| survey.clearance).fold(f64::INFINITY, f64::min);
        if self.query.clinging {
            history.0.iter().for_each(|touch| surveys[touch.point as usize / TILE_POINTS].near = true);
        }
        self.query.tiles = (0..).zip(&surveys).filter(|(_, survey)| survey.near).map(|(tile, _)| tile).collect();
        self.query.memos = history.memos(&self.query, &self.locks);
        self.links = self.backend.pair(&self.query)?;
        self.groups = Groups::new(interfaces, &self.links);
        self.sums.add(&self.groups.points, &self.backend.contact_residual(&self.query, &self.groups)?);
        self.largest_contact_force = self.sums.values.iter().map(Vec3::amax).fold(0.0, f64::max);
        Ok(None)
    }

    fn add_pressures(&mut self) -> Result<()> {
        for follower in &self.loading.followers {
            let points = &follower.surface.cells.points;
            self.moved.resize(self.problem.model.mesh.points.len(), Vec3::zeros());
            points
                .iter()
                .zip(self.backend.gather(self.displacement, points)?)
                .for_each(|(&point, shift)| self.moved[point as usize] = shift);
            self.sums.add(points, &self.pressure_terms(follower, false).residual);
        }
        Ok(())
    }

    fn pressure_terms(&self, follower: &Follower, linearise: bool) -> SurfaceTerms {
        let (mesh, moved) = (&self.problem.model.mesh, &self.moved);
        let pressure = follower.pressure * self.load_factors[follower.load];
        follower.surface.terms(pressure, Vec3::zeros(), |point| mesh.points[point] + moved[point], linearise)
    }

    fn balance(&mut self) -> Result<Evaluation> {
        self.add_pressures()?;
        let (backend, NodalSums { points, values, .. }) = (&mut *self.backend, &self.sums);
        for springs in &mut self.springs {
            springs.observe(self.problem.model, &self.groups.points, &self.sums);
        }
        backend.scatter_add(self.force, points, values);
        backend.tie(self.force);
        if let Some(dead) = self.dead {
            add(backend, self.force, -1.0, dead);
            backend.dot(dead, dead, 3);
        }
        assign(backend, self.residual, 1.0, self.force);
        backend.mask(self.residual);
        backend.dot(self.residual, self.residual, 1);
        backend.dot(self.force, self.force, 2);
        let squares = backend.scalars(4)?;
        // A tool's few points carry resultants, which would swamp the nodal forces.
        let (first_tool, mut applied) =
            (self.problem.model.first_tool_point() as u32, self.dead.map_or(0.0, |_| squares[3]));
        for (&point, value) in points.iter().zip(values) {
            applied += if point < first_tool { value.norm_squared() } else { -value.norm_squared() };
        }
        let balance = Balance {
            residual: squares[1].sqrt(),
            forces: (squares[2] - squares[1] + applied).max(0.0).sqrt().max(self.least_forces),
        };
        Ok(if squares[2].is_finite() { Ok(balance) } else { Err(Defect::NotFinite) })
    }

    /// Brings the tangent to the last evaluation, whose residual was `residual`. The bulk part may be left as it was.
    ///
    /// The pushes of the springs join the residual that the next solve starts from.
    pub fn linearise(&mut self, with_bulk: bool, residual: f64) -> Result<()> {
        if with_bulk {
            self.timed(
                |phases| &mut phases.stiffness,
                |system| {
                    system.tangent.assemble(&mut *system.backend, system.displacement);
                    Ok(())
                },
            )?;
        }
        let tethers: Vec<_> = self.springs.iter().map(|springs| springs.tether(residual, self.clearance)).collect();
        for (springs, tether) in self.springs.iter().zip(&tethers) {
            springs.push(&mut *self.backend, &self.problem.hierarchy.levels[0], tether, self.residual);
        }
        let surface = self.timed(|phases| &mut phases.contact, |system| system.surface_matrix(&tethers))?;
        self.timed(|phases| &mut phases.preconditioner, |system| system.tangent.prepare(&mut *system.backend, surface))
    }

    fn surface_matrix(&mut self, tethers: &[Tether]) -> Result<SurfaceMatrix> {
        let contact = if self.links.is_empty() {
            Vec::new()
        } else {
            self.backend.contact_stiffness(&self.query, &self.groups)?
        };
        let pressures: Vec<_> =
            self.loading.followers.iter().map(|follower| self.pressure_terms(follower, true)).collect();
        let mut terms: Vec<DenseTerm> = self.groups.dense_terms(&contact).collect();
        for (follower, pressure) in self.loading.followers.iter().zip(&pressures) {
            terms.extend(follower.surface.dense_terms(pressure));
        }
        for (springs, Tether { block: blocks, .. }) in self.springs.iter().zip(tethers) {
            terms.extend(springs.body.surface.chunks(1).map(|point| DenseTerm { rows: point, columns: point, blocks }));
        }
        Ok(SurfaceMatrix::assemble(&self.problem.hierarchy.levels[0], &terms))
    }
}
