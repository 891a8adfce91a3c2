//! Text for the terminal.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};

use serde::Serialize;

use crate::error::{Error, Result};

/// Standard output, on which a reader that has left is no error.
pub struct Stdout;

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut out = io::stdout().lock();
        match out.write_all(bytes).and_then(|()| out.flush()) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error),
            _ => Ok(bytes.len()),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Prints a result, and a line end.
pub fn result(text: &str) -> Result<()> {
    let written = Stdout.write_all(format!("{}\n", text.trim_end()).as_bytes());
    written.map_err(|error| Error::Resource(format!("cannot write to standard output: {error}")))
}

pub fn json(value: &impl Serialize) -> Result<()> {
    result(&serde_json::to_string_pretty(value).expect("every key is a string"))
}

/// Prints to stderr, if that is open.
pub fn log(message: impl Display) {
    let _ = writeln!(io::stderr(), "{message}");
}

/// Lines up the cells of `rows`: the first `text_columns` to the left, the rest to the right.
pub fn table(rows: &[Vec<String>], text_columns: usize) -> String {
    let width = |column| rows.iter().filter_map(|row| row.get(column)).map(|cell: &String| cell.chars().count()).max();
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| {
            if column < text_columns { format!("{cell:<width$}") } else { format!("{cell:>width$}") }
        });
        cells.collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

pub fn row<const N: usize>(cells: [&str; N]) -> Vec<String> {
    cells.map(String::from).into()
}

/// At most `digits` significant digits.
pub fn number(value: f64, digits: usize) -> String {
    let rounded = format!("{value:.*e}", digits - 1).parse().unwrap_or(value) + 0.0;
    if rounded == 0.0 || (1e-3..1e7).contains(&rounded.abs()) { format!("{rounded}") } else { format!("{rounded:e}") }
}

pub fn bytes(count: u64) -> String {
    let power = (count.max(1).ilog10() / 3).min(4);
    let unit = ["B", "kB", "MB", "GB", "TB"][power as usize];
    format!("{} {unit}", number(count as f64 / 1000f64.powi(power as i32), 3))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short() {
        let shown = [1.0 / 3.0, -0.0, 1234.0, 2.5e-7, 4.0].map(|value| number(value, 3));
        assert_eq!(shown, ["0.333", "0", "1230", "2.5e-7", "4"]);
        assert_eq!([0, 999, 1_260_000].map(bytes), ["0 B", "999 B", "1.26 MB"]);
    }
}
