//! What is wrong with a document, and at which key.

use std::fmt::{self, Display};
use std::ops::RangeInclusive;

use crate::text;

/// The object keys and array indices that lead to a value.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Key(pub(super) Vec<String>);

impl Key {
    /// A key of the outermost object.
    pub fn of(name: &str) -> Self {
        Self::default().at(name)
    }

    pub fn at(&self, step: impl Display) -> Self {
        Self(self.0.iter().cloned().chain([step.to_string()]).collect())
    }

    pub(super) fn starts_with(&self, prefix: &Self) -> bool {
        self.0.starts_with(&prefix.0)
    }

    pub(super) fn introduce(&self, message: &str) -> String {
        if self.0.is_empty() { message.to_owned() } else { format!("{self}: {message}") }
    }
}

impl Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.join("."))
    }
}

/// Collects faults, so that the user sees them all at once.
#[derive(Debug, Default)]
pub struct Faults(Vec<(Key, String)>);

impl Faults {
    pub fn add(&mut self, key: Key, message: impl Into<String>) {
        self.0.push((key, message.into()));
    }

    /// Adds a fault in place of a value.
    pub fn refuse<T>(&mut self, key: Key, message: impl Into<String>) -> Option<T> {
        self.add(key, message);
        None
    }

    /// The value of `outcome`; its message becomes a fault.
    pub fn take<T>(&mut self, key: &Key, outcome: Result<T, String>) -> Option<T> {
        outcome.map_err(|message| self.add(key.clone(), message)).ok()
    }

    pub fn positive(&mut self, key: Key, value: f64) -> Option<f64> {
        if value > 0.0 { Some(value) } else { self.refuse(key, format!("{value} is not positive; give more than 0")) }
    }

    pub fn within<T: PartialOrd + Display>(&mut self, key: Key, value: T, range: RangeInclusive<T>) -> Option<T> {
        if range.contains(&value) {
            return Some(value);
        }
        self.refuse(key, format!("{value} is outside the limits; give {} to {}", range.start(), range.end()))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &(Key, String)> {
        self.0.iter()
    }
}

/// Says that `word` is no known `kind`, and names the nearest that is, or else the choices.
pub fn unknown<'a>(kind: &str, word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const LISTED: usize = 24;
    let known: Vec<&str> = known.into_iter().collect();
    let cure = match text::nearest(word, known.iter().copied()) {
        Some(nearest) => format!("did you mean `{nearest}`?"),
        None if known.is_empty() => "there is none to choose from".to_owned(),
        None if known.len() > LISTED => format!("choose from `{}`, ...", known[..LISTED].join("`, `")),
        None => format!("choose from `{}`", known.join("`, `")),
    };
    format!("unknown {kind} `{word}`; {cure}")
}
