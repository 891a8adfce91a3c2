//! `history.csv`: one row for each requested step.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;

use super::columns::entries;
use super::folder::{Folder, HISTORY, failure};
use crate::error::Result;
use crate::math::Vec3;
use crate::model::Model;
use crate::solver::Step;
use crate::stored;
use crate::text::csv_text;

/// The column that holds a stage's index here, and its name in the file.
const STAGE: usize = 1;

/// NaN stands for no value: the step was solved by a version that did not have the column.
#[derive(Debug, Clone)]
pub struct History {
    names: Vec<String>,
    rows: Vec<Vec<f64>>,
}

impl History {
    pub fn new(model: &Model) -> Self {
        let blank = Step {
            reactions: vec![Default::default(); model.supports.len()],
            ties: vec![Default::default(); model.ties.len()],
            contacts: vec![Default::default(); model.contacts.len()],
            ..Step::default()
        };
        Self { names: entries(model, &blank, &[]).into_keys().collect(), rows: Vec::new() }
    }

    /// `displacement` is that of `step`.
    pub fn push(&mut self, model: &Model, step: &Step, displacement: &[Vec3]) {
        self.rows.push(entries(model, step, displacement).into_values().collect());
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    pub fn steps(&self) -> usize {
        self.rows.len()
    }

    pub fn column(&self, name: &str) -> Option<Vec<f64>> {
        let index = self.names.iter().position(|known| known == name)?;
        Some(self.rows.iter().map(|row| row[index]).collect())
    }

    pub(crate) fn stored(&self) -> stored::run::History {
        let column = |index: usize| self.rows.iter().map(|row| row[index]).collect();
        stored::run::History(self.names.iter().enumerate().map(|(index, name)| (name.clone(), column(index))).collect())
    }

    /// Drops the rows after the first `steps`.
    pub(crate) fn truncate(&mut self, steps: usize) {
        self.rows.truncate(steps);
    }

    /// The stored rows under the columns that `model` has now.
    pub(crate) fn load(stored::run::History(columns): stored::run::History, model: &Model) -> Result<Self, String> {
        let names = Self::new(model).names;
        if let Some((name, _)) = columns.iter().find(|(name, _)| !names.contains(name)) {
            let name = name.escape_debug();
            return Err(format!("its history has a column `{name}` that is unknown to this osculate; update osculate"));
        }
        let steps = columns.first().map_or(0, |(_, values)| values.len());
        let found: Vec<_> = names.iter().map(|name| columns.iter().find(|column| column.0 == *name)).collect();
        let row = |step: usize| found.iter().map(move |&column| column?.1.get(step).copied());
        let rows: Vec<Vec<f64>> =
            (0..steps).map(|step| row(step).map(|value| value.unwrap_or(f64::NAN)).collect()).collect();
        let whole = columns.iter().all(|(_, values)| values.len() == steps)
            && rows.iter().all(|row| (0.0..model.stages.len() as f64).contains(&row[STAGE]));
        if !whole {
            return Err("the checkpoint is damaged (its history does not fit the scene)".into());
        }
        Ok(Self { names, rows })
    }
}

/// The open file, which only ever grows by whole rows.
pub struct HistoryFile {
    path: PathBuf,
    file: File,
}

impl HistoryFile {
    /// Replaces the folder's file with the rows of `history`.
    pub fn create(folder: &mut Folder, model: &Model, history: &History) -> Result<Self> {
        folder.write(HISTORY, |out| {
            out.write_all(&line(history.names.iter().map(|name| csv_text(name))))?;
            history.rows.iter().try_for_each(|row| out.write_all(&row_line(model, row)))
        })?;
        let path = folder.path().join(HISTORY);
        let file = File::options().append(true).open(&path).map_err(|error| failure(&path, &error))?;
        Ok(Self { path, file })
    }

    /// Adds the last row of `history`.
    pub fn append(&mut self, model: &Model, history: &History) -> Result<()> {
        let Some(row) = history.rows.last() else { return Ok(()) };
        let appended = self.file.metadata().and_then(|before| {
            self.file.write_all(&row_line(model, row)).inspect_err(|_| drop(self.file.set_len(before.len())))
        });
        appended.map_err(|error| failure(&self.path, &error))
    }
}

fn row_line(model: &Model, row: &[f64]) -> Vec<u8> {
    line(row.iter().enumerate().map(|(column, &value)| match column {
        STAGE => csv_text(&model.stages[value as usize].name),
        _ if value.is_nan() => String::new(),
        _ if value.fract() == 0.0 && value.abs() < 1e15 => (value as i64).to_string(),
        _ => format!("{value:?}"),
    }))
}

fn line(cells: impl Iterator<Item = String>) -> Vec<u8> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(cells).expect("memory takes any row");
    writer.into_inner().expect("memory takes any row")
}
