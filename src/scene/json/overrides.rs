//! `--set PATH=JSON`.

use serde_json::{Map, Value};
use unicode_normalization::UnicodeNormalization;

use super::{Key, syntax};

const MAX_STEPS: usize = 32;

/// Carries out `assignment` and returns the key that it set.
pub fn apply(root: &mut Value, assignment: &str) -> Result<Key, String> {
    let (path, text) = assignment.split_once('=').ok_or("write PATH=JSON, such as stages.0.steps=10")?;
    let value = read_value(text.trim())?;
    let path: String = path.trim().nfc().collect();
    let (mut node, mut rest, mut key) = (root, path.as_str(), Key::default());
    while key.0.len() < MAX_STEPS {
        if node.is_null() {
            *node = Value::Object(Map::new());
        }
        let (step, after) = split_step(node, rest)?;
        let removes = after.is_none() && value.is_null();
        node = match node {
            Value::Object(map) => {
                key = key.at(step);
                if removes || value.is_null() && !map.contains_key(step) {
                    map.shift_remove(step);
                    return Ok(key);
                }
                map.entry(step).or_insert(Value::Null)
            }
            Value::Array(items) => {
                let index = position(items, step).map_err(|message| key.introduce(&message))?;
                key = key.at(index);
                items.resize(items.len().max(index + 1), Value::Null);
                if removes {
                    items.remove(index);
                    return Ok(key);
                }
                &mut items[index]
            }
            plain => return Err(format!("`{key}` is {plain}, which has no `{step}` inside; set `{key}` itself")),
        };
        let Some(after) = after else {
            *node = value;
            return Ok(key);
        };
        rest = after;
    }
    Err(format!("the path is longer than the limit of {MAX_STEPS} keys"))
}

/// JSON, or else a bare word as a string.
fn read_value(text: &str) -> Result<Value, String> {
    if text.is_empty() {
        return Err("the value is missing; write null to remove a key".into());
    }
    match syntax::parse(text) {
        Ok(value) => Ok(value),
        Err(mut flaws) if text.starts_with(['[', '{', '"']) => Err(flaws.swap_remove(0).1),
        Err(_) => Ok(text.into()),
    }
}

/// The first step of `path`, and the rest. A step holds dots if it is quoted, or if `node` has such a key.
fn split_step<'a>(node: &Value, path: &'a str) -> Result<(&'a str, Option<&'a str>), String> {
    let (step, after) = if let Some(quoted) = path.strip_prefix('"') {
        quoted.split_once('"').ok_or("a quote in the path is not closed")?
    } else {
        let ends = || path.match_indices('.').map(|(at, _)| at).chain([path.len()]);
        let existing = ends().rev().find(|&end| node.get(&path[..end]).is_some());
        path.split_at(existing.or(ends().next()).unwrap_or_default())
    };
    if step.is_empty() || step.ends_with(']') && node.get(step).is_none() {
        return Err("write the path as keys and indices between dots, such as stages.0.steps".into());
    }
    Ok((step, (!after.is_empty()).then(|| after.strip_prefix('.').unwrap_or(after))))
}

/// An index up to the length, which appends, or the `name` of an entry.
fn position(items: &[Value], step: &str) -> Result<usize, String> {
    let named = || items.iter().position(|item| item.get("name").is_some_and(|name| name == step));
    let count = items.len();
    (step.parse().ok().filter(|&index| index <= count).or_else(named))
        .ok_or(format!("the list has no entry `{step}`; count from 0, and use {count} to add one at the end"))
}
