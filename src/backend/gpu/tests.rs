//! The shaders without a device, and the engine at the limits of one.

use std::io::Write;
use std::process::Command;

use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};
use regex::Regex;

use super::compose::{Holder, MAX_ARRAYS, Specialisation, UNFUSED_ARRAYS, Variant, encode_parameters, loop_header};
use super::engine::Engine;
use super::kernels::{Kernel, LIBRARIES};
use super::launch::split;
use super::{Device, contact, solid};
use crate::backend::Request;
use crate::material::Material;

fn materials() -> Vec<Material> {
    let text = r#"[{"linear_elastic": {"young": 1, "poisson": 0}}, {"neo_hooke": {"young": 1, "poisson": 0}},
        {"mooney_rivlin": {"c10": 1, "c01": 1, "bulk": 1}}, {"yeoh": {"c10": 1}}, {"ogden": {"mu": [1], "alpha": [2]}}]"#;
    serde_json::from_str(text).unwrap()
}

fn specialisations(kernel: Kernel) -> Vec<Specialisation> {
    use Kernel::*;
    let shapes = [[2, 2, 2], [3, 3, 2], [9, 9, 6]];
    match kernel {
        Flux | Stiffness | Coupling | Points => (materials().iter())
            .flat_map(|material| shapes.map(|gauss| solid::specialisation(gauss, Some(material), gauss[0] > 2)))
            .collect(),
        Force | Lines | Swell => shapes.map(|gauss| solid::specialisation(gauss, None, false)).into(),
        Grip | Hulls | Linearise | Nets | Pair | Refit | Survey | Weigh | Couplings | Forces | Gaps | Locate
        | Turning => [(2, 4, true, false), (4, 2, false, true), (9, 4, true, true)]
            .map(|(order, records, trees, tools)| contact::specialisation(order, records, trees, tools))
            .into(),
        _ => vec![Specialisation::default()],
    }
}

/// Whether the kernel ever runs with f64 as `real`.
fn has_double(kernel: Kernel) -> bool {
    use Kernel::*;
    let is_narrow = ["precond/", "surface/"].iter().any(|folder| kernel.path().starts_with(folder));
    !is_narrow
        && ![Factors, Follow, Spread].contains(&kernel)
        && ![Clear, Copy, Scramble, Diagonal, Galerkin, Shift, Stiffness, Tangent, Coupling, Bundle].contains(&kernel)
}

fn validate(variant: &Variant) -> (naga::Module, ModuleInfo) {
    let (composed, kernel) = (variant.compose(), variant.kernel);
    let text = &composed.text;
    let most = if [Kernel::Smooth, Kernel::Descend].contains(&kernel) { MAX_ARRAYS } else { UNFUSED_ARRAYS };
    assert!(composed.writes.len() <= most, "{kernel:?} binds too many arrays");
    let module =
        naga::front::wgsl::parse_str(text).unwrap_or_else(|e| panic!("{kernel:?}: {}", e.emit_to_string(text)));
    let capabilities = if variant.double { Capabilities::FLOAT64 } else { Capabilities::empty() };
    let info = Validator::new(ValidationFlags::all(), capabilities).validate(&module);
    let info = info.unwrap_or_else(|error| panic!("{kernel:?}: {}", error.emit_to_string(text)));
    (module, info)
}

fn for_each_variant(double: bool, check: impl Fn(&Variant)) {
    let holders = &[Holder { stride: if double { 24 } else { 16 }, in_texture: false }; MAX_ARRAYS];
    for &kernel in Kernel::ALL.iter().filter(|&&kernel| !double || has_double(kernel)) {
        for specialisation in &specialisations(kernel) {
            check(&Variant { kernel, double, specialisation, holders, watchdog: double, tests_last: double });
        }
    }
}

#[test]
fn f64_variants_are_valid() {
    for_each_variant(true, |variant| assert_eq!(validate(variant).0.entry_points.len(), 1));
}

#[test]
fn f32_variants_translate_to_msl_and_hlsl() {
    for_each_variant(false, |variant| {
        let ((module, info), kernel) = (validate(variant), variant.kernel);
        let options = naga::back::msl::Options { lang_version: (2, 1), ..Default::default() };
        let metal = naga::back::msl::write_string(&module, &info, &options, &Default::default());
        let metal = metal.unwrap_or_else(|error| panic!("{kernel:?}: {error}")).1;
        assert!(metal.entry_point_names.iter().all(Result::is_ok), "{kernel:?}");
        assert!(hlsl(&module, &info).contains("numthreads"), "{kernel:?}");
    });
}

/// With each binding in the register of its number.
fn hlsl(module: &naga::Module, info: &ModuleInfo) -> String {
    let (mut text, options, pipeline) = (String::new(), Default::default(), Default::default());
    let written = naga::back::hlsl::Writer::new(&mut text, &options, &pipeline).write(module, info, None).unwrap();
    assert!(written.entry_point_names.iter().all(Result::is_ok));
    text
}

/// glslang lacks HLSL's cast of a zero to an array, so such arrays are left unset.
fn without_array_casts(hlsl: &str) -> String {
    let [returned, assigned] =
        [r"(?-u)return \((\w+)(\[\d+\])\)0;", r"(?-u) = \(\w+\[\d+\]\)0;"].map(|text| Regex::new(text).unwrap());
    assigned.replace_all(&returned.replace_all(hlsl, "$1 unset$2; return unset;"), ";").into()
}

#[test]
fn the_hlsl_of_every_kernel_compiles_with_glslang() {
    if let Err(error) = Command::new("glslangValidator").arg("--version").output() {
        assert!(std::env::var("CI").as_deref() != Ok("true"), "glslangValidator: {error}");
        return std::io::stderr().write_all(b"skipped: glslangValidator is not installed\n").unwrap();
    }
    let (folder, holders) = (tempfile::tempdir().unwrap(), &[Holder { stride: 16, in_texture: false }; MAX_ARRAYS]);
    for &kernel in Kernel::ALL {
        // One shape of each material.
        for specialisation in specialisations(kernel)
            .iter()
            .rev()
            .skip_while(|own| own.counts.len() > 2 && own.counts[0].1 > 3)
            .step_by(3)
        {
            let variant =
                Variant { kernel, double: false, specialisation, holders, watchdog: false, tests_last: false };
            let (module, info) = validate(&variant);
            std::fs::write(folder.path().join("kernel.hlsl"), without_array_casts(&hlsl(&module, &info))).unwrap();
            let arguments = ["-D", "-V", "-Od", "-S", "comp", "-e", "main", "kernel.hlsl"];
            let output = Command::new("glslangValidator").args(arguments).current_dir(&folder).output().unwrap();
            assert!(output.status.success(), "{kernel:?}: {}", String::from_utf8_lossy(&output.stdout));
        }
    }
}

/// A comparison of floats may never come out as expected, and a card whose loop does not end hangs.
#[test]
fn every_loop_counts_an_integer_towards_a_bound() {
    let (materials, mut loops) = (materials(), 0);
    let sources = Kernel::ALL.iter().map(|kernel| kernel.source()).chain(materials.iter().map(Material::shader));
    for line in sources.chain(LIBRARIES.iter().map(|library| library.1)).flat_map(str::lines) {
        let code = line.split("//").next().unwrap_or_default();
        if !code.split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| ["for", "while", "loop"].contains(&word))
        {
            continue;
        }
        let [start, test, step] = loop_header(code).unwrap_or_else(|| panic!("no counted loop: {line}"));
        let counter = start.split(' ').nth(1).unwrap();
        let counts_up = test.starts_with(&format!("{counter} <"))
            && (step == format!("{counter}++") || step.starts_with(&format!("{counter} += ")));
        let halves = test == format!("{counter} > 0u") && step == format!("{counter} >>= 1u");
        assert!((counts_up || halves) && !test.contains("||") && !start.contains(".0"), "{line}");
        loops += 1;
    }
    assert!(loops > 50);
}

#[test]
fn parameters_lie_where_the_shader_reads_them() {
    for double in [false, true] {
        let specialisation = &Specialisation::default();
        let variant = Variant {
            kernel: Kernel::Combine,
            double,
            specialisation,
            holders: &[],
            watchdog: false,
            tests_last: false,
        };
        let (module, mut bytes) = (validate(&variant).0, Vec::new());
        encode_parameters(&mut bytes, double, [7, 9], &[0.5, 0.25], &[11, 12, 13, 14]);
        let params = module.types.iter().find(|(_, kind)| kind.name.as_deref() == Some("Params")).unwrap().1;
        let naga::TypeInner::Struct { members, span } = &params.inner else { panic!("Params is no struct") };
        assert_eq!(*span as usize, bytes.len());
        let field =
            |name: &str| &bytes[members.iter().find(|m| m.name.as_deref() == Some(name)).unwrap().offset as usize..];
        let quarter = if double { 0.25f64.to_le_bytes().to_vec() } else { 0.25f32.to_le_bytes().to_vec() };
        assert!(field("b").starts_with(&quarter));
        for (name, value) in [("count", 7u32), ("serial", 9), ("a_above", 11), ("b_below", 14)] {
            assert!(field(name).starts_with(&value.to_le_bytes()), "{name}");
        }
    }
}

#[test]
fn runs_stay_under_their_limit_unless_one_item_exceeds_it() {
    let sizes = [3, 3, 5, 12, 1, 9];
    assert_eq!(split(sizes.len(), 10, |item| sizes[item]), [0..2, 2..3, 3..4, 4..6]);
    assert!(split(0, 10, |_| 1).is_empty());
}

#[test]
fn a_dispatch_may_exceed_65535_workgroups() {
    let Some(mut engine) = Device::for_tests(Request::default()).map(|device| Engine::new(device, 0)) else { return };
    let values: Vec<[f32; 4]> = (1..64 * 65_535 + 100).map(|index| [index as f32; 4]).collect();
    let (source, target) = (engine.upload(&values), engine.zeros(values.len(), 16));
    engine.run(Kernel::Copy.over(values.len()), &[&source, &target]);
    assert!(engine.read::<[f32; 4]>(&target, values.len()).unwrap() == values);
}

#[test]
fn a_loop_that_is_cut_short_is_an_error() {
    let Some(mut engine) = Device::for_tests(Request::default()).map(|device| Engine::new(device, 0)) else { return };
    let (values, sum) = (engine.upload(&[[1.0f32, 0.0, 0.0, 0.0]]), engine.zeros(1, 16));
    let (columns, factors) = (engine.zeros(70_000, 4), engine.upload(&vec![1.0f32; 70_000]));
    let (marks, starts) = (engine.zeros(3, 4), engine.upload(&[0u32, 70_000]));
    for size in [60_000, 70_000] {
        let arrays = [&marks, &starts, &columns, &factors, &values, &sum];
        engine.run(Kernel::Transfer.over(1).words(&[0, size, 0, 0]), &arrays);
        match engine.read::<f32>(&sum, 1) {
            Ok(sum) => assert_eq!(sum[0], size as f32),
            Err(error) => assert!(size > 65_535 && error.to_string().contains("longer loops"), "{error}"),
        }
    }
}
