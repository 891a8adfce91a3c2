//! The table of a study, for the terminal, a page and a CSV file.

use std::path::Path;

use super::case::Case;
use super::measures::Measured;
use super::spec::{COSTS, Study};
use crate::error::Result;
use crate::output::write_atomically;
use crate::report::plot::number;
use crate::text::csv_text;

/// The characters of a line on the terminal, beyond which the table goes on underneath.
const WIDTH: usize = 128;

enum Cell {
    Text(String),
    Count(usize),
    Real(Option<f64>),
}

/// The head, then a row for each case.
pub struct Table {
    rows: Vec<Vec<Cell>>,
    /// The leading columns that name a case.
    keys: usize,
}

impl Table {
    pub fn new(study: &Study, cases: &[Case], statuses: &[&str], measured: &Measured) -> Self {
        let text = |text: &str| Cell::Text(text.to_owned());
        let keys = ["case"].into_iter().chain(study.axes.keys().map(String::as_str));
        let measures = measured.columns.iter().map(|column| &*column.name);
        let head: Vec<Cell> = keys.chain(["status"]).chain(COSTS).chain(measures).map(text).collect();
        let width = head.len();
        let row = |(case, status): (&Case, &&str)| {
            let mut row = vec![Cell::Count(case.number)];
            row.extend(case.variants.iter().map(String::as_str).chain([*status]).map(text));
            if let Some(index) = measured.finished.iter().position(|run| run.case.number == case.number) {
                let record = &measured.finished[index].record;
                row.push(text(&record.backend));
                row.extend(
                    [
                        record.threads,
                        record.dofs,
                        record.interface_dofs,
                        record.newton_iterations,
                        record.linear_iterations,
                    ]
                    .map(Cell::Count),
                );
                row.extend([record.seconds, record.cpu_seconds].map(Some).map(Cell::Real));
                row.extend(measured.columns.iter().map(|column| Cell::Real(column.values[index])));
            }
            row.resize_with(width, || Cell::Real(None));
            row
        };
        Self {
            rows: [head].into_iter().chain(cases.iter().zip(statuses).map(row)).collect(),
            keys: 1 + study.axes.len(),
        }
    }

    /// With four significant digits, cut into blocks of columns that fit a screen. The measures start a new one.
    pub fn blocks(&self) -> Vec<Vec<Vec<String>>> {
        let rows = self.written(str::to_owned, |value| number(value, 4));
        let widths = widths(&rows);
        let mut blocks: Vec<Vec<usize>> = Vec::new();
        for column in self.keys..widths.len() {
            let fits =
                |block: &[usize]| block.iter().map(|&at| widths[at] + 2).sum::<usize>() + widths[column] <= WIDTH;
            match blocks.last_mut() {
                Some(block) if column != self.keys + 1 + COSTS.len() && fits(block) => block.push(column),
                _ => blocks.push((0..self.keys).chain([column]).collect()),
            }
        }
        let cut =
            |block: &Vec<usize>| rows.iter().map(|row| block.iter().map(|&at| row[at].clone()).collect()).collect();
        blocks.iter().map(cut).collect()
    }

    /// In full precision.
    pub fn save(&self, path: &Path) -> Result<()> {
        write_atomically(path, |out| {
            let mut writer = csv::Writer::from_writer(out);
            self.written(csv_text, |value| format!("{value:?}")).iter().try_for_each(|row| writer.write_record(row))?;
            writer.flush()
        })
    }

    /// The blocks, aligned for a terminal.
    pub fn text(&self) -> String {
        let aligned = |rows: &Vec<Vec<String>>| {
            let widths = widths(rows);
            let line = |row: &Vec<String>| {
                let cells: Vec<String> =
                    row.iter().zip(&widths).map(|(cell, width)| format!("{cell:>width$}")).collect();
                cells.join("  ").trim_end().to_owned() + "\n"
            };
            rows.iter().map(line).collect::<String>() + "\n"
        };
        self.blocks().iter().map(aligned).collect()
    }

    fn written(&self, text: fn(&str) -> String, real: fn(f64) -> String) -> Vec<Vec<String>> {
        let cell = |cell: &Cell| match cell {
            Cell::Text(words) => text(words),
            Cell::Count(count) => count.to_string(),
            Cell::Real(value) => value.map(real).unwrap_or_default(),
        };
        self.rows.iter().map(|row| row.iter().map(cell).collect()).collect()
    }
}

fn widths(rows: &[Vec<String>]) -> Vec<usize> {
    (0..rows[0].len()).map(|at| rows.iter().map(|row| row[at].chars().count().min(WIDTH)).max().unwrap_or(0)).collect()
}

/// Each case's number, name and status, between tabs.
pub fn list(cases: &[Case]) -> String {
    let status = |case: &Case| case.record().map_or_else(|why| why.status(), |_| "converged");
    cases
        .iter()
        .map(|case| format!("{}\t{}\t{}\n", case.number, case.name.replace(char::is_control, " "), status(case)))
        .collect()
}
