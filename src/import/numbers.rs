//! Numbers as text and as Base64.

use base64::Engine;

use super::{Fault, Parsed};

/// A finite number, with a C or a Fortran exponent.
pub fn real(word: &str) -> Result<f64, String> {
    let shown = || word.chars().take(40).collect::<String>();
    match word.parse::<f64>().or_else(|_| word.replacen(['D', 'd'], "e", 1).parse()) {
        Ok(value) if value.is_finite() => Ok(value),
        Ok(_) => Err(format!("`{}` is not a finite number", shown())),
        Err(_) if word.contains(',') => Err(format!(
            "the comma in `{}` may be a decimal mark or a separator; write decimal points, and spaces between numbers",
            shown()
        )),
        Err(_) => Err(format!("expected a number, found `{}`", shown())),
    }
}

/// A count, which may be written as `4.0`.
pub fn whole(word: &str) -> Result<usize, String> {
    real(word).and_then(to_whole)
}

pub fn to_whole(value: f64) -> Result<usize, String> {
    if value >= 0.0 && value.fract() == 0.0 {
        Ok(value as usize)
    } else {
        Err(format!("expected a count, found {value:?}"))
    }
}

/// Little-endian floats of `N` bytes.
pub fn from_base64<const N: usize>(text: &str, value: fn([u8; N]) -> f64) -> Result<Vec<f64>, String> {
    let packed: Vec<u8> = text.bytes().filter(|byte| !byte.is_ascii_whitespace()).collect();
    let bytes = base64::prelude::BASE64_STANDARD.decode(packed).map_err(|error| format!("damaged Base64: {error}"))?;
    let (chunks, []) = bytes.as_chunks() else {
        return Err(format!("the Base64 array has {} bytes, which is no multiple of {N}", bytes.len()));
    };
    let values: Vec<f64> = chunks.iter().copied().map(value).collect();
    match values.iter().position(|value| !value.is_finite()) {
        Some(index) => Err(format!("entry {index} of the Base64 array is not a finite number")),
        None => Ok(values),
    }
}

/// The words of a text, without comments from `#` or `%` to the end of a line.
#[derive(Clone)]
pub struct Words<'t> {
    lines: std::str::Lines<'t>,
    rest: &'t str,
    /// The line of the last word read.
    pub line: usize,
    /// Whether a [`Self::record`] may end in the middle of a line.
    pub free_form: bool,
}

impl<'t> Words<'t> {
    pub fn new(text: &'t str) -> Self {
        Self { lines: text.lines(), rest: "", line: 0, free_form: false }
    }

    pub fn fault(&self, message: impl Into<String>) -> Fault {
        Fault::at(self.line, message)
    }

    /// The rest of this line, or else the next line that has words.
    pub fn next_line(&mut self) -> Option<&'t str> {
        while self.rest.is_empty() {
            self.rest = self.lines.next()?.split(['#', '%']).next()?.trim();
            self.line += 1;
        }
        Some(std::mem::take(&mut self.rest))
    }

    pub fn whole(&mut self, what: &str) -> Parsed<usize> {
        let word = self.next().ok_or_else(|| self.fault(format!("the file ends before {what}")))?;
        whole(word).map_err(|why| self.fault(format!("{what}: {why}")))
    }

    /// Exactly `count` numbers, over one or more whole lines. Memory grows only with what the file holds.
    pub fn record(&mut self, count: usize, what: &str) -> Parsed<Vec<f64>> {
        let (mut values, mut first_line) = (Vec::new(), None);
        while values.len() < count {
            let short = |words: &Self| {
                format!("{what}: expected {count} numbers, found {} up to line {}", values.len(), words.line)
            };
            let word = self.next().ok_or_else(|| Fault::at(first_line.unwrap_or(self.line), short(self)))?;
            first_line.get_or_insert(self.line);
            values.push(
                real(word)
                    .map_err(|why| self.fault(format!("{what}, number {} of {count}: {why}", values.len() + 1)))?,
            );
        }
        if self.rest.is_empty() || self.free_form {
            return Ok(values);
        }
        let message =
            format!("{what}: expected {count} numbers from here, but they end in the middle of line {}", self.line);
        Err(Fault::at(first_line.unwrap_or(self.line), message + "; a number is missing or one too many"))
    }

    /// All the numbers that are left.
    pub fn reals(&mut self) -> Parsed<Vec<f64>> {
        let values: Result<_, _> = self.by_ref().map(real).collect();
        values.map_err(|why| self.fault(why))
    }
}

impl<'t> Iterator for Words<'t> {
    type Item = &'t str;

    fn next(&mut self) -> Option<&'t str> {
        let line = self.next_line()?;
        let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        self.rest = rest.trim_start();
        Some(word.trim_end_matches([',', ';']))
    }
}
