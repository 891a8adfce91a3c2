//! What a step adds to the output folder, copied so that the solver may go on while it is written.

use crate::math::Vec3;
use crate::output::Series;
use crate::report::Report;
use crate::simulation::Simulation;

use crate::terms::{ContactField, ContactPoint};

pub struct Draft {
    pub step: usize,
    pub displacement: Vec<Vec3>,
    pub velocity: Vec<Vec3>,
    /// By contact, if its tables are due.
    pub tables: Option<Vec<Vec<ContactPoint>>>,
    /// By contact, if the series or the report shows this step.
    pub contacts: Vec<ContactField>,
    pub unstable_mode: Option<Vec<Vec3>>,
}

impl Draft {
    /// Of the last step.
    pub fn of(simulation: &Simulation, series: &Series, report: &Report) -> Self {
        let (solver, step) = (&simulation.solver, simulation.history.steps());
        let is_shown = series.wants(step, false) || report.keeps(step);
        Self {
            step,
            displacement: solver.displacement().to_vec(),
            velocity: solver.velocity().to_vec(),
            tables: step.is_multiple_of(simulation.built.tables_every).then(|| tables(simulation)),
            contacts: if is_shown { simulation.contact_fields() } else { Vec::new() },
            unstable_mode: simulation.unstable_mode.clone(),
        }
    }
}

/// By contact.
pub fn tables(simulation: &Simulation) -> Vec<Vec<ContactPoint>> {
    (0..simulation.built.model.contacts.len()).map(|contact| simulation.solver.contact_points(contact)).collect()
}
