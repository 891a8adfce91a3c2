//! The text of a scene: its spellings, overrides, checksums and schema.

use super::*;
use crate::scene::schema;

const CLEAN: &str = r#"{"format": 1, "bodies": {"pièce n.1": {
    "geometry": {"box": {"min": [0, 0, 0], "max": [1, 1, 1]}},
    "material": {"neo_hooke": {"young": 1, "poisson": 0.3}},
    "mesh": {"elements": [4, 1, 1]}}},
  "supports": {"s": {"faces": ["pièce n.1.w0"], "fix": "z"}}}"#;

#[test]
fn other_spellings_give_the_same_model() {
    let model = |text: &str| format!("{:?}", built(from_text(text)).model);
    for variant in [
        format!("\u{feff}{}", CLEAN.replace('\n', " // note\r\n")),
        CLEAN.replace('\n', " // note\r"),
        CLEAN.replace("[4, 1, 1]", "[4.0, 1e0, /* thin */ +1,],"),
        CLEAN.replace("\"format\": 1", "\"$schema\": \"scene.schema.json\", \"format\": 1.0"),
        CLEAN.replacen('è', "e\u{300}", 1),
        CLEAN.replace("èce n.1.w0", "e\u{300}ce n.1.0.w0"),
    ] {
        assert_eq!(model(&variant), model(CLEAN), "{variant}");
    }
}

#[test]
fn broken_text_is_refused_with_its_line() {
    for (from, to, words) in [
        ("\"young\": 1", "\"young\": 1, \"young\": 2", &["scene:3: ", "neo_hooke.young: this key is repeated"][..]),
        ("\"young\": 1", "\"young\": 1e999", &["scene:3: ", "neo_hooke.young", "finite"]),
        ("0.3", "NaN", &["scene:3: ", "neo_hooke.poisson", "finite"]),
        ("0.3", "0,3", &["scene:3: "]),
        ("0.3", "\"0.3\"", &["scene:3: ", "give a number"]),
        ("[4, 1, 1]", "[4 1 1]", &["scene:4: ", "comma"]),
        ("\"z\"", "“z”", &["scene:5: ", "curly quotes"]),
        ("[4, 1, 1]", &"[".repeat(100_000), &["scene:4: ", "nesting"]),
        (CLEAN, " ", &["empty"]),
        (CLEAN, "[]", &["expected an object"]),
    ] {
        assert_refused(from_text(&CLEAN.replace(from, to)), words);
    }
}

#[test]
fn overrides_create_replace_append_and_remove() {
    let overrides = [
        "bodies.pièce n.1.mesh.elements.1=2",
        "bodies.pièce n.1.mesh.surface_order.\"0.w1\".elevate=1",
        "supports.s=null",
        "loads.absent.pressure=null",
        "stages=[]",
        "stages.0.name=hold",
        "stages.hold.steps = 3",
        "output.every=0",
    ];
    let scene = Scene::from_json(CLEAN, Path::new(""), &owned(&overrides)).unwrap();
    let written: Value = serde_json::from_str(&scene.to_json()).unwrap();
    let mesh = json!({"elements": [4, 2, 1], "surface_order": {"0.w1": {"elevate": 1}}});
    assert_eq!([&written["bodies"]["pièce n.1"]["mesh"], &written["supports"]], [&mesh, &json!({})]);
    assert_eq!([&written["stages"], &written["loads"]], [&json!([{"name": "hold", "steps": 3}]), &Value::Null]);
    assert_eq!(built(Ok(scene)).output_every, Some(0));
}

#[test]
fn a_change_is_named_by_its_part() {
    use crate::scene::Purpose;

    let before = crate::stored::Fingerprint::Written(builtin("patch-test", &[]).unwrap().fingerprint());
    let changes = |assignment, purpose| builtin("patch-test", &[assignment]).unwrap().changes_since(&before, purpose);
    for (assignment, change, resumes) in [
        ("bodies.lower.geometry.box.min.2=-1", "body `lower` differs", false),
        ("contacts.touch.friction=0.1", "contact `touch` differs", false),
        ("supports.y.fix=xy", "support `y` differs", false),
        ("loads.top.pressure=2", "load `top` differs", false),
        ("stages.0.steps=2", "stage 1 differs", false),
        ("stages.1={}", "stage 2 is new", true),
        ("solver.max_iterations=7", "`solver` differs", true),
        ("solver.max_iterations=40", "", true),
        ("contacts.touch.method=full_pass", "", true),
        ("description=other", "", true),
        ("output.every=2", "", true),
    ] {
        assert_eq!(changes(assignment, Purpose::Reuse).join(", "), change);
        assert_eq!(changes(assignment, Purpose::Resume).join(", "), if resumes { "" } else { change });
    }
}

#[test]
fn the_schema_lists_the_keys() {
    let schema: Value = serde_json::from_str(&schema()).unwrap();
    assert_eq!([&schema["required"], &schema["additionalProperties"]], [&json!(["format", "bodies"]), &json!(false)]);
    assert!(
        schema["properties"]["$schema"].is_object() && schema["$defs"]["Contact"]["properties"]["self"].is_object()
    );
}
