//! The scenes that the aids are measured on.

use serde_json::{Value, json};

use super::command;
use super::draw::{body, cuboid, hold, linear, neo_hooke};
use super::families;

pub struct Scene {
    pub name: String,
    pub text: String,
    pub overrides: Vec<String>,
}

/// The built-in scenes, and what shortens the long ones.
const BUILT_IN: [(&str, &[&str]); 9] = [
    (
        "twisting",
        &[
            "bodies.dome.mesh.elements=[4,4,2]",
            "bodies.cube.mesh.elements=[2,2,2]",
            "stages.0.steps=10",
            "stages.1.steps=10",
            "stages.1.move.ring.rotate.degrees=20",
        ],
    ),
    ("ironing", &["stages.0.steps=7", "stages.1.steps=10", "stages.1.move.grip.translate=[1,0,0]"]),
    ("hertz", &["bodies.ball.mesh.elements=[12,12,12]", "stages.0.steps=1"]),
    ("patch-test", &[]),
    ("ball", &["stages.1.steps=2", "stages.1.move.hub.rotate.degrees=6", "stages.1.move.hub.translate=[0.104,0,0]"]),
    ("two-half-pass", &[]),
    ("self-contact", &[]),
    ("rigid-tool", &[]),
    ("rubber", &[]),
];

/// Built-in scenes, changed to suit one aid each: sketching, carrying, clinging, bulk reuse and long smoothing.
const VARIANTS: [(&str, &str, &[&str]); 5] = [
    ("hertz on a finer mesh", "hertz", &["bodies.ball.mesh.elements=[24,24,12]", "stages.0.steps=1"]),
    (
        "hertz from a gap",
        "hertz",
        &["bodies.ball.geometry.translate=[0,0,0.1]", "stages.0.steps=1", "stages.0.move.top.translate=[0,0,-0.105]"],
    ),
    (
        "ironing in long steps",
        "ironing",
        &["stages.0.steps=4", "stages.1.steps=8", "stages.1.move.grip.translate=[12,0,0]"],
    ),
    (
        "pressing a cubic bulk",
        "twisting",
        &[
            "bodies.dome.mesh.elements=[4,4,2]",
            "bodies.cube.mesh.elements=[5,5,5]",
            "bodies.cube.mesh.degree=[3,3,3]",
            r#"stages=[{"steps": 5, "move": {"ring": {"translate": [0, 0, -0.25]}}}]"#,
        ],
    ),
    (
        "a very stiff penalty",
        "twisting",
        &[
            "contacts.touch.penalty=20000",
            r#"stages=[{"steps": 2, "friction": {"touch": 0}, "move": {"ring": {"translate": [0, 0, -0.3]}}}]"#,
            r#"solver={"linear": "multigrid", "linear_tolerance": 1e-8}"#,
        ],
    ),
];

pub fn all(format: u32) -> Vec<Scene> {
    let scene = |name: &str, text: String, overrides: &[&str]| Scene {
        name: format!("{name}, format {format}"),
        text,
        overrides: overrides.iter().map(|&text| text.into()).chain([format!("format={format}")]).collect(),
    };
    let built_in = BUILT_IN.map(|(name, overrides)| scene(name, example(name), overrides));
    let variants = VARIANTS.map(|(name, of, overrides)| scene(name, example(of), overrides));
    let special = [
        ("thin strip", thin_strip()),
        ("foil", foil()),
        ("shut-in rubber", shut_in_rubber()),
        ("falling cube", falling_cube()),
        ("sharp edge", sharp_edge()),
    ];
    let generated = families::all().filter_map(|(name, ..)| {
        let seed = (0..).find(|&seed| families::of(seed).0 == name)?;
        Some(scene(&format!("{name} {seed}"), families::generate(seed, format).0.scene.to_string(), &[]))
    });
    let special = special.map(|(name, value)| scene(name, value.to_string(), &[]));
    built_in.into_iter().chain(variants).chain(special).chain(generated).collect()
}

fn example(name: &str) -> String {
    let output = command::osculate().args(["example", name]).output().expect("the command must start");
    assert!(output.status.success(), "there is no built-in scene `{name}`");
    String::from_utf8_lossy(&output.stdout).into()
}

fn block(min: [f64; 3], max: [f64; 3], material: Value, elements: [u32; 3]) -> Value {
    body(cuboid(min, max), material, json!({"degree": 2, "elements": elements}))
}

/// The strip bends away from a ball that overlaps it over many elements.
fn thin_strip() -> Value {
    json!({
        "bodies": {"strip": block([0.0; 3], [100.0, 4.0, 1.0], linear(3000.0, 0.0), [100, 2, 1])},
        "contacts": {"ball": {"slave": "strip.w1", "master": {"sphere": {"center": [80, 2, 51], "radius": 50}}}},
        "supports": {"clamp": hold(&["strip.u0"], "xyz")},
        "stages": [{"move": {"ball": {"translate": [0, 0, -0.8]}}}],
    })
}

/// Its tip sinks by 200 thicknesses.
fn foil() -> Value {
    let mesh = json!({"degree": 3, "elements": [20, 1, 1]});
    json!({
        "bodies": {"foil": body(cuboid([0.0; 3], [2000.0, 4.0, 1.0]), neo_hooke(3000.0, 0.3), mesh)},
        "supports": {"clamp": hold(&["foil.u0"], "xyz")},
        "loads": {"tip": {"faces": "foil.u1", "traction": [0, 0, -1.9e-5]}},
        "stages": [{"steps": 2, "loads": {"tip": 1}}],
    })
}

/// Its pressure reaches 17 times Young's modulus.
fn shut_in_rubber() -> Value {
    let mut rubber = block([0.0; 3], [2.0, 2.0, 1.0], neo_hooke(3.0, 0.4999), [4, 4, 2]);
    rubber["formulation"] = "mixed".into();
    json!({
        "bodies": {"b": rubber},
        "contacts": {"lid": {"slave": "b.w1", "master": {"plane": {"point": [0, 0, 1], "normal": [0, 0, -1]}}}},
        "supports": {"x": hold(&["b.u0", "b.u1"], "x"), "y": hold(&["b.v0", "b.v1"], "y"), "z": hold(&["b.w0"], "z")},
        "stages": [{"steps": 4, "move": {"lid": {"translate": [0, 0, -0.01]}}}],
    })
}

/// Its weight is tiny beside its stiffness, as that of steel is.
fn falling_cube() -> Value {
    json!({
        "bodies": {
            "cube": block([-0.2, -0.25, 0.3], [0.3, 0.25, 0.8], neo_hooke(1.0, 0.3), [2, 2, 2]),
            "slab": block([-1.0, -1.0, -0.5], [1.0, 1.0, 0.0], neo_hooke(1.0, 0.3), [3, 3, 1]),
        },
        "contacts": {"touch": {"slave": "cube.w0", "master": "slab.w1", "friction": 0.3}},
        "supports": {"base": hold(&["slab.w0"], "xyz")},
        "loads": {"weight": {"bodies": ["cube"], "body_force": [0, 0, -1e-6]}},
        "stages": [{"steps": 2, "loads": {"weight": 1}}],
    })
}

/// A pad slides half off the end of a slab.
fn sharp_edge() -> Value {
    json!({
        "bodies": {
            "pad": block([-0.7, -0.3, 0.0], [-0.1, 0.3, 0.4], neo_hooke(1.0, 0.3), [3, 2, 1]),
            "slab": block([-1.0, -0.5, -0.5], [0.0, 0.5, 0.0], neo_hooke(3.0, 0.3), [3, 2, 1]),
        },
        "contacts": {"touch": {"slave": "pad.w0", "master": "slab.w1", "friction": 0.2}},
        "supports": {"grip": hold(&["pad.w1"], "xyz"), "base": hold(&["slab.w0"], "xyz")},
        "stages": [
            {"move": {"grip": {"translate": [0, 0, -0.02]}}},
            {"steps": 12, "move": {"grip": {"translate": [0.4, 0, 0]}}},
        ],
    })
}
