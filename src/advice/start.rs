//! What is amiss before the first step.

use std::sync::Arc;

use crate::constraints::LooseBody;
use crate::contact::{Configuration, HostContact, Interfaces, Query, TILE_SIDE};
use crate::error::{Error, Result};
use crate::model::{Master, Model};

/// Warnings about the start, such as overlap; an input error if nothing holds a body.
pub fn inspect(model: &Arc<Model>) -> Result<Vec<String>> {
    refuse_unheld(model)?;
    // One tile an element finds any overlap worth a warning, and keeps `check` quick.
    let mut interfaces = Interfaces::with_at_most(model, TILE_SIDE);
    let capture_depths = interfaces.depths.clone();
    // Look through nearly all of the master, though contact acts in its outer half only.
    interfaces.deepen(1.9);
    let interfaces = Arc::new(interfaces);
    let mut contact = HostContact::new(&interfaces, model);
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
            model.units.describe(&Configuration::new(&interfaces, &model.mesh, &[]).gauss_position(deepest.point)),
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
