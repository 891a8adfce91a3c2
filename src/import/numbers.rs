//! Numbers as text and as Base64.

use base64::Engine;

use super::{Fault, Parsed};

/// The largest count or id. The sum of two stays within a 32-bit `usize`.
const MAX_COUNT: f64 = i32::MAX as f64;

/// A finite number, with a C or a Fortran exponent.
pub fn real(word: &str) -> Result<f64, String> {
    match word.parse::<f64>().or_else(|_| word.replacen(['D', 'd'], "e", 1).parse()) {
        Ok(value) if value.is_finite() => Ok(value),
        Ok(_) => Err(format!("`{}` is not a finite number", shown(word))),
        Err(_) if word.contains(',') => Err(format!(
            "the comma in `{}` may be a decimal mark or a separator; write decimal points, and spaces between numbers",
            shown(word)
        )),
        Err(_) => Err(format!("expected a number, found `{}`", shown(word))),
    }
}

/// A number, or the quotient of two such as `10/2`.
pub fn fraction(word: &str) -> Result<f64, String> {
    let Some((above, below)) = word.split_once('/') else { return real(word) };
    let within = |why: String| format!("in the fraction `{}`: {why}", shown(word));
    let value = real(above).map_err(within)? / real(below).map_err(within)?;
    if value.is_finite() { Ok(value) } else { Err(within("the quotient is not a finite number".into())) }
}

/// As much of `word` as a message has room for.
pub fn shown(word: &str) -> String {
    word.chars().take(40).collect()
}

/// A count, which may be written as `4.0`.
pub fn whole(word: &str) -> Result<usize, String> {
    real(word).and_then(to_whole)
}

pub fn to_whole(value: f64) -> Result<usize, String> {
    if value < 0.0 || value.fract() != 0.0 {
        Err(format!("expected a count, found {value:?}"))
    } else if value > MAX_COUNT {
        Err(format!("the count {value:?} is more than the limit of {MAX_COUNT}"))
    } else {
        Ok(value as usize)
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
