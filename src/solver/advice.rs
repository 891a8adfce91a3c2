//! Warnings and failure messages: what happened, where, and what to try.

use std::sync::Arc;

use super::newton::Failure;
use super::rigid::{LooseBody, describe_push};
use super::system::{Defect, System};
use super::{State, results};
use crate::backend::Problem;
use crate::contact::{Configuration, Grip, HostContact, Interfaces, Pair, Query, TILE_SIDE, Touch};
use crate::error::{Error, Result};
use crate::math::Vec3;
use crate::model::{Master, Model};

/// A penetration above this part of an element's size draws a warning.
const DEEP: f64 = 0.1;
/// The rounding of the f32 tangent resists turning, and rivals the bending stiffness of a body this much longer than thick.
const TOO_THIN: f64 = 300.0;

/// Warnings about the start, such as overlap; an input error if nothing holds a body.
pub fn inspect(model: &Model) -> Result<Vec<String>> {
    refuse_unheld(model)?;
    // One tile an element finds any overlap worth a warning, and keeps `check` quick.
    let mut interfaces = Interfaces::with_at_most(model, TILE_SIDE);
    let capture_depths = interfaces.depths.clone();
    // Look through nearly all of the master, though contact acts in its outer half only.
    interfaces.deepen(1.9);
    let interfaces = Arc::new(interfaces);
    let mut contact = HostContact::new(&interfaces, &model.mesh);
    let tiles = (0..).zip(contact.survey()).filter(|(_, survey)| survey.near).map(|(tile, _)| tile).collect();
    contact.pair(&Query { tiles, friction: vec![0.0; model.contacts.len()], ..Query::default() }, &[]);
    let overlap = |index: usize| {
        let pairs = contact.pairs().iter().filter(|pair| interfaces.pass_of(pair.point).contact == index);
        let deepest = pairs.min_by(|a, b| a.gap.total_cmp(&b.gap)).filter(|pair| pair.gap < -1e-7)?;
        let outcome = if -deepest.gap > capture_depths[deepest.foot.cell as usize] {
            "that is over half the master's thickness, too deep to be pushed apart. Move the bodies, or swap slave and master"
        } else {
            "the first step pushes the bodies apart. Move them if that is not meant"
        };
        Some(format!(
            "contact `{}` overlaps at the start, by {:.3e} at {}; {outcome}",
            model.contacts[index].name,
            -deepest.gap * model.units.length,
            place(model, &Configuration::new(&interfaces, &model.mesh, &[]).gauss_position(deepest.point)),
        ))
    };
    Ok((0..model.contacts.len()).filter_map(overlap).collect())
}

/// Refuses a loose body that touches nothing else, and a model in which nothing is held at all.
pub fn refuse_unheld(model: &Model) -> Result<()> {
    let meets_another = |body: usize| {
        model.contacts.iter().any(|contact| {
            let mut bodies = contact.faces().map(|&face| model.body_of(face));
            bodies.clone().any(|other| other == body)
                && (matches!(contact.master, Master::Tool { .. }) || bodies.any(|other| other != body))
        })
    };
    let unheld =
        LooseBody::all(model).into_iter().filter(|loose| model.supports.is_empty() || !meets_another(loose.body));
    let complaint = |loose: LooseBody| {
        let (name, motions) = (&model.bodies[loose.body].name, loose.free_motions());
        format!(
            "nothing holds body `{name}`: it is free to {motions}. Add a support that fixes those motions, or a contact with a held body"
        )
    };
    let complaints: Vec<String> = unheld.map(complaint).collect();
    if complaints.is_empty() { Ok(()) } else { Err(Error::Input(complaints.join("\n"))) }
}

/// The warnings that a converged step draws for the first time. `pairs` are those of its last sub-step.
pub fn review(system: &System, state: &mut State, pairs: &[Pair], last: bool) -> Vec<String> {
    let (problem, model) = (&system.problem, system.problem.model);
    let mut found = Vec::new();
    for (index, contact) in model.contacts.iter().enumerate() {
        let depth = |touch: &Touch| {
            -touch.gap / problem.interfaces.sizes[problem.interfaces.gauss_point(touch.point).0.cell as usize]
        };
        let deepest = results::pressing(problem, state, index).map(depth).reduce(f64::max);
        let name = &contact.name;
        if let Some(depth) = deepest.filter(|&depth| depth > DEEP) {
            let text = format!(
                "contact `{name}` has a penetration of {:.0}% of an element; raise its `penalty`, or set it to \"auto\"",
                100.0 * depth
            );
            found.push((format!("penetration {name}"), text));
        }
        if last && !state.closed[index] {
            found.push((
                format!("open {name}"),
                format!("contact `{name}` never closed; check its faces, and that the bodies move far enough"),
            ));
        }
    }
    for loose in system.springs.iter().map(|springs| &springs.body) {
        let name = &model.bodies[loose.body].name;
        if let Some(motions) = unrestrained(problem, loose, pairs, &state.displacement) {
            let text = format!(
                "nothing holds body `{name}`: it is free to {motions}, so its place is arbitrary. Add a support or friction"
            );
            found.push((format!("loose {name}"), text));
        }
    }
    found.retain(|(subject, _)| !state.warned.contains(subject));
    let (subjects, texts): (Vec<_>, Vec<_>) = found.into_iter().unzip();
    state.warned.extend(subjects);
    texts
}

/// The motions of a loose body that neither supports nor `pairs` resist.
fn unrestrained(problem: &Problem, loose: &LooseBody, pairs: &[Pair], displacement: &[Vec3]) -> Option<String> {
    let (now, points) = (
        Configuration::new(&problem.interfaces, &problem.model.mesh, displacement),
        problem.model.points_of(loose.body),
    );
    let on_body = |cell: u32| points.contains(&(problem.interfaces.cells.points_of(cell as usize)[0] as usize));
    let touching = pairs
        .iter()
        .filter(|pair| on_body(problem.interfaces.gauss_point(pair.point).0.cell) != on_body(pair.foot.cell));
    loose.still_free(touching.flat_map(|pair| {
        let position = now.gauss_position(pair.point);
        let directions =
            if pair.grip == Grip::Frictionless { [pair.normal; 3] } else { [Vec3::x(), Vec3::y(), Vec3::z()] };
        directions.map(|direction| loose.wrench(&position, &direction))
    }))
}

/// Explains a step that failed at its smallest size, given its last iterate.
pub fn explain(system: &System, failure: Failure, displacement: &[Vec3], residual: &[Vec3]) -> String {
    let Problem { model, interfaces, .. } = &system.problem;
    let at = |point: usize| {
        let body = (0..model.bodies.len()).find(|&body| model.points_of(body).contains(&point));
        format!(
            "in body `{}` near {}",
            body.map_or("", |body| &model.bodies[body].name),
            place(model, &model.mesh.points[point])
        )
    };
    let (cause, cure) = match failure {
        Failure::Defect(Defect::Inverted { point }) => {
            (format!("an element inverts {}", at(point)), "a smaller load or motion, or a finer mesh there")
        }
        Failure::Defect(Defect::Tunnelled { tile }) => {
            let name = &model.contacts[interfaces.passes[interfaces.tiles[tile].pass as usize].contact].name;
            (
                format!("the surfaces of contact `{name}` pass through each other"),
                "a higher `penalty`, or a smaller motion",
            )
        }
        Failure::Defect(Defect::NotFinite) => {
            ("the forces are not finite".to_owned(), "smaller loads, and check the units")
        }
        Failure::LinearSolve { residual } => (
            format!("the linear solver stops at a relative residual of {residual:.1e}"),
            "`solver.linear` = \"direct\", a lower `penalty`, or more supports",
        ),
        Failure::Stalled { residual } => (
            format!("Newton's method stops at a relative residual of {residual:.1e}"),
            "a lower `penalty` or `friction`, a finer mesh there, or a motion in place of a force if the body may buckle or slip away",
        ),
    };
    let worst = (0..residual.len())
        .max_by(|&a, &b| residual[a].norm_squared().total_cmp(&residual[b].norm_squared()))
        .unwrap_or(0);
    let mut message = format!(
        "{cause}.\nThe residual is largest {}: {:.3e}.",
        at(worst),
        residual[worst].norm() * model.units.force()
    );
    for loose in system.springs.iter().map(|springs| &springs.body) {
        let owners = model.points_of(loose.body).filter(|&point| model.mesh.owners[point] as usize == point);
        let wrenches =
            owners.map(|point| loose.wrench(&(model.mesh.points[point] + displacement[point]), &residual[point]));
        let (net, gross) = wrenches
            .fold((nalgebra::Vector6::zeros(), 0.0), |(net, gross), wrench| (net + wrench, gross + wrench.norm()));
        let unresisted = loose.unresisted(&net);
        if unresisted.norm() > 0.05 * gross {
            let (name, motions) = (&model.bodies[loose.body].name, describe_push(&unresisted));
            message += &format!(
                "\nNothing yet holds body `{name}` against its load: it is free to {motions}. Unless a contact will, add a support or friction."
            );
        }
    }
    if let Some(thin) = system.problem.hierarchy.thinnest.filter(|thin| thin.ratio > TOO_THIN) {
        message += &format!(
            "\nBody `{}` is {:.0} times as long as it is thick, and bending is resolved only up to about {TOO_THIN}. Model a shorter piece of it.",
            model.bodies[thin.body].name, thin.ratio
        );
    }
    format!("{message}\nTry {cure}.")
}

fn place(model: &Model, scaled: &Vec3) -> String {
    // Four digits of the model's size.
    let decimals = (3.0 - model.units.length.log10().floor()).max(0.0) as usize;
    let [x, y, z] = model.units.position(scaled).into();
    format!("({x:.decimals$}, {y:.decimals$}, {z:.decimals$})")
}
