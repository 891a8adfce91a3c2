//! A study's measures, worked out over the cases that have finished.

use std::collections::BTreeSet;

use super::case::Case;
use super::curve::{self, Points};
use super::hertz::{self, Comparison};
use super::pressure::{self, Field, Point};
use super::record::{Record, Slave};
use super::spec::{Component, Curve, Drift, Hertz, Measure, Reference, Study};
use crate::report::{Abscissa, History};
use crate::scene::json::{WordOr, unknown};
use crate::text::file_stem;

pub struct Finished<'c> {
    pub case: &'c Case,
    pub record: Record,
    pub history: History,
}

pub struct Column {
    pub name: String,
    /// By finished case.
    pub values: Vec<Option<f64>>,
    /// Whether it is plotted against DOFs and time.
    pub is_error: bool,
}

pub struct Measured<'s> {
    study: &'s Study,
    pub finished: &'s [Finished<'s>],
    pub columns: Vec<Column>,
    /// The radial pressure of each finished case, by measure.
    pub profiles: Vec<(&'s str, Vec<Option<Points>>)>,
    /// How the numbers were taken.
    pub remarks: Vec<String>,
    /// Why a number is missing.
    pub faults: Vec<String>,
}

impl Finished<'_> {
    /// The points, and the label of what they are plotted against.
    pub fn curve(&self, curve: &Curve) -> Result<(Points, String), String> {
        let (column, stages) = (self.history.column(&curve.column)?, &self.record.stages);
        let abscissa = match &curve.stage {
            None => Abscissa::steps(column.len()),
            Some(name) => (stages.iter().find(|stage| stage.0 == *name).map(|stage| stage.1.clone()))
                .ok_or_else(|| unknown("stage", name, stages.iter().map(|stage| &*stage.0)))?,
        };
        Ok((curve::window(abscissa.curve(column), curve.from, curve.to)?, abscissa.label))
    }

    fn deviation(&self, curve: &Curve, reference: &Self) -> Result<f64, String> {
        let ((own, label), (other, other_label)) = (self.curve(curve)?, reference.curve(curve)?);
        let ends = |run: &Self| run.record.stages.iter().map(|stage| stage.1.rows.end).collect::<Vec<_>>();
        if label != other_label {
            Err(format!("the curve runs against \"{label}\", but its reference against \"{other_label}\""))
        } else if label == Abscissa::STEP && ends(self) != ends(reference) {
            Err("the reference has other steps; give the curve a `stage` that moves or loads something".into())
        } else {
            Ok(curve::deviation(&own, &other))
        }
    }

    /// The slave of a contact whose pressures can be compared.
    pub fn slave(&self, name: &str) -> Result<&Slave, String> {
        let contacts = &self.record.contacts;
        let slave = contacts.get(name).ok_or_else(|| unknown("contact", name, contacts.keys().map(String::as_str)))?;
        if slave.both_sides {
            Err("pressures are compared only for a full-pass contact with a master".into())
        } else {
            Ok(slave)
        }
    }

    fn contact(&self, name: &str) -> Result<(Vec<Point>, &Slave), String> {
        let slave = self.slave(name)?;
        Ok((pressure::read(&self.case.folder.join("contact").join(file_stem(name) + ".csv"))?, slave))
    }

    /// The largest |σ − expected|, relative unless `expected` is 0.
    pub fn stress_error(&self, component: Component, expected: f64, body: Option<&String>) -> Result<f64, String> {
        let stress = &self.record.stress;
        let chosen = stress.iter().filter(|(name, _)| body.is_none_or(|body| body == *name));
        let errors = chosen.flat_map(|(_, range)| range[component as usize]).map(|value| (value - expected).abs());
        let missing = || unknown("body", body.map_or("", String::as_str), stress.keys().map(String::as_str));
        Ok(errors.reduce(f64::max).ok_or_else(missing)? / if expected == 0.0 { 1.0 } else { expected.abs() })
    }
}

impl<'s> Measured<'s> {
    pub fn new(study: &'s Study, finished: &'s [Finished<'s>]) -> Self {
        let mut all = Self {
            study,
            finished,
            columns: Vec::new(),
            profiles: Vec::new(),
            remarks: Vec::new(),
            faults: Vec::new(),
        };
        study.measures.iter().for_each(|(name, measure)| all.add(name, measure));
        all
    }

    fn add(&mut self, name: &'s str, measure: &Measure) {
        let (study, finished) = (self.study, self.finished);
        let points = |run: &Finished, curve: &String| run.curve(&study.curves[curve]).map(|found| found.0);
        let (values, is_error) = match measure {
            Measure::Value { curve, at } => (self.each(name, |run| curve::value(&points(run, curve)?, *at)), false),
            Measure::Mean { curve } => (self.each(name, |run| Ok(curve::mean(&points(run, curve)?))), false),
            Measure::Amplitude { curve, drift } => {
                let treated = match drift {
                    Drift::None => "with no drift removed",
                    Drift::Linear => "less its least-squares line",
                    Drift::Quadratic => "less its least-squares parabola",
                };
                self.remarks.push(format!("{name}: max − min of {}, {treated}", study.curves[curve]));
                (self.each(name, |run| curve::amplitude(&points(run, curve)?, *drift)), true)
            }
            Measure::Deviation { curve, reference } => {
                let deviation =
                    |own: usize, other: usize| finished[own].deviation(&study.curves[curve], &finished[other]);
                (self.against(name, reference, deviation), true)
            }
            Measure::RelativeError { of, reference, expected } => {
                let ratios = self.ratios(name, of, reference.as_ref(), *expected);
                (ratios.into_iter().map(|ratio| Some((ratio? - 1.0).abs())).collect(), true)
            }
            Measure::Reduction { of, reference } => (
                self.ratios(name, of, Some(reference), None).into_iter().map(|ratio| Some(1.0 - ratio?)).collect(),
                false,
            ),
            Measure::Given(values) => (finished.iter().map(|run| values.get(&run.case.name).copied()).collect(), false),
            Measure::StressError { component, expected, body } => {
                (self.each(name, |run| run.stress_error(*component, *expected, body.as_ref())), true)
            }
            Measure::PressureError { contact, reference } => return self.add_pressure_error(name, contact, reference),
            Measure::Hertz(hertz) => return self.add_hertz(name, hertz),
        };
        self.push(name.to_owned(), values, is_error);
    }

    fn add_pressure_error(&mut self, name: &str, contact: &str, reference: &Reference) {
        let finished = self.finished;
        let field = |index: usize| finished[index].contact(contact).map(|(points, _)| Field::new(points));
        // The reference is large, and mostly the same for all.
        let mut loaded: Option<(usize, Field)> = None;
        let values = self.against(name, reference, |own, other| {
            if finished[own].slave(contact)?.bodies != finished[other].slave(contact)?.bodies {
                return Err("the reference has another body as its slave; choose one with the same".into());
            }
            let kept = loaded.take().filter(|kept| kept.0 == other).map_or_else(|| field(other), |kept| Ok(kept.1))?;
            Ok(field(own)?.error(&loaded.insert((other, kept)).1))
        });
        self.push_with_rate(name.to_owned(), values, contact);
    }

    fn add_hertz(&mut self, name: &'s str, hertz: &Hertz) {
        let compare = |run: &Finished| {
            let (points, slave) = run.contact(&hertz.contact)?;
            let area = run.history.column(&format!("{}.area", hertz.contact))?.last().copied().unwrap_or_default();
            Ok(hertz::compare(&points, area, hertz, slave.small_strain))
        };
        let found = self.each(name, compare);
        let column = |read: fn(&Comparison) -> f64| found.iter().map(|found| found.as_ref().map(read)).collect();
        for (part, values) in [
            ("force", column(|found| found.force)),
            ("radius", column(|found| found.radius)),
            ("peak", column(|found| found.peak)),
            ("radius_error", column(|found| found.radius_error)),
            ("peak_error", column(|found| found.peak_error)),
            ("centre_error", column(|found| found.centre_error)),
        ] {
            self.push(format!("{name}.{part}"), values, false);
        }
        self.push_with_rate(format!("{name}.l2_error"), column(|found| found.l2_error), &hertz.contact);
        self.profiles.push((name, found.into_iter().map(|found| Some(found?.profile)).collect()));
    }

    fn push(&mut self, name: String, values: Vec<Option<f64>>, is_error: bool) {
        let values = values.into_iter().map(|value| value.filter(|value| value.is_finite())).collect();
        self.columns.push(Column { name, values, is_error });
    }

    /// Adds an error e and its rate k in e ∝ hᵏ, from the next coarser case along the first axis.
    fn push_with_rate(&mut self, name: String, errors: Vec<Option<f64>>, contact: &str) {
        let elements = |run: &Finished| Some(run.record.contacts.get(contact)?.elements);
        let known: Vec<_> = self
            .finished
            .iter()
            .zip(&errors)
            .map(|(run, error)| Some((&run.case.variants[1..], elements(run)?, (*error)?)))
            .collect();
        let rates = known.iter().map(|own| {
            let (line, count, error) = (*own)?;
            let coarser = known
                .iter()
                .flatten()
                .filter(|other| other.0 == line && other.1 < count)
                .max_by_key(|other| other.1)?;
            Some(2.0 * (coarser.2 / error).ln() / (count as f64 / coarser.1 as f64).ln())
        });
        let (rate_name, rates) = (format!("{name}.rate"), rates.collect());
        self.push(name, errors, true);
        self.push(rate_name, rates, false);
    }

    /// Measure `of` over that of the reference case, or else over `expected`.
    fn ratios(
        &mut self,
        name: &str,
        of: &str,
        reference: Option<&Reference>,
        expected: Option<f64>,
    ) -> Vec<Option<f64>> {
        let values = self
            .columns
            .iter()
            .find(|column| column.name == of)
            .map(|column| column.values.clone())
            .unwrap_or_default();
        match reference {
            Some(reference) => self.against(name, reference, |own, other| {
                Ok(values[own].zip(values[other]).map_or(f64::NAN, |(a, b)| a / b))
            }),
            None => values.iter().map(|value| Some((*value)? / expected?)).collect(),
        }
    }

    /// `work` for each case, whose faults are noted.
    pub fn each<T>(&mut self, name: &str, work: impl Fn(&Finished) -> Result<T, String>) -> Vec<Option<T>> {
        self.finished.iter().map(|run| self.noted(name, run, work(run))).collect()
    }

    /// `work(own, other)` for each case whose reference is another finished one.
    fn against(
        &mut self,
        name: &str,
        reference: &Reference,
        mut work: impl FnMut(usize, usize) -> Result<f64, String>,
    ) -> Vec<Option<f64>> {
        let (finished, mut used, mut waiting) = (self.finished, BTreeSet::new(), false);
        let values = finished.iter().enumerate().map(|(own, run)| {
            let other = self.reference_of(run, reference);
            waiting |= other.is_none();
            used.extend(other);
            self.noted(name, run, work(own, other.filter(|&other| other != own)?))
        });
        let values = values.collect();
        let names: Vec<&str> = used.into_iter().map(|other| &*finished[other].case.name).collect();
        self.remarks.extend((!names.is_empty()).then(|| format!("{name}: against {}", names.join(", "))));
        self.remarks.extend(waiting.then(|| format!("{name}: empty where the reference case has not finished")));
        values
    }

    fn reference_of(&self, run: &Finished, reference: &Reference) -> Option<usize> {
        let WordOr::Other(chosen) = reference else {
            return (0..self.finished.len()).max_by_key(|&index| self.finished[index].record.dofs);
        };
        let wanted =
            || self.study.axes.keys().zip(&run.case.variants).map(|(axis, own)| chosen.get(axis).unwrap_or(own));
        self.finished.iter().position(|other| other.case.variants.iter().eq(wanted()))
    }

    /// Each distinct fault is noted once, with the first case that has it.
    fn noted<T>(&mut self, name: &str, run: &Finished, outcome: Result<T, String>) -> Option<T> {
        if let Err(why) = &outcome
            && !self.faults.iter().any(|fault| fault.ends_with(why))
        {
            self.faults.push(format!("`{name}` of case {}: {why}", run.case.name));
        }
        outcome.ok()
    }
}

impl std::fmt::Display for Curve {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&self.column)?;
        self.stage.iter().try_for_each(|stage| write!(formatter, " during {stage}"))?;
        self.from.iter().try_for_each(|from| write!(formatter, " from {from}"))?;
        self.to.iter().try_for_each(|to| write!(formatter, " to {to}"))
    }
}
