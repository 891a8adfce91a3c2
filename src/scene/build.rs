//! Refining a checked scene into a model.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::contacts::{Opponent, Pairing};
use super::faces::BodySide;
use super::geometry::Solid;
use super::outline::{BodyOutline, Dofs, FaceOutline, Outline};
use super::plan::Plan;
use super::supports::Hold;
use super::{formulation, limits, mesh, spec};
use crate::error::{Error, Result};
use crate::math::Vec3;
use crate::model::{Body, Contact, Face, Master, Mesh, Model, Support};

/// A scene's refined model.
#[derive(Debug, Clone)]
pub struct Built {
    pub model: Arc<Model>,
    pub warnings: Vec<String>,
    pub outline: Outline,
    /// Write fields every so many steps and at the last; 0 is never, and `None` leaves it to the writer.
    pub output_every: Option<usize>,
}

pub fn build(scene: &spec::Scene, plan: &Plan) -> Result<Built> {
    let demands = plan.layouts.iter().flat_map(mesh::Layout::demands);
    let (dofs, bytes) = demands.fold((0.0, 0.0), |sum, demand| (sum.0 + demand.0, sum.1 + demand.1));
    limits::check_memory(dofs, bytes)?;

    let mesh = mesh::refine(plan.solids.iter().zip(&plan.layouts), &plan.units);
    let first_patches = (0..=plan.solids.len()).map(|body| mesh.patches.partition_point(|patch| patch.body < body));
    let mut builder = Builder { plan, first_patches: first_patches.collect(), mesh, supports: Vec::new() };
    builder.check_ties()?;
    let mut outline = builder.outline();
    builder.supports = plan.holds.iter().map(|hold| builder.support(hold)).collect();
    let contacts = plan.contacts.iter().map(|pairing| builder.contact(pairing)).collect();
    let body = |(index, (name, body)): (usize, (&String, &spec::Body))| Body {
        name: name.clone(),
        material: body.material.scaled(plan.units.stress),
        split: None,
        patches: builder.first_patches[index]..builder.first_patches[index + 1],
        outer_faces: outline.bodies[index].faces.iter().map(|face| face.face).collect(),
    };
    let mut model = Model {
        format: scene.format,
        units: plan.units,
        bodies: scene.bodies.iter().enumerate().map(body).collect(),
        contacts,
        loads: plan.loads.iter().map(|load| load.on(|sides| builder.faces(sides))).collect(),
        stages: plan.stages.clone(),
        settings: scene.solver,
        supports: builder.supports,
        mesh: builder.mesh,
    };
    let mut warnings = plan.warnings.clone();
    for (body, spec) in model.bodies.iter_mut().zip(scene.bodies.values()) {
        warnings.extend(formulation::apply(spec.formulation, scene.format, body, &mut model.mesh));
        outline.bodies[&body.name].mixed = body.split.is_some();
    }
    Ok(Built { model: Arc::new(model), warnings, outline, output_every: scene.output.every })
}

struct Builder<'a> {
    plan: &'a Plan,
    /// By body, with one more entry for the end.
    first_patches: Vec<usize>,
    mesh: Mesh,
    supports: Vec<Support>,
}

impl Builder<'_> {
    fn face(&self, (body, side): BodySide) -> Face {
        let axis = self.plan.layouts[body].axis_of(side);
        Face { patch: self.first_patches[body] + side.patch, axis, upper: side.upper }
    }

    fn faces(&self, sides: &[BodySide]) -> Vec<Face> {
        sides.iter().map(|&side| self.face(side)).collect()
    }

    fn points(&self, sides: impl IntoIterator<Item = BodySide>) -> impl Iterator<Item = usize> {
        sides.into_iter().flat_map(|side| self.mesh.face_points(self.face(side)))
    }

    fn owners(&self, sides: impl IntoIterator<Item = BodySide>) -> BTreeSet<u32> {
        self.points(sides).map(|point| self.mesh.owners[point]).collect()
    }

    /// Ties are found again after refinement, to round-off; a body must never be left with a crack.
    fn check_ties(&self) -> Result<()> {
        for (body, solid) in self.plan.solids.iter().enumerate() {
            let mut pairs = solid.joins.iter().map(|join| join.sides);
            if let Some(sides) = pairs.find(|&[a, b]| self.owners([(body, a)]) != self.owners([(body, b)])) {
                let ([a, b], cure) = (sides.map(|side| solid.label(side)), "space their knots more evenly");
                return Err(Error::Input(format!("the joined faces {a} and {b} no longer match once refined; {cure}")));
            }
        }
        Ok(())
    }

    fn support(&self, hold: &Hold) -> Support {
        let points = self.owners(hold.faces.iter().copied()).into_iter().collect();
        Support { name: hold.name.clone(), points, fixed: hold.fixed, tool: false }
    }

    /// A rigid tool also adds its points and the support that carries them.
    fn contact(&mut self, pairing: &Pairing) -> Contact {
        let Pairing { ref name, penalty, tangential_penalty, gauss, method, enforcement, .. } = *pairing;
        let master = match &pairing.master {
            Opponent::Faces(sides) => Master::Faces(self.faces(sides)),
            Opponent::Itself => Master::Itself,
            Opponent::Tool(tool) => {
                let points = self.mesh.points.len()..self.mesh.points.len() + tool.points.len();
                let owners: Vec<u32> = points.clone().map(|point| point as u32).collect();
                self.mesh.points.extend(&tool.points);
                self.mesh.weights.extend(&tool.weights);
                self.mesh.owners.extend(&owners);
                self.supports.push(Support { name: name.clone(), points: owners, fixed: [true; 3], tool: true });
                Master::Tool { shape: tool.shape.clone(), points }
            }
        };
        let (name, slave) = (name.clone(), self.faces(&pairing.slave));
        Contact { name, slave, master, penalty, tangential_penalty, gauss, method, enforcement }
    }

    /// To be taken before tools add their points.
    fn outline(&self) -> Outline {
        let touching: BTreeSet<usize> = self.points(self.plan.contacts.iter().flat_map(Pairing::faces)).collect();
        let (total, interface) = (3 * self.mesh.points.len(), 3 * touching.len());
        let bodies = self.plan.solids.iter().enumerate();
        Outline {
            dofs: Dofs { total, interface, bulk: total - interface },
            bodies: bodies.map(|(body, solid)| (solid.name.clone(), self.body_outline(body, solid))).collect(),
        }
    }

    fn body_outline(&self, body: usize, solid: &Solid) -> BodyOutline {
        // Round-off would otherwise show as 1e-17 where a component is 0.
        let tidy = |vector: Vec3, size: f64| vector.data.0[0].map(|c| if c.abs() < 1e-12 * size { 0.0 } else { c });
        let face = |side| {
            let extent = solid.extent(side);
            let (centre, normal) = (tidy(extent.centre, solid.bounds.diagonal()), tidy(extent.normal, 1.0));
            FaceOutline { label: solid.label(side), area: extent.area, centre, normal, face: self.face((body, side)) }
        };
        let patches = &self.mesh.patches[self.first_patches[body]..self.first_patches[body + 1]];
        BodyOutline {
            patches: patches.len(),
            mixed: false,
            elements: patches.iter().map(|patch| patch.spans().iter().product::<usize>()).sum(),
            volume: solid.signed_volumes.iter().map(|volume| volume.abs()).sum(),
            faces: solid.outer_sides().map(face).collect(),
        }
    }
}
