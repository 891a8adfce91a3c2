//! `osculate study` and the report, on a block squeezed against a rigid plane.
//!
//! With E = 2, a height of 1 and a penalty of 8 in series, a travel t gives the uniform pressure 1.6 t.

#[path = "../src/report/rice.rs"]
mod rice;

use std::fs;

use std::path::PathBuf;
use std::process::Command;

use base64::Engine;
use serde_json::{Value, json};

struct Workspace(tempfile::TempDir);

impl Workspace {
    fn new(study: &Value) -> Self {
        let scene = json!({
            "format": 1,
            "bodies": {"block": {
                "geometry": {"box": {"min": [0, 0, 0], "max": [3, 2, 1]}},
                "material": {"linear_elastic": {"young": 2, "poisson": 0.25}},
            }},
            "contacts": {"touch": {"slave": "block.w0", "master": {"plane": {"point": [0, 0, 0], "normal": [0, 0, 1]}}, "penalty": 8}},
            "supports": {
                "x": {"faces": ["block.u0"], "fix": "x"},
                "y": {"faces": ["block.v0"], "fix": "y"},
                "top": {"faces": ["block.w1"], "fix": "z"},
            },
            "stages": [{"name": "press", "steps": 4, "move": {"top": {"translate": [0, 0, -0.1]}}}],
        });
        let workspace = Self(tempfile::tempdir().unwrap());
        fs::write(workspace.path("block.json"), scene.to_string()).unwrap();
        fs::write(workspace.path("squeeze.json"), study.to_string()).unwrap();
        workspace
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Checks the exit code, and returns all that was printed.
    fn call(&self, arguments: &str, code: i32) -> String {
        let mut command = Command::new(env!("CARGO_BIN_EXE_osculate"));
        command.current_dir(&self.0).args(arguments.split(' ')).args(["--backend", "cpu", "--threads", "1"]);
        let output = command.output().unwrap();
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(output.status.code(), Some(code), "{arguments}: {printed}");
        printed
    }

    fn column(&self, name: &str) -> Vec<String> {
        let mut table = csv::Reader::from_path(self.path("squeeze-study/study.csv")).unwrap();
        let at = table.headers().unwrap().iter().position(|head| head == name).unwrap();
        table.records().map(|row| row.unwrap()[at].to_owned()).collect()
    }

    /// NaN stands for an empty cell.
    fn expect(&self, name: &str, expected: &[f64]) {
        let found: Vec<f64> = self.column(name).iter().map(|cell| cell.parse().unwrap_or(f64::NAN)).collect();
        let agree = |(a, b): (&f64, &f64)| a.is_nan() && b.is_nan() || (a - b).abs() < 1e-6;
        assert!(found.len() == expected.len() && found.iter().zip(expected).all(agree), "{name}: {found:?}");
    }

    /// The JSON texts of one class in a report.
    fn embedded(&self, name: &str, class: &str) -> Vec<Value> {
        let parse = |rest: &str| serde_json::from_str(rest.split("</script>").next().unwrap()).unwrap();
        self.read(name).split(&format!("json\" class=\"{class}\">")).skip(1).map(parse).collect()
    }
}

/// A penalty of 2 gives the pressure t, which is 5/8 of that with 8.
fn squeeze() -> Value {
    let hard = json!({"penalty": "hard"});
    json!({
        "format": 1,
        "scene": "block.json",
        "axes": {
            "mesh": {"coarse": {}, "fine": {"bodies.block.mesh.elements": [3, 2, 2]}},
            "penalty": {"soft": {"contacts.touch.penalty": 2}, "hard": {}},
        },
        "cases": [["coarse", "soft"], ["coarse", "hard"], ["fine", "hard"]],
        "curves": {"force": {"column": "top.fz", "stage": "press", "from": 0.05}},
        "measures": {
            "mean": {"mean": {"curve": "force"}},
            "value": {"value": {"curve": "force", "at": 0.06}},
            "range": {"amplitude": {"curve": "force"}},
            "ripple": {"amplitude": {"curve": "force", "drift": "linear"}},
            "deviation": {"deviation": {"curve": "force", "reference": "finest"}},
            "removed": {"reduction": {"of": "range", "reference": hard}},
            "error": {"relative_error": {"of": "mean", "expected": -0.9}},
            "pressure": {"pressure_error": {"contact": "touch", "reference": "finest"}},
            "stress": {"stress_error": {"component": "zz", "expected": -0.16}},
        },
    })
}

#[test]
fn measures_have_their_closed_form_values_when_cases_run_apart() {
    let workspace = Workspace::new(&squeeze());
    workspace.call("study squeeze.json --case 2", 0);
    let list = workspace.call("study squeeze.json --list", 0);
    assert_eq!(list, "1\tcoarse soft\tnot run\n2\tcoarse hard\tconverged\n3\tfine hard\tnot run\n");
    workspace.call("study squeeze.json --gather", 0);
    assert_eq!(workspace.column("status"), ["not run", "converged", "not run"]);
    let seconds = workspace.column("seconds").remove(1);

    workspace.call("study squeeze.json", 0);
    assert_eq!(workspace.column("seconds")[1], seconds, "a finished case ran again");
    workspace.expect("dofs", &[24.0, 24.0, 108.0]);
    workspace.expect("mean", &[-0.45, -0.72, -0.72]);
    workspace.expect("value", &[-0.36, -0.576, -0.576]);
    workspace.expect("range", &[0.3, 0.48, 0.48]);
    workspace.expect("ripple", &[0.0; 3]);
    workspace.expect("deviation", &[0.375, 0.0, f64::NAN]);
    workspace.expect("removed", &[0.375, f64::NAN, f64::NAN]);
    workspace.expect("error", &[0.5, 0.2, 0.2]);
    workspace.expect("pressure", &[0.375, 0.0, f64::NAN]);
    workspace.expect("stress", &[0.375, 0.0, 0.0]);
    for plot in ["curve-force", "dofs-error", "time-error"] {
        assert!(
            workspace
                .read("squeeze-study/study.html")
                .contains(&workspace.read(&format!("squeeze-study/plots/{plot}.svg")))
        );
    }
}

#[test]
fn a_failed_case_does_not_stop_the_rest_and_names_stay_text() {
    let variants = json!({"bad": {"bodies.block.material.linear_elastic.poisson": 0.7}, "=<b>/../../good": {}});
    let workspace = Workspace::new(&json!({"format": 1, "scene": "block.json", "axes": {"kind": variants}}));
    assert!(workspace.call("study squeeze.json", 2).contains("1 of 2 cases failed: bad"));
    assert_eq!(workspace.column("status"), ["failed", "converged"]);
    assert_eq!(workspace.column("kind")[1], "'=<b>/../../good");
    assert!(!workspace.read("squeeze-study/study.html").contains("<b>"));
    assert_eq!(workspace.path("squeeze-study/cases").read_dir().unwrap().count(), 1);
}

#[test]
fn results_of_another_scene_are_neither_used_nor_replaced_unasked() {
    let workspace = Workspace::new(&squeeze());
    workspace.call("study squeeze.json --case 1", 0);
    let history = workspace.read("squeeze-study/cases/coarse_soft/history.csv");
    let stiffer = "study squeeze.json --set contacts.touch.penalty=8";
    assert!(workspace.call(stiffer, 2).contains("--case 1 --force"));
    assert_eq!(workspace.column("status"), ["changed", "converged", "converged"]);
    assert_eq!(workspace.read("squeeze-study/cases/coarse_soft/history.csv"), history);
    workspace.call(&format!("{stiffer} --case 1 --force"), 0);
    workspace.call(&format!("{stiffer} --gather"), 0);
    workspace.expect("mean", &[-0.72; 3]);
}

#[test]
fn gathering_loses_neither_a_users_file_nor_an_earlier_table() {
    let workspace = Workspace::new(&squeeze());
    workspace.call("study squeeze.json", 0);
    assert!(workspace.read("squeeze-study/study.html").contains("href=\"cases/fine_hard/report.html\""));
    let table = workspace.read("squeeze-study/study.csv");
    workspace.call("study squeeze.json --set contacts.touch.gauss=2", 2);
    assert_eq!(workspace.read("squeeze-study/study.csv"), table);

    fs::write(workspace.path("squeeze-study/study.csv"), "mine").unwrap();
    assert!(workspace.call("study squeeze.json --gather", 2).contains("is not from a study"));
    assert_eq!(workspace.read("squeeze-study/study.csv"), "mine");
}

#[test]
fn a_case_too_large_for_the_machine_stays_listed_as_failed() {
    let sizes = json!({"small": {}, "huge": {"bodies.block.mesh.elements": [900, 900, 900]}});
    let study = json!({"format": 1, "scene": "block.json", "axes": {"mesh": sizes}, "optional_cases": [["huge"]]});
    let workspace = Workspace::new(&study);
    workspace.call("study squeeze.json", 0);
    assert!(workspace.call("study squeeze.json --gather", 0).contains("of memory"));
    assert_eq!(workspace.column("status"), ["converged", "failed"]);
}

#[test]
fn curves_against_other_steps_and_pressures_on_other_bodies_do_not_compare() {
    let variants = json!({"own": {}, "halved": {"stages.0.steps": 2}, "swapped": {"contacts.touch.slave": "lower.w1", "contacts.touch.master": "upper.w0"}});
    let reference = json!({"kind": "own"});
    let workspace = Workspace::new(&json!({
        "format": 1,
        "scene": "patch-test",
        "set": {"stages.0.steps": 1, "contacts.touch.slave": "upper.w0", "contacts.touch.master": "lower.w1"},
        "axes": {"kind": variants},
        "curves": {"area": {"column": "touch.area"}},
        "measures": {
            "area": {"deviation": {"curve": "area", "reference": reference}},
            "pressure": {"pressure_error": {"contact": "touch", "reference": reference}},
        },
    }));
    let printed = workspace.call("study squeeze.json", 2);
    assert!(printed.contains("`area` of case halved: the reference has other steps"), "{printed}");
    assert!(printed.contains("`pressure` of case swapped: the reference has another body"), "{printed}");
    assert!(workspace.column("area")[1].is_empty() && workspace.column("pressure")[2].is_empty());
}

#[test]
fn mistakes_in_a_study_name_their_place_and_cure() {
    for (right, wrong, cure) in [
        ("\"format\":1", "\"format\":2", "update osculate"),
        ("[\"fine\",", "[\"fien\",", "squeeze.json:1: cases.2: unknown variant of mesh `fien`; did you mean `fine`?"),
        ("\"drift\"", "\"drfit\"", "did you mean `drift`?"),
        ("\"of\":\"range\"", "\"of\":\"stress\"", "unknown earlier measure"),
        ("top.fz", "top.fzz", "did you mean `top.fz`?"),
        ("\"press\"", "\"pres\"", "curves.force: unknown stage `pres`"),
        ("\"contact\":\"touch\"", "\"contact\":\"tuch\"", "measures.pressure: unknown contact `tuch`"),
        ("\"at\":0.06", "\"at\":0.6", "steps go from 0.05 to 0.1"),
        ("\"ripple\"", "\"dofs\"", "already has a column"),
        ("block.json", "absent.json", "absent.json"),
    ] {
        let workspace = Workspace::new(&serde_json::from_str(&squeeze().to_string().replace(right, wrong)).unwrap());
        let printed = workspace.call("study squeeze.json", 2);
        assert!(printed.contains(cure), "{printed}");
        assert!(!workspace.path("squeeze-study").exists(), "{wrong} showed only after solving");
    }
    assert!(Workspace::new(&squeeze()).call("study squeeze.json --case 4", 2).contains("cases 1 to 3"));
}

#[test]
fn every_case_of_the_built_in_studies_is_a_valid_scene() {
    let workspace = Workspace::new(&squeeze());
    let studies = [
        ("patch-test", 9),
        ("hertz", 16),
        ("hertz-thick", 12),
        ("ironing", 11),
        ("twisting", 9),
        ("twisting-frictionless", 9),
        ("mortar-hertz", 18),
        ("mortar-ironing", 6),
    ];
    for (name, cases) in studies {
        let list = workspace.call(&format!("study {name} --list"), 0);
        assert_eq!(list.matches("\tnot run\n").count(), cases, "{name}: {list}");
    }
}

fn unpack(channel: &Value) -> Vec<f64> {
    let bytes = base64::prelude::BASE64_STANDARD.decode(channel["codes"].as_str().unwrap()).unwrap();
    let [low, step] = ["low", "step"].map(|key| channel[key].as_f64().unwrap());
    let codes = rice::decode(&bytes, channel["count"].as_u64().unwrap() as usize);
    codes.into_iter().map(|code| low + step * f64::from(code)).collect()
}

#[test]
fn a_resumed_report_has_each_step_once_with_its_stress_and_pressure() {
    let workspace = Workspace::new(&squeeze());
    workspace.call("run block.json -o out", 0);
    let more = r#"stages.1={"name":"</script>","steps":2,"move":{"top":{"translate":[0,0,-0.05]}}}"#;
    workspace.call(&format!("run block.json -o out --resume --set {more}"), 0);
    let model = workspace.embedded("out/report.html", "model").remove(0);
    assert_eq!(model["stages"][1]["name"], "</script>");
    let length = |rows: &Value| rows.as_array().unwrap().len();
    let vertices: usize =
        model["parts"][0]["grids"].as_array().unwrap().iter().map(|grid| length(&grid[0]) * length(&grid[1])).sum();
    let frames = workspace.embedded("out/report.html", "frame");
    assert_eq!(frames.len(), 6);
    for (step, frame) in (1..).zip(frames) {
        let pressure = 0.04 * f64::from(step);
        let uniform =
            |values: &[f64], exact: f64| !values.is_empty() && values.iter().all(|value| (value - exact).abs() < 1e-5);
        assert!(uniform(&unpack(&frame["fields"][5])[..vertices], -pressure), "σ_zz of step {step}");
        assert!(uniform(&unpack(&frame["fields"][3])[..vertices], 0.0), "σ_xx of step {step}");
        assert!(uniform(&unpack(&frame["contacts"][0][3]), pressure), "pressure of step {step}");
        assert_eq!(frame["facing"][0], 2);
    }
    assert!(workspace.read("out/plots/force-top-stage-2.svg").contains("Travel"));

    fs::write(workspace.path("out/plots/mine.svg"), "<svg/>").unwrap();
    workspace.call("run block.json -o out --force", 0);
    assert!(
        workspace.path("out/plots/mine.svg").exists() && !workspace.path("out/plots/force-top-stage-2.svg").exists()
    );
}

/// The largest error of σ_zz in the patch test at 1% strain, for each of `variants`.
fn patch_test_errors(variants: Value) -> Vec<f64> {
    let young = |body: &str| format!("bodies.{body}.material.linear_elastic.young");
    let workspace = Workspace::new(&json!({
        "format": 1,
        "scene": "patch-test",
        "set": {young("upper"): 100, young("lower"): 100, "contacts.touch.penalty": 1e4, "output.every": 0, "solver.tolerance": 1e-10},
        "axes": {"variant": variants},
        "measures": {"error": {"stress_error": {"component": "zz", "expected": -1}}},
    }));
    workspace.call("study squeeze.json", 0);
    workspace.column("error").iter().map(|cell| cell.parse().unwrap()).collect()
}

#[test]
fn the_patch_tests_error_falls_with_the_gauss_count() {
    let gauss = |count: usize| json!({"contacts.touch.gauss": count});
    let errors = patch_test_errors(json!({"few": gauss(3), "some": gauss(12), "many": gauss(48)}));
    // The independent implementation's errors, to two digits.
    for (error, expected) in errors.iter().zip([3.7e-3, 8.6e-5, 1.4e-6]) {
        assert!((error / expected - 1.0).abs() < 0.05, "{errors:?}");
    }
}

#[test]
fn two_half_passes_pass_the_patch_test_with_three_points() {
    let errors =
        patch_test_errors(json!({"both": {"contacts.touch.gauss": 3, "contacts.touch.method": "two_half_pass"}}));
    assert!(errors[0] < 1e-8, "{errors:?}");
}
