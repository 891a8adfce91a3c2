//! Between text and values.

use jsonc_parser::ast;
use jsonc_parser::common::Ranged;
use jsonc_parser::tokens::Token;
use jsonc_parser::{CollectOptions, ParseOptions, Scanner, ScannerOptions};
use serde_json::{Map, Value};
use unicode_normalization::UnicodeNormalization;

use super::Key;

const MAX_NESTING: usize = 64;
const MAX_VALUES: usize = 1_000_000;
/// Far enough from overflow that products of a few numbers stay finite.
const MAX_MAGNITUDE: f64 = 1e50;

/// A byte offset, and what is wrong there.
pub type Flaw = (usize, String);

pub fn parse(text: &str) -> Result<Value, Vec<Flaw>> {
    let tree = check_limits(text).and_then(|()| tree(text)).map_err(|flaw| vec![flaw])?;
    let mut flaws = Vec::new();
    let value = convert(&tree, &mut Key::default(), &mut flaws);
    if flaws.is_empty() { Ok(value) } else { Err(flaws) }
}

/// Counts tokens before any tree is allocated. Syntax errors are left to the parser.
fn check_limits(text: &str) -> Result<(), Flaw> {
    let mut scanner = Scanner::new(text, &ScannerOptions::default());
    let (mut depth, mut values) = (0_usize, 0);
    while let Ok(Some(token)) = scanner.scan() {
        values += usize::from(matches!(token, Token::Comma | Token::OpenBrace | Token::OpenBracket));
        match token {
            Token::OpenBrace | Token::OpenBracket => depth += 1,
            Token::CloseBrace | Token::CloseBracket => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > MAX_NESTING {
            return Err((scanner.token_start(), format!("the nesting is deeper than the limit of {MAX_NESTING}")));
        }
        if values > MAX_VALUES {
            let cure = "move large geometry to a file of its own";
            return Err((scanner.token_start(), format!("more than the limit of {MAX_VALUES} values; {cure}")));
        }
    }
    Ok(())
}

pub fn tree(text: &str) -> Result<ast::Value<'_>, Flaw> {
    let options = ParseOptions { allow_missing_commas: false, allow_hexadecimal_numbers: false, ..Default::default() };
    let parsed = jsonc_parser::parse_to_ast(text, &CollectOptions::default(), &options).map_err(|error| {
        let offset = error.range().start;
        let hint = match text.get(offset..).and_then(|rest| rest.trim_start().chars().next()) {
            Some('“' | '”' | '„' | '‘' | '’') => "; replace the curly quotes with straight ones",
            Some('−' | '–') => "; replace the dash with a plain minus sign",
            Some('#') => "; start a comment with //",
            Some('<') => "; this looks like XML",
            _ => "",
        };
        (offset, format!("not valid JSON at column {}: {}{hint}", error.column_display(), error.kind()))
    })?;
    parsed.value.ok_or((0, "there is nothing to read; the text is empty".to_owned()))
}

fn convert(node: &ast::Value, key: &mut Key, flaws: &mut Vec<Flaw>) -> Value {
    match node {
        ast::Value::NullKeyword(_) => Value::Null,
        ast::Value::BooleanLit(literal) => literal.value.into(),
        ast::Value::StringLit(literal) => literal.value.as_ref().into(),
        ast::Value::NumberLit(literal) => number(literal.value).unwrap_or_else(|| {
            let cure = format!("give a finite number of at most {MAX_MAGNITUDE:e} in size");
            flaws.push((node.start(), key.introduce(&format!("{} cannot be used; {cure}", literal.value))));
            Value::Null
        }),
        ast::Value::Array(array) => {
            let items = array.elements.iter().enumerate();
            items.map(|(index, item)| below(key, index.to_string(), |key| convert(item, key, flaws))).collect()
        }
        ast::Value::Object(object) => {
            let mut map = Map::new();
            for property in &object.properties {
                let name: String = property.name.as_str().nfc().collect();
                below(key, name.clone(), |key| {
                    if map.insert(name, convert(&property.value, key, flaws)).is_some() {
                        flaws.push((property.start(), key.introduce("this key is repeated; keep one, or rename it")));
                    }
                });
            }
            Value::Object(map)
        }
    }
}

fn below<T>(key: &mut Key, step: String, visit: impl FnOnce(&mut Key) -> T) -> T {
    key.0.push(step);
    let outcome = visit(key);
    key.0.pop();
    outcome
}

/// A whole number becomes an integer however it is written, so that `4.0` counts as 4.
fn number(text: &str) -> Option<Value> {
    let value = text.parse::<f64>().ok().filter(|value| value.abs() <= MAX_MAGNITUDE)?;
    Some(if value.fract() == 0.0 && value.abs() < 1e15 { (value as i64).into() } else { value.into() })
}

/// The offset of `key`, or of its nearest ancestor in the text, and whether the text has the key itself.
pub fn locate(tree: &ast::Value, key: &Key) -> (usize, bool) {
    let (mut node, mut offset) = (tree, tree.start());
    for step in &key.0 {
        let child = match node {
            ast::Value::Object(object) => (object.properties.iter())
                .find(|property| property.name.as_str().nfc().eq(step.chars()))
                .map(|property| (&property.value, property.start())),
            ast::Value::Array(array) => {
                step.parse().ok().and_then(|index: usize| array.elements.get(index)).map(|item| (item, item.start()))
            }
            _ => None,
        };
        let Some(child) = child else { return (offset, false) };
        (node, offset) = child;
    }
    (offset, true)
}

/// Plain JSON that keeps short values, and lists of numbers, on one line.
pub fn pretty(value: &Value) -> String {
    layout(value, "\n") + "\n"
}

fn layout(value: &Value, newline: &str) -> String {
    const WIDTH: usize = 100;
    let inner = format!("{newline}  ");
    let entry = |(name, value): (&String, &Value)| format!("{}: {}", Value::from(&**name), layout(value, &inner));
    let (open, close, items): (_, _, Vec<String>) = match value {
        Value::Array(items) => ('[', ']', items.iter().map(|item| layout(item, &inner)).collect()),
        Value::Object(map) => ('{', '}', map.iter().map(entry).collect()),
        scalar => return scalar.to_string(),
    };
    let numbers = value.as_array().is_some_and(|items| items.iter().all(Value::is_number));
    if numbers || newline.len() + items.iter().map(|item| item.len() + 2).sum::<usize>() <= WIDTH {
        format!("{open}{}{close}", items.join(", "))
    } else {
        format!("{open}{inner}{}{newline}{close}", items.join(&format!(",{inner}")))
    }
}
