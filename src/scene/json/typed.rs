//! From values to types, with serde's complaints put in the user's terms.

use std::borrow::Cow;

use serde::de::DeserializeOwned;
use serde_json::Value;
use serde_path_to_error::Segment;

use super::{Faults, Key, unknown};
use crate::text;

const MAX_REPAIRS: usize = 20;

pub fn read<T: DeserializeOwned>(value: &Value, faults: &mut Faults) -> Option<T> {
    let mut value = Cow::Borrowed(value);
    for _ in 0..MAX_REPAIRS {
        let error = match serde_path_to_error::deserialize(value.as_ref()) {
            Ok(typed) => return Some(typed),
            Err(error) => error,
        };
        let mut key = Key(error.path().iter().filter_map(step).collect());
        let message = error.inner().to_string();
        let Some((word, known)) = unknown_word(&message) else { return faults.refuse(key, reword(&message)) };
        if message.starts_with("unknown field") && key.0.last().is_some_and(|last| last == word) {
            key.0.pop();
        }
        let Some(Value::Object(object)) = find(value.to_mut(), &key) else {
            return faults.refuse(key, unknown("value", word, known));
        };
        faults.add(key.at(word), unknown("key", word, known.iter().copied()));
        let content = object.shift_remove(word)?;
        if let Some(meant) = text::nearest(word, known) {
            object.entry(meant).or_insert(content);
        }
    }
    None
}

fn step(segment: &Segment) -> Option<String> {
    match segment {
        Segment::Seq { index } => Some(index.to_string()),
        Segment::Map { key: name } | Segment::Enum { variant: name } => Some(name.clone()),
        Segment::Unknown => None,
    }
}

fn find<'a>(value: &'a mut Value, key: &Key) -> Option<&'a mut Value> {
    key.0.iter().try_fold(value, |value, step| match value {
        Value::Array(items) => items.get_mut(step.parse::<usize>().ok()?),
        other => other.get_mut(step),
    })
}

/// The word and the choices in serde's "unknown field `a`, expected one of `b`, `c`".
fn unknown_word(message: &str) -> Option<(&str, Vec<&str>)> {
    let rest = message.strip_prefix("unknown field `").or(message.strip_prefix("unknown variant `"))?;
    let (word, choices) = rest.rsplit_once("`, expected ")?;
    Some((word, choices.split('`').skip(1).step_by(2).collect()))
}

fn reword(message: &str) -> String {
    if let Some(name) = message.strip_prefix("missing field ") {
        return format!("the key {name} is missing; add it");
    }
    if let Some(name) = message.strip_prefix("duplicate field ") {
        return format!("the key {name} is given under two spellings; keep one");
    }
    let Some((found, expected)) = message.rsplit_once(", expected ") else { return message.to_owned() };
    let expected = match expected {
        "f64" => "a number",
        "usize" | "u32" | "u64" => "a whole number, 0 or more",
        "a sequence" => "a list",
        "fewer elements in array" => "a shorter one",
        "map with a single key" | "string or map" => "an object with exactly one key",
        _ if expected == "a map" || expected.starts_with("struct ") => "an object",
        _ => &expected.replace("an array of length", "a list of"),
    };
    let found = match found.trim_start_matches("invalid type: ").trim_start_matches("invalid value: ") {
        "map" => "an object".to_owned(),
        "sequence" => "a list".to_owned(),
        "unit variant" => "a string".to_owned(),
        other => other.replace("invalid length", "a list of").replace("floating point ", "").replace("integer ", ""),
    };
    format!("found {found}; give {expected}")
}
