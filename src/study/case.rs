//! One case of a study: its scene, its folder, and how far it has come.

use std::io::Write;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::record::Record;
use super::spec::{Measure, Study, folder_name};
use crate::error::{Error, Result};
use crate::output::{SUMMARY, write_atomically};
use crate::report::page::remove_file;
use crate::run;
use crate::scene::{Purpose, Scene};

const RECORD: &str = "case.json";
/// Why a case did not fit the machine. Such a run leaves no summary to say so.
const REFUSAL: &str = "refused.txt";

pub struct Case {
    /// From 1.
    pub number: usize,
    /// One for each axis.
    pub variants: Vec<String>,
    pub name: String,
    /// Whether the study can do without it, if the machine is too small.
    pub optional: bool,
    pub folder: PathBuf,
    source: PathBuf,
    overrides: Vec<String>,
    needs_stress: bool,
    /// Whether the study was begun with the former edition of its built-in scene.
    former: bool,
}

/// Why a case has no results to compare.
pub enum Unfinished {
    NotRun,
    /// Running, interrupted or killed.
    Started,
    /// It finished with another scene than the study now gives.
    Changed,
    /// Its record is of a format that this version does not read.
    Newer(String),
    Failed(String),
}

impl Unfinished {
    pub fn status(&self) -> &'static str {
        match self {
            Self::NotRun => "not run",
            Self::Started => "unfinished",
            Self::Changed => "changed",
            Self::Newer(_) => "newer",
            Self::Failed(_) => "failed",
        }
    }

    pub fn explanation(&self, number: usize) -> Option<String> {
        match self {
            Self::Changed => {
                Some(format!("its results are of another scene; replace them with --case {number} --force"))
            }
            Self::Newer(why) => Some(format!("{why}; update osculate, or replace it with --case {number} --force")),
            Self::Failed(why) => Some(why.clone()),
            _ => None,
        }
    }
}

impl Case {
    /// An error if no case has a valid scene.
    pub fn all(study: &Study, folder: &Path, last_overrides: &[String]) -> Result<Vec<Self>> {
        let case = |(number, variants): (usize, Vec<String>)| {
            let own = study.axes.values().zip(&variants).flat_map(|(axis, name)| &axis[name]);
            let overrides = study.set.iter().chain(own).map(|(path, value)| format!("{path}={value}"));
            Self {
                number,
                name: variants.join(" "),
                optional: study.optional_cases.contains(&variants),
                folder: folder.join("cases").join(folder_name(&variants)),
                source: study.scene.clone(),
                overrides: overrides.chain(last_overrides.iter().cloned()).collect(),
                needs_stress: study.measures.values().any(|measure| matches!(measure, Measure::StressError { .. })),
                variants,
                former: false,
            }
        };
        let mut cases: Vec<Self> = (1..).zip(study.cases()).map(case).collect();
        let begun = |case: &Self| case.scene().is_ok_and(|scene| run::former_edition(&scene, &case.folder).is_some());
        if cases.iter().find(|case| case.folder.join(SUMMARY).exists()).is_some_and(begun) {
            cases.iter_mut().for_each(|case| case.former = true);
        }
        if !cases.iter().any(|case| case.scene().is_ok()) {
            cases[0].scene()?;
        }
        Ok(cases)
    }

    pub fn scene(&self) -> Result<Scene> {
        Scene::load(&self.source, &self.overrides).map(|scene| if self.former { scene.into_former() } else { scene })
    }

    pub fn record(&self) -> Result<Record, Unfinished> {
        let scene = self.scene().map_err(|error| Unfinished::Failed(error.to_string()))?;
        match Record::read(&self.folder.join(RECORD)).map_err(Unfinished::Newer)? {
            Some((stored, _)) if !scene.changes_since(&stored, Purpose::Reuse).is_empty() => Err(Unfinished::Changed),
            Some((_, record)) if !self.needs_stress || !record.stress.is_empty() => Ok(record),
            _ => {
                let refusal = || {
                    std::fs::read_to_string(self.folder.join(REFUSAL)).map_or(Unfinished::NotRun, Unfinished::Failed)
                };
                let summary = std::fs::read(self.folder.join(SUMMARY)).map_err(|_| refusal())?;
                let summary: Value = serde_json::from_slice(&summary).unwrap_or_default();
                Err(summary["error"].as_str().map_or(Unfinished::Started, |why| Unfinished::Failed(why.into())))
            }
        }
    }

    /// Runs the case, or goes on with it, and leaves its record.
    pub fn solve(&self, options: &crate::simulation::Options) -> Result<()> {
        let (scene, path) = (self.scene()?, self.folder.join(RECORD));
        match self.record() {
            _ if options.force => remove_file(&path)?,
            Err(kept @ (Unfinished::Changed | Unfinished::Newer(_))) => {
                return Err(Error::Input(kept.explanation(self.number).unwrap_or_default()));
            }
            _ => {}
        }
        remove_file(&self.folder.join(REFUSAL))?;
        let outcome = run::run(&scene, &options.clone().output(&self.folder).resume(!options.force));
        if let Err(Error::Resource(why)) = &outcome
            && !self.folder.join(SUMMARY).exists()
        {
            // The disk may be what failed.
            write_atomically(&self.folder.join(REFUSAL), |out| out.write_all(why.as_bytes())).ok();
        }
        let outcome = outcome?;
        let record = options.in_pool(|| Ok(Record::new(&scene.build()?.model, &outcome, self.needs_stress)))?;
        record.write(&scene, &path)
    }
}
