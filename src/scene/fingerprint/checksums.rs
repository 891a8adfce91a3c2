//! The checksums in format 1 of the checkpoint and of `case.json`. Frozen: new keys do not belong here.
//!
//! They are of each part's JSON with every key spelled out in a fixed order, which the tables below give.

use serde_json::{Map, Value, json};

use self::Shape::{Choice, Exact, Many, Named, Real, Record};

/// The form of a value. In any of them, text and `null` stand as they are.
pub enum Shape {
    /// Whole numbers and text.
    Exact,
    /// Numbers, or lists of them to any depth, that are spelled with a fraction.
    Real,
    /// Keys in order, each with its aliases after a `|`.
    Record(&'static [Key]),
    /// One of these keys.
    Choice(&'static [Key]),
    /// Values by the user's names.
    Named(&'static Shape),
    /// One value, or a list.
    Many(&'static Shape),
}

/// The names, the shape, and the default as JSON.
type Key = (&'static str, Shape, &'static str);

const NULL: &str = "null";
const ORIGIN: &str = "[0, 0, 0]";

const fn real(names: &'static str) -> Key {
    (names, Real, NULL)
}

const fn exact(names: &'static str) -> Key {
    (names, Exact, NULL)
}

const SHELL: Shape =
    Record(&[("center|centre", Real, ORIGIN), real("radius|outer_radius"), ("inner_radius", Real, "0")]);
const TUBE: Shape =
    Record(&[real("radius|outer_radius"), ("inner_radius", Real, "0"), real("height|length"), real("degrees")]);
const NURBS: Shape = Record(&[exact("degree"), real("knots"), real("points"), real("weights"), real("side")]);
const ROTATION: Shape = Record(&[real("axis"), ("through|point|center|centre", Real, ORIGIN), real("degrees")]);
const GEOMETRY: Shape = Record(&[
    ("box", Record(&[real("min"), real("max")]), NULL),
    ("sphere", SHELL, NULL),
    ("hemisphere", SHELL, NULL),
    ("octant", SHELL, NULL),
    ("ball", SHELL, NULL),
    ("rounded_block", Record(&[real("radius"), real("width"), real("height")]), NULL),
    ("cylinder", TUBE, NULL),
    ("tube", TUBE, NULL),
    ("nurbs", Many(&NURBS), NULL),
    exact("file"),
    real("scale"),
    ("rotate", ROTATION, NULL),
    real("translate"),
]);
const ISOTROPIC: Shape = Record(&[real("young"), real("poisson")]);
const MATERIAL: Shape = Choice(&[
    ("linear_elastic", ISOTROPIC, NULL),
    ("neo_hooke", ISOTROPIC, NULL),
    ("mooney_rivlin", Record(&[real("c10"), real("c01"), real("bulk")]), NULL),
]);
const PLANE: Shape = Record(&[real("point|through"), real("normal")]);
const FACES: Shape = Many(&Record(&[
    exact("body"),
    ("on_plane", PLANE, NULL),
    real("nearest"),
    ("plane", PLANE, NULL),
    ("sphere", Record(&[real("center|centre"), real("radius")]), NULL),
    ("cylinder", Record(&[real("point|through|center|centre"), real("axis"), real("radius")]), NULL),
    ("nurbs", NURBS, NULL),
]));
const MESH: Shape = Record(&[
    exact("degree"),
    exact("elements"),
    ("grading", Named(&Record(&[real("toward"), real("elements"), real("length")])), "{}"),
    ("surface_order", Named(&Record(&[exact("degree"), ("elevate", Exact, "0"), ("faces", FACES, NULL)])), "{}"),
]);
const BODY: Shape = Record(&[("geometry", GEOMETRY, NULL), ("material", MATERIAL, NULL), ("mesh", MESH, "{}")]);
const CONTACT: Shape = Record(&[
    ("slave", FACES, NULL),
    ("master", FACES, NULL),
    ("self", FACES, NULL),
    real("penalty"),
    real("tangential_penalty"),
    ("friction", Real, "0"),
    exact("gauss"),
    ("method", Exact, "\"full_pass\""),
]);
const SUPPORT: Shape = Record(&[("faces", FACES, NULL), exact("fix")]);
const LOAD: Shape =
    Record(&[("faces", FACES, NULL), exact("bodies"), real("pressure"), real("traction"), real("body_force")]);
const STAGE: Shape = Record(&[
    exact("name"),
    exact("steps"),
    ("move", Named(&Record(&[("rotate", ROTATION, NULL), real("translate")])), "{}"),
    ("loads", Named(&Real), "{}"),
    ("friction", Named(&Real), "{}"),
]);

/// The keys of a scene that hold parts by name, each with the word for one part.
pub const NAMED: [(&str, &str, Shape); 4] = [
    ("bodies", "body", BODY),
    ("contacts", "contact", CONTACT),
    ("supports", "support", SUPPORT),
    ("loads", "load", LOAD),
];

/// Each part's name and checksum. `imports` has each body's checksum of its geometry file.
pub fn parts(scene: &Value, imports: &[u32]) -> Vec<(String, u32)> {
    let mut parts = Vec::new();
    for (key, kind, shape) in &NAMED {
        for (index, (name, part)) in scene[key].as_object().into_iter().flatten().enumerate() {
            let mut part = shape.rewrite(part, Form::SpelledOut);
            if *key == "bodies" {
                part["geometry"]["file"] = Value::Null;
                part = json!([part["geometry"], imports.get(index), part["material"], part["mesh"]]);
            }
            parts.push((format!("{kind} `{name}`"), checksum(&json!([index, part]))));
        }
    }
    for (number, stage) in (1..).zip(scene["stages"].as_array().into_iter().flatten()) {
        parts.push((format!("stage {number}"), checksum(&STAGE.rewrite(stage, Form::SpelledOut))));
    }
    parts
}

/// Of all parts and of the solver's settings as written.
pub fn whole(scene: &Value, imports: &[u32]) -> u32 {
    checksum(&json!([parts(scene, imports), scene["solver"]]))
}

/// The scene that matching checksums were made of: in format 1, with `stages` stages and none of the later keys.
pub fn covered(scene: &Value, stages: usize) -> Value {
    let stages = scene["stages"].as_array().into_iter().flatten().take(stages);
    let stages: Vec<_> = stages.map(|stage| STAGE.rewrite(stage, Form::AsWritten)).collect();
    let mut covered = json!({"format": 1, "stages": stages});
    for (key, _, shape) in &NAMED {
        let parts = scene[key].as_object().into_iter().flatten();
        covered[key] =
            Value::Object(parts.map(|(name, part)| (name.clone(), shape.rewrite(part, Form::AsWritten))).collect());
    }
    if let Some(solver) = scene.get("solver") {
        covered["solver"] = solver.clone();
    }
    covered
}

fn checksum(value: &Value) -> u32 {
    crc32fast::hash(value.to_string().as_bytes())
}

/// Whether absent keys get their defaults.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    SpelledOut,
    AsWritten,
}

impl Shape {
    /// `value` with the keys of this shape alone, under their first names and in order.
    fn rewrite(&self, value: &Value, form: Form) -> Value {
        match (self, value) {
            (Real, Value::Number(number)) => number.as_f64().into(),
            (Real, Value::Array(items)) => items.iter().map(|item| Real.rewrite(item, form)).collect(),
            (Many(shape), Value::Array(items)) => items.iter().map(|item| shape.rewrite(item, form)).collect(),
            (Many(shape), _) => shape.rewrite(value, form),
            (Named(shape), Value::Object(members)) => Value::Object(
                members.iter().map(|(name, member)| (name.clone(), shape.rewrite(member, form))).collect(),
            ),
            (Record(keys) | Choice(keys), Value::Object(_) | Value::Array(_)) => {
                let fill = form == Form::SpelledOut && matches!(self, Record(_));
                let entry = |(position, (names, shape, default)): (usize, &Key)| {
                    // A record may also be written as the list of its values.
                    let given = names.split('|').find_map(|name| value.get(name)).or(value.get(position));
                    let content = match given {
                        Some(given) => shape.rewrite(given, form),
                        None if fill => shape.rewrite(&serde_json::from_str(default).ok()?, form),
                        None => return None,
                    };
                    Some((names.split('|').next()?.to_owned(), content))
                };
                keys.iter().enumerate().filter_map(entry).collect::<Map<_, _>>().into()
            }
            _ => value.clone(),
        }
    }
}
