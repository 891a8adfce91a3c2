//! Tries a study's curves and measures on its scenes, so that a mistake shows before anything is solved.

use indexmap::IndexMap;

use super::case::Case;
use super::curve;
use super::measures::Finished;
use super::record::Record;
use super::spec::{Hertz, Measure, Study};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::output;
use crate::report::History;

/// An error for each curve or measure that fits none of the cases. One that fits some is left to the gathering.
pub fn rehearse(study: &Study, cases: &[Case]) -> Result<()> {
    let mut unfit: Option<IndexMap<String, String>> = None;
    for case in cases {
        let Ok(built) = case.scene().and_then(|scene| scene.build()) else { continue };
        let own = faults(study, case, &built.model);
        let unfit = unfit.get_or_insert_with(|| own.clone());
        unfit.retain(|key, _| own.contains_key(key));
        if unfit.is_empty() {
            return Ok(());
        }
    }
    let lines: Vec<String> = unfit.into_iter().flatten().map(|(key, why)| format!("{key}: {why}")).collect();
    if lines.is_empty() { Ok(()) } else { Err(Error::Input(lines.join("\n"))) }
}

/// By key in the study file.
fn faults(study: &Study, case: &Case, model: &Model) -> IndexMap<String, String> {
    let history = History::zeros(output::History::new(model).names(), model.steps());
    let run = Finished { case, record: Record::blank(model), history };
    // A faulty curve is reported once, under its own key.
    let points = |name: &String| run.curve(&study.curves[name]).ok().map(|found| found.0);
    let of_measure = |measure: &Measure| match measure {
        Measure::Value { curve, at } => curve::value(&points(curve)?, *at).err(),
        Measure::Amplitude { curve, drift } => curve::amplitude(&points(curve)?, *drift).err(),
        Measure::StressError { component, expected, body } => {
            run.stress_error(*component, *expected, body.as_ref()).err()
        }
        Measure::PressureError { contact, .. } | Measure::Hertz(Hertz { contact, .. }) => run.slave(contact).err(),
        _ => None,
    };
    let curves =
        study.curves.iter().filter_map(|(name, curve)| Some((format!("curves.{name}"), run.curve(curve).err()?)));
    let measures =
        study.measures.iter().filter_map(|(name, measure)| Some((format!("measures.{name}"), of_measure(measure)?)));
    curves.chain(measures).collect()
}
