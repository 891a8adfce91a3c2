//! The commands, the files that they write, and the library's twin of `run`.

mod command;

use std::io::Read;

use base64::prelude::{BASE64_STANDARD, Engine};
use command::{BLOCKS, Printed, RUN, Sandbox};
use osculate::{BackendChoice, Options, Scene};

/// A 2 × 1 × 1 bar on rollers, pressed by a rigid plane. Its stress is uniform:
/// 0.011 = σ / E + σ / penalty gives σ = 1.
const BAR: &str = r#"{
  "format": 1,
  "bodies": {"bar": {
    "geometry": {"box": {"min": [10, 0, 0], "max": [12, 1, 1]}},
    "material": {"linear_elastic": {"young": 100, "poisson": 0}},
    "mesh": {"degree": [2, 2, 1], "elements": [2, 1, 2]}
  }},
  "contacts": {"lid": {"slave": "bar.w1", "master": {"plane": {"point": [0, 0, 1], "normal": [0, 0, -1]}}, "penalty": 1000}},
  "supports": {"base": {"faces": ["bar.w0"], "fix": "xyz"}},
  "stages": [{"name": "press", "steps": 2, "move": {"lid": {"translate": [0, 0, -0.011]}}}]
}"#;

/// The numbers of one array of a `.vtu` file, which must be well-formed XML without strings.
fn array(sandbox: &Sandbox, file: &str, name: &str) -> Vec<f64> {
    let text = sandbox.read(file);
    let document = roxmltree::Document::parse(&text).unwrap();
    assert_eq!(document.root_element().attribute("compressor"), Some("vtkZLibDataCompressor"));
    assert!(document.descendants().all(|node| node.attribute("type") != Some("String")));
    let node = document.descendants().find(|node| node.attribute("Name") == Some(name)).expect(name);
    if node.attribute("format") == Some("ascii") {
        return node.text().unwrap().split_whitespace().map(|word| word.parse().unwrap()).collect();
    }
    let data = inflate(node.text().unwrap());
    match node.attribute("type").unwrap() {
        "Float64" => data.as_chunks().0.iter().map(|&word| f64::from_ne_bytes(word)).collect(),
        "Float32" => data.as_chunks().0.iter().map(|&word| f32::from_ne_bytes(word).into()).collect(),
        _ => data.as_chunks().0.iter().map(|&word| i32::from_ne_bytes(word).into()).collect(),
    }
}

/// Undoes VTK's compression: a header of sizes, then the blocks, each of the two in Base64.
fn inflate(text: &str) -> Vec<u8> {
    let sizes = |count: usize| -> Vec<usize> {
        let bytes = BASE64_STANDARD.decode(&text[..(8 * count).div_ceil(3) * 4]).unwrap();
        bytes.as_chunks().0.iter().map(|&word| u64::from_ne_bytes(word) as usize).collect()
    };
    let [blocks, full, last] = sizes(3)[..] else { unreachable!() };
    let packed = BASE64_STANDARD.decode(&text[(8 * (3 + blocks)).div_ceil(3) * 4..]).unwrap();
    let (mut rest, mut data) = (&packed[..], Vec::new());
    for (index, &size) in sizes(3 + blocks)[3..].iter().enumerate() {
        let length = flate2::read::ZlibDecoder::new(rest.split_off(..size).unwrap()).read_to_end(&mut data).unwrap();
        assert_eq!(length, if index + 1 == blocks && last > 0 { last } else { full });
    }
    assert!(rest.is_empty());
    data
}

#[track_caller]
fn assert_near(values: &[f64], expected: &[f64]) {
    let near = values.iter().zip(expected).all(|(value, expected)| (value - expected).abs() < 1e-6);
    assert!(near && values.len() == expected.len(), "{values:?} is not {expected:?}");
}

#[test]
fn a_run_writes_the_analytic_answer_to_every_file() {
    let sandbox = Sandbox::new();
    sandbox.write("bar.json", BAR);
    let printed = sandbox.expect(0, "run bar.json --backend cpu --threads 1");
    assert_eq!(printed.says("backend: cpu").says("step 2/2").stdout, "bar-results\n");

    let history = "bar-results/history.csv";
    let header = "step,stage,newton,base.fx,base.fy,base.fz,base.mx,base.my,base.mz,\
                  lid.area,lid.slip_area,lid.max_pressure,lid.max_penetration,lid.fx,";
    assert!(sandbox.read(history).starts_with(header));
    assert_near(&sandbox.column(history, "base.fz"), &[1.0, 2.0]);
    assert_near(&sandbox.column(history, "lid.fz"), &[-1.0, -2.0]);
    assert_near(&sandbox.column(history, "stage_fraction"), &[0.5, 1.0]);

    let summary = sandbox.json("bar-results/summary.json");
    assert_eq!([&summary["status"], &summary["backend"]], ["converged", "cpu"]);
    assert_eq!(summary["dofs"], serde_json::json!({"total": 108, "interface": 36, "bulk": 72}));
    assert!(summary["peak_host_bytes"].as_u64() > Some(1 << 20) && summary["seconds"]["krylov"].is_number());

    let [areas, pressures] = ["area", "pressure"].map(|column| sandbox.column("bar-results/contact/lid.csv", column));
    assert_near(&[areas.iter().sum()], &[2.0]);
    assert_near(&pressures, &vec![1.0; areas.len()]);

    let field = |part: &str, name| array(&sandbox, &format!("bar-results/fields/{part}-0002.vtu"), name);
    let points = field("bodies", "points");
    let squeezed: Vec<f64> = points.chunks(3).flat_map(|point| [0.0, 0.0, -0.01 * point[2]]).collect();
    assert_near(&field("bodies", "displacement"), &squeezed);
    assert_near(&field("bodies", "cauchy_stress"), &[0.0, 0.0, -1.0, 0.0, 0.0, 0.0].repeat(points.len() / 3));
    assert_near(&field("bodies", "von_mises"), &vec![1.0; points.len() / 3]);
    assert_near(&field("contact", "contact_pressure"), &pressures);
    assert_near(&field("tools", "displacement"), &[0.0, 0.0, -0.011].repeat(4));
    assert_eq!([field("tools", "lid"), field("tools", "tool_id")], [[0.0]; 2]);
    assert_eq!(sandbox.read("bar-results/results.pvd").matches("<DataSet").count(), 6);
    assert!(sandbox.path("bar-results/report.html").is_file());

    let again = sandbox.expect(0, "run bar.json --backend cpu --threads 1 --quiet");
    assert_eq!(again.stdout, "bar-results-2\n");
    // The penalty gives way by 0.001 of 0.011, and only warnings get past `--quiet`.
    assert!(again.stderr.starts_with("warning: contact `lid` has a penetration of 9%"), "{}", again.stderr);
    assert_eq!(again.stderr.lines().count(), 1);
}

#[test]
fn the_scene_as_run_and_the_library_repeat_a_run() {
    let sandbox = Sandbox::new();
    sandbox.expect(0, &format!("{RUN} --set stages.1.steps=2"));
    sandbox.expect(0, "run out/scene.json -o again --threads 1 --backend cpu");
    assert_eq!(sandbox.read("out/history.csv"), sandbox.read("again/history.csv"));

    let scene = Scene::load(&sandbox.path("blocks.json"), &["stages.1.steps=2".into()]).unwrap();
    let [one, two] = [1, 2].map(|n| osculate::run(&scene, &Options::new().backend(BackendChoice::Cpu).threads(n)));
    let (one, two) = (one.unwrap(), two.unwrap());
    assert_eq!([one.summary().threads, two.summary().threads], [1, 2]);
    assert_eq!(one.column("top.fx").unwrap(), sandbox.column("out/history.csv", "top.fx"));
    assert_near(&two.column("stage").unwrap(), &[0.0, 0.0, 0.0, 1.0, 1.0]);
    assert_eq!(one.column("top.f"), None);
}

#[test]
fn arrays_of_many_blocks_and_of_none_are_written_whole() {
    let sandbox = Sandbox::new();
    sandbox.write("bar.json", BAR.replace("lid", "<lid>"));
    let lifted = "--set stages.0.steps=1 --set stages.0.move.<lid>.translate=[0,0,1]";
    sandbox.expect(0, &format!("run bar.json -o out --backend cpu --threads 1 {lifted}"));
    let field = |part: &str, name| array(&sandbox, &format!("out/fields/{part}-0001.vtu"), name);
    // An open contact has no points, and one cell without corners.
    assert_eq!([field("contact", "points"), field("contact", "offsets")], [vec![], vec![0.0]]);
    assert_eq!(field("tools", "<lid>"), [0.0]);

    sandbox.expect(0, "check ball -o look.vtu");
    let points = array(&sandbox, "look.vtu", "points");
    assert!(8 * points.len() > 1 << 18, "the points must fill several blocks");
    // The ball of radius 1 stands on the origin, and the block lies below.
    let radii = points.chunks(3).filter(|point| point[2] > 1e-9).map(|at| at[0].hypot(at[1]).hypot(at[2] - 1.0));
    assert_near(&[radii.clone().fold(f64::MAX, f64::min), radii.fold(0.0, f64::max)], &[1.0; 2]);
}

#[test]
fn output_every_thins_the_fields() {
    for (every, steps) in [(5, &["5", "8"][..]), (0, &[])] {
        let sandbox = Sandbox::new();
        sandbox.expect(0, &format!("{RUN} --set output.every={every}"));
        let index = sandbox.read("out/results.pvd");
        let index = roxmltree::Document::parse(&index).unwrap();
        let bodies = index.descendants().filter(|node| node.attribute("name") == Some("bodies"));
        assert_eq!(bodies.map(|node| node.attribute("timestep").unwrap()).collect::<Vec<_>>(), steps);
    }
}

#[test]
fn names_stay_text_and_inside_the_folder() {
    let sandbox = Sandbox::new();
    sandbox.write("blocks.json", BLOCKS.replace("\"touch\"", "\"/tôuch\"").replace("\"press\"", r#""=1,\"2\"""#));
    sandbox.expect(0, RUN);
    assert!(sandbox.read("out/history.csv").contains("\n1,\"'=1,\"\"2\"\"\","));
    assert!(sandbox.path("out/contact/%2Ftôuch.csv").is_file());
}

#[test]
fn check_reports_faces_and_writes_them_labelled() {
    let sandbox = Sandbox::new();
    let found = sandbox.expect(0, "check blocks.json --json -o look").json();
    assert_eq!(found["dofs"], serde_json::json!({"total": 108, "interface": 54, "bulk": 54}));
    assert_near(&[found["bodies"]["lower"]["volume"].as_f64().unwrap()], &[4.0]);
    assert_eq!(array(&sandbox, "look/model.vtu", "face_id").last(), Some(&11.0));
    assert_eq!(array(&sandbox, "look/model.vtu", "lower.w1"), [11.0]);

    let report = sandbox.expect(0, "check blocks.json").stdout;
    let line = report.lines().find(|line| line.contains("lower.u1")).unwrap();
    assert_eq!(line.split_whitespace().collect::<Vec<_>>().join(" "), "lower.u1 2 [2, 1, 0.5] [1, 0, 0]");
}

#[test]
fn a_free_body_is_an_error_only_with_stages() {
    let sandbox = Sandbox::new();
    let loose = "blocks.json --set contacts={} --set supports.base.fix=\"z\"";
    sandbox.expect(2, &format!("check {loose}")).says("lower");
    sandbox.expect(0, &format!("check {loose} --set stages=[]")).says("warning").says("lower");
    sandbox.expect(2, "run blocks.json --set stages=[]").says("stages");
    assert!(!sandbox.path("blocks-results").exists());
}

#[test]
fn examples_are_printed_ready_to_use() {
    let sandbox = Sandbox::new();
    let list = sandbox.expect(0, "example").stdout;
    assert!(["twisting", "ironing", "hertz", "patch-test"].iter().all(|name| list.contains(name)), "{list}");
    sandbox.write("mine.json", sandbox.expect(0, "example twisting").stdout);
    assert_eq!(sandbox.expect(0, "check mine.json --json").json()["dofs"]["total"], 2904);
    sandbox.write("study.json", sandbox.expect(0, "example studies/twisting").stdout);
    assert!(sandbox.expect(0, "study study.json --list").stdout.contains("m3"));
    assert!(sandbox.expect(0, "schema").json()["properties"]["bodies"].is_object());
}

#[test]
fn bad_input_exits_with_2_and_names_the_cause() {
    let sandbox = Sandbox::new();
    sandbox.expect(2, "run missing.json").says("missing.json");
    sandbox.expect(2, "example twistng").says("`twisting`");
    sandbox.expect(2, "run blocks.json --resume").says("--output");
    sandbox.expect(2, "run blocks.json -o blocks.json").says("is a file");
    sandbox.expect(2, "run blocks.json --threads 100000").says("--threads");
    let output = sandbox.command(RUN).env("OSCULATE_DEVICE_MEMORY", "lots").output().unwrap();
    Printed::expect(2, output).says("OSCULATE_DEVICE_MEMORY");
}

#[test]
fn closed_pipes_end_nothing() {
    let sandbox = Sandbox::new();
    for arguments in ["schema", "check blocks.json", RUN] {
        let writer = std::io::pipe().unwrap().1;
        let status = sandbox.command(arguments).stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
        assert_eq!(status.code(), Some(0), "{arguments}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn without_an_adapter_only_the_gpu_backend_fails() {
    let sandbox = Sandbox::new();
    let expect = |code, arguments| {
        let no_drivers = ["VK_DRIVER_FILES", "VK_ICD_FILENAMES"].map(|name| (name, sandbox.path("none.json")));
        Printed::expect(code, sandbox.command(arguments).envs(no_drivers).output().unwrap())
    };
    assert!(expect(0, "devices").stdout.contains("No adapter"));
    expect(4, "run blocks.json --backend gpu").says("adapter");
    assert!(!sandbox.path("blocks-results").exists());
    expect(0, "run blocks.json --threads 1").says("backend: cpu");
    let bench = expect(0, "bench blocks.json --json --threads 1").json();
    assert!(bench["gpu"].is_null() && bench["cpu"]["copy_bytes_per_second"].as_f64() > Some(0.0));
}

#[test]
fn gpu_bench_compares_the_backends() {
    let sandbox = Sandbox::new();
    if !sandbox.has_adapter() {
        return;
    }
    let bench = sandbox.expect(0, "bench blocks.json --json --threads 1 --set stages.1.steps=1").json();
    assert!(bench["difference"]["force"].as_f64().unwrap() < 1e-5, "{bench}");
    assert!(bench["gpu"]["traffic"]["dispatches"].as_u64() > Some(0));
    assert_eq!(bench["gpu"]["software_adapter"], bench["notes"].to_string().contains("not GPU figures"));
}

#[test]
fn a_start_from_a_coarser_mesh_saves_iterations_and_leaves_the_answer() {
    let sandbox = Sandbox::new();
    let [(sketched, force), (plain, expected)] = ["", "sketch"].map(|without| {
        let sets = "--set bodies.ball.mesh.elements=[16,16,8] --set stages.0.steps=1 --set output.every=0";
        let mut command = sandbox.command(&format!("run hertz -o out --force --backend cpu --threads 1 {sets}"));
        Printed::expect(0, command.env("OSCULATE_WITHOUT", without).output().unwrap());
        (sandbox.column("out/history.csv", "newton")[0], sandbox.column("out/history.csv", "top.fz")[0])
    });
    assert!(sketched < 0.8 * plain, "{sketched} iterations against {plain}");
    assert!((force / expected - 1.0).abs() < 1e-7, "{force} against {expected}");
}
