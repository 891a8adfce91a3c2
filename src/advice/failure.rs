//! Why a step did not converge.

use crate::backend::Problem;
use crate::constraints::{LooseBody, describe_push};
use crate::solver::{Breakdown, Failure};
use crate::terms::Defect;

/// The rounding of the f32 tangent resists turning, and rivals the bending stiffness of a body this much longer than thick.
const TOO_THIN: f64 = 300.0;

/// Explains a step that failed at its smallest size.
pub fn explain(problem: &Problem, breakdown: &Breakdown) -> String {
    let (model, &Breakdown { step, stage, cutbacks, failure, ref displacement, ref residual }) =
        (&*problem.model, breakdown);
    let at = |point: usize| {
        let body = (0..model.bodies.len()).find(|&body| model.points_of(body).contains(&point));
        format!(
            "in body `{}` near {}",
            body.map_or("", |body| &model.bodies[body].name),
            model.units.describe(&model.mesh.points[point])
        )
    };
    let (cause, cure) = match failure {
        Failure::Defect(Defect::Inverted { point }) => {
            (format!("an element inverts {}", at(point)), "a smaller load or motion, or a finer mesh there")
        }
        Failure::Defect(Defect::Tunnelled { contact }) => {
            let name = &model.contacts[contact].name;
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
    for loose in LooseBody::all(model) {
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
    if let Some(thin) = problem.hierarchy.thinnest.filter(|thin| thin.ratio > TOO_THIN) {
        message += &format!(
            "\nBody `{}` is {:.0} times as long as it is thick, and bending is resolved only up to about {TOO_THIN}. Model a shorter piece of it.",
            model.bodies[thin.body].name, thin.ratio
        );
    }
    let stage = &model.stages[stage].name;
    format!("step {step} (stage `{stage}`) did not converge after {cutbacks} cut-backs: {message}\nTry {cure}.")
}
