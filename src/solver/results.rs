//! Reactions and contact results, in the user's units.

use std::collections::HashMap;

use rayon::prelude::*;

use super::system::System;
use super::{ContactPoint, ContactTotals, Reaction, State};
use crate::backend::Problem;
use crate::contact::{Configuration, Grip, Touch};
use crate::error::Result;
use crate::math::Vec3;

/// By support. Supports that hold the same component share its reaction equally.
pub fn reactions(system: &mut System, displacement: &[Vec3]) -> Result<Vec<Reaction>> {
    let model = system.problem.model;
    let mut holders = HashMap::<u32, Vec3>::new();
    let mask = |fixed: [bool; 3]| Vec3::from(fixed.map(f64::from));
    for support in &model.supports {
        support.points.iter().for_each(|&point| *holders.entry(point).or_default() += mask(support.fixed));
    }
    let points: Vec<u32> = model.supports.iter().flat_map(|support| &support.points).copied().collect();
    let mut forces =
        if points.is_empty() { Vec::new() } else { system.backend.gather(system.force, &points)? }.into_iter();
    let reactions = model.supports.iter().map(|support| {
        let mut reaction = Reaction::default();
        for (&point, force) in support.points.iter().zip(forces.by_ref()) {
            let share = mask(support.fixed).component_div(&holders[&point].map(|count| count.max(1.0)));
            let force = force.component_mul(&share) * model.units.force();
            reaction.force += force;
            reaction.moment +=
                model.units.position(&(model.mesh.points[point as usize] + displacement[point as usize])).cross(&force);
        }
        reaction
    });
    Ok(reactions.collect())
}

/// The touches of one contact that carry pressure.
pub fn pressing<'a>(problem: &'a Problem, state: &'a State, contact: usize) -> impl Iterator<Item = &'a Touch> {
    state
        .history
        .0
        .iter()
        .filter(move |touch| touch.gap < 0.0 && problem.interfaces.pass_of(touch.point).contact == contact)
}

pub fn totals(problem: &Problem, state: &State, contact: usize) -> ContactTotals {
    let (units, mut totals) = (&problem.model.units, ContactTotals::default());
    for touch in pressing(problem, state, contact) {
        let pass = problem.interfaces.pass_of(touch.point);
        // Half passes see the same area from both sides.
        let area = touch.area * units.area() * if pass.reacts { 1.0 } else { 0.5 };
        totals.area += area;
        totals.slip_area += if touch.grip == Grip::Slip { area } else { 0.0 };
        totals.max_pressure = totals.max_pressure.max(-touch.gap * pass.penalty * units.stress);
        totals.max_penetration = totals.max_penetration.max(-touch.gap * units.length);
    }
    totals
}

pub fn contact_points(problem: &Problem, state: &State, contact: usize) -> Vec<ContactPoint> {
    let (Problem { model, interfaces, .. }, units) = (problem, &problem.model.units);
    let [reference, now] =
        [&[], &state.displacement[..]].map(|displacement| Configuration::new(interfaces, &model.mesh, displacement));
    let touches: Vec<&Touch> = pressing(problem, state, contact).collect();
    let describe = |touch: &Touch| {
        let (tile, at, _) = interfaces.gauss_point(touch.point);
        let surface = now.tangents(tile.cell, at);
        ContactPoint {
            reference: units.position(&reference.gauss_position(touch.point)),
            position: units.position(&surface.position),
            area: touch.area * units.area(),
            gap: touch.gap * units.length,
            pressure: -touch.gap * interfaces.pass_of(touch.point).penalty * units.stress,
            shear: touch.shear * units.stress,
            slipping: touch.grip == Grip::Slip,
            facing: surface.area_vector().iamax(),
        }
    };
    touches.into_par_iter().with_min_len(1024).map(describe).collect()
}
