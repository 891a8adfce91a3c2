//! What is amiss before the first step.

use std::sync::Arc;

use super::overlap::overlaps;
use crate::constraints::LooseBody;
use crate::contact::Interfaces;
use crate::error::{Error, Result};
use crate::model::{Contact, Enforcement, Master, Model};

/// Warnings about the start, such as overlap; an input error if nothing holds a body or an overlap is too deep.
pub fn inspect(model: &Arc<Model>) -> Result<Vec<String>> {
    refuse_unheld(model)?;
    overlaps(model)
}

/// The penalty that "auto" chose for each contact that is held by one, by name and in the user's units.
pub fn auto_penalties<'a>(model: &'a Model, interfaces: [&Interfaces; 2]) -> Vec<(&'a str, f64)> {
    let chosen = |(index, contact): (usize, &'a Contact)| {
        let is_auto = contact.penalty.is_none() && contact.enforcement == Enforcement::Penalty;
        let pass = interfaces.iter().flat_map(|own| &own.passes).find(|pass| pass.contact == index && is_auto)?;
        Some((contact.name.as_str(), pass.penalty * model.units.stress / model.units.length))
    };
    model.contacts.iter().enumerate().filter_map(chosen).collect()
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
