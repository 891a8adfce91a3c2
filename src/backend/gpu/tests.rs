//! The shaders without a device, and the engine at the limits of one.

use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};

use super::compose::{Holder, Specialisation, Variant, encode_parameters};
use super::engine::{Engine, split};
use super::kernels::Kernel;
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
        | Turning => [(2, true, false), (4, false, true), (9, true, true)]
            .map(|(order, trees, tools)| contact::specialisation(order, trees, tools))
            .into(),
        _ => vec![Specialisation::default()],
    }
}

/// Whether the kernel ever runs with f64 as `real`.
fn has_double(kernel: Kernel) -> bool {
    use Kernel::*;
    let patches = [PatchAdd, PatchBulk, PatchInvert, PatchSolve, PatchSurface];
    !patches.contains(&kernel)
        && ![Copy, Diagonal, Galerkin, Relax, Transfer, Stiffness, Tangent, Coupling, Sweep].contains(&kernel)
}

fn validate(variant: &Variant) -> (naga::Module, ModuleInfo) {
    let (composed, kernel) = (variant.compose(), variant.kernel);
    let text = &composed.text;
    assert!(composed.writes.len() <= 8, "{kernel:?} binds too many arrays");
    let module =
        naga::front::wgsl::parse_str(text).unwrap_or_else(|e| panic!("{kernel:?}: {}", e.emit_to_string(text)));
    let capabilities = if variant.double { Capabilities::FLOAT64 } else { Capabilities::empty() };
    let info = Validator::new(ValidationFlags::all(), capabilities).validate(&module);
    let info = info.unwrap_or_else(|error| panic!("{kernel:?}: {}", error.emit_to_string(text)));
    (module, info)
}

fn for_each_variant(double: bool, check: impl Fn(&Variant)) {
    let holders = &[Holder { stride: if double { 24 } else { 16 }, in_texture: false }; 8];
    for &kernel in Kernel::ALL.iter().filter(|&&kernel| !double || has_double(kernel)) {
        for specialisation in &specialisations(kernel) {
            check(&Variant { kernel, double, specialisation, holders, watchdog: double });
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
        let (mut text, options, pipeline) = (String::new(), Default::default(), Default::default());
        let direct = naga::back::hlsl::Writer::new(&mut text, &options, &pipeline).write(&module, &info, None);
        let direct = direct.unwrap_or_else(|error| panic!("{kernel:?}: {error}"));
        assert!(direct.entry_point_names.iter().all(Result::is_ok), "{kernel:?}");
    });
}

#[test]
fn parameters_lie_where_the_shader_reads_them() {
    for double in [false, true] {
        let specialisation = &Specialisation::default();
        let variant = Variant { kernel: Kernel::Combine, double, specialisation, holders: &[], watchdog: false };
        let (module, mut bytes) = (validate(&variant).0, Vec::new());
        encode_parameters(&mut bytes, double, 7, &[0.5, 0.25], &[11, 12, 13, 14]);
        let params = module.types.iter().find(|(_, kind)| kind.name.as_deref() == Some("Params")).unwrap().1;
        let naga::TypeInner::Struct { members, span } = &params.inner else { panic!("Params is no struct") };
        assert_eq!(*span as usize, bytes.len());
        let field =
            |name: &str| &bytes[members.iter().find(|m| m.name.as_deref() == Some(name)).unwrap().offset as usize..];
        let quarter = if double { 0.25f64.to_le_bytes().to_vec() } else { 0.25f32.to_le_bytes().to_vec() };
        assert!(field("b").starts_with(&quarter));
        for (name, value) in [("count", 7u32), ("a_above", 11), ("b_below", 14)] {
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
    let Some(mut engine) = Device::for_tests(Request::default()).map(Engine::new) else { return };
    let values: Vec<[f32; 4]> = (1..64 * 65_535 + 100).map(|index| [index as f32; 4]).collect();
    let (source, target) = (engine.upload(&values), engine.zeros(values.len(), 16));
    engine.run(Kernel::Copy.over(values.len()), &[&source, &target]);
    assert!(engine.read::<[f32; 4]>(&target, values.len()).unwrap() == values);
}

#[test]
fn a_loop_that_is_cut_short_is_an_error() {
    let Some(mut engine) = Device::for_tests(Request::default()).map(Engine::new) else { return };
    let ones = engine.upload(&vec![[1.0f32, 0.0, 0.0, 0.0]; 70_000]);
    let (marks, sum) = (engine.zeros(ones.len, 16), engine.zeros(1, 4));
    for size in [60_000, 70_000] {
        engine.run(Kernel::Dot.over(1).words(&[size]), &[&marks, &ones, &ones, &sum]);
        match engine.read::<f32>(&sum, 1) {
            Ok(sum) => assert_eq!(sum, [size as f32]),
            Err(error) => assert!(size > 65_535 && error.to_string().contains("longer loops"), "{error}"),
        }
    }
}
