//! Ordinary scenes with known answers. `cases/NAME.json` is a scene, and `cases/NAME.expect.json` holds:
//!
//! - `what` and `source`: the set-up, and how the answer is known.
//! - `checks`: each takes a `column` of the history, or a weighted `sum` of columns, at a `row`: an index (the last
//!   by default), `"max"` or `"min"`. It must lie `between` two numbers, or `within` a share of `value` (of `of`).
//! - `or_says`: where the scene asks for what its theory cannot give, a pattern for a message that will do instead.
//!   Text that matches `ignoring` does not count.

use regex::bytes::{Regex, RegexBuilder};
use serde_json::{Value, json};

use crate::run::{Run, chosen_backend, has_adapter};

fn read(name: &str) -> Value {
    let path = format!("{}/tests/contact/cases/{name}.json", env!("CARGO_MANIFEST_DIR"));
    serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap()
}

fn pattern(text: &str) -> Regex {
    RegexBuilder::new(text).unicode(false).case_insensitive(true).build().unwrap()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn measure(check: &Value, run: &Run) -> f64 {
    let weights = check.get("sum").cloned().unwrap_or_else(|| json!({check["column"].as_str().unwrap(): 1}));
    let mut series = vec![0.0; run.history("step").len()];
    for (column, weight) in weights.as_object().unwrap() {
        series.iter_mut().zip(run.history(column)).for_each(|(sum, value)| *sum += number(weight) * value);
    }
    match &check["row"] {
        Value::Null => series[series.len() - 1],
        row if row == "max" => series.into_iter().fold(f64::MIN, f64::max),
        row if row == "min" => series.into_iter().fold(f64::MAX, f64::min),
        row => series[row.as_u64().unwrap() as usize],
    }
}

fn fault(check: &Value, run: &Run) -> Option<String> {
    let allowed = if let Some(ends) = check.get("between") {
        number(&ends[0])..=number(&ends[1])
    } else {
        let value = number(&check["value"]);
        let margin = number(&check["within"]) * check["of"].as_f64().unwrap_or(value.abs());
        value - margin..=value + margin
    };
    let found = measure(check, run);
    (!allowed.contains(&found)).then(|| format!("{found} fails {check}"))
}

fn says_why_not(expect: &Value, run: &Run) -> bool {
    let mut said = run.said.clone().into_bytes();
    if let Some(ignored) = expect["ignoring"].as_str() {
        said = pattern(ignored).replace_all(&said, b"").into_owned();
    }
    matches!(run.code, Some(0 | 2 | 3)) && expect["or_says"].as_str().is_some_and(|text| pattern(text).is_match(&said))
}

/// The case must be right or say why not. In format 1, a message that points to format 2 will do as well.
fn judge(name: &str, format: u32, backend: &str) {
    let name = name.replace('_', "-");
    let (mut scene, expect) = (read(&name), read(&format!("{name}.expect")));
    scene["format"] = json!(format);
    let run = Run::attempt(&scene, backend);
    let faults: Vec<String> = match run.code {
        Some(0) => expect["checks"].as_array().unwrap().iter().filter_map(|check| fault(check, &run)).collect(),
        code => vec![format!("exit code {code:?}")],
    };
    let points_on =
        format == 1 && matches!(run.code, Some(0 | 3)) && pattern(r"format\W{0,4}2").is_match(run.said.as_bytes());
    assert!(
        faults.is_empty() || says_why_not(&expect, &run) || points_on,
        "{name} on {backend}: {}\n{}",
        faults.join("; "),
        run.said
    );
}

macro_rules! cases {
    ($($name:ident),* $(,)?) => {
        mod format_2 {
            $(#[test]
            fn $name() {
                super::judge(stringify!($name), 2, &super::chosen_backend());
            })*
        }

        mod as_written {
            $(#[test]
            fn $name() {
                super::judge(stringify!($name), 1, &super::chosen_backend());
            })*
        }
    };
}

cases!(
    ball_weight,
    capstan,
    cattaneo_mindlin_overlap,
    cattaneo_mindlin,
    column_past_buckling,
    few_steps_twist,
    flat_punch,
    frictionless_pin_in_hole,
    leaf_spring,
    linear_press_fit_pushout,
    linear_press_fit,
    linear_shaft_turned,
    plug_in_thin_sleeve,
    self_acute_edge,
    self_sheared_block,
    self_sheared_free_block,
    self_squashed_pad,
    shrink_fit_long_steps,
    shrink_fit_twist,
    slave_overhangs_rib,
    tubes_free_to_turn,
    tubes_interference,
    two_half_pass_imbalance,
    wedge_with_spring,
);

/// Friction on a tool, a press fit, a narrow master and self-contact.
fn judge_on_a_device(backend: &str) {
    if has_adapter() {
        for name in ["few-steps-twist", "tubes-interference", "slave-overhangs-rib", "self-squashed-pad"] {
            judge(name, 2, backend);
        }
    }
}

#[test]
fn gpu_gives_the_known_answers() {
    judge_on_a_device("gpu");
}

#[test]
fn gpu_without_f64_gives_the_known_answers() {
    judge_on_a_device("gpu-f32");
}
