//! Each kernel of the GPU backend against its CPU twin, through the trait.
//!
//! Both backends run the same script, and what they return is compared step by step.

mod bulk;
mod gauss;
mod mortar;
mod scenes;
mod trace;

use std::path::Path;
use std::sync::Arc;

use bulk::{multigrid, solid, vectors};
use gauss::contact;
use mortar::mortar;
use scenes::{BALL, DOME, HIGHEST, SLIVERS, TUBE};
use trace::Trace;

use super::*;
use crate::error::Error;
use crate::math::Vec3;
use crate::model::Model;
use crate::scene::Scene;

fn model(text: &str) -> Arc<Model> {
    Scene::from_json(text, Path::new(""), &[]).and_then(|scene| scene.build()).unwrap().model
}

fn problem(model: &Arc<Model>) -> Problem {
    Problem::new(model, model.mesh.points.len() / 3)
}

fn compare(
    text: &str,
    devices: &mut dyn Iterator<Item = Device>,
    script: impl Fn(&mut dyn Backend, &Problem, &mut Trace) -> Result<()>,
) {
    let model = model(text);
    let problem = problem(&model);
    let run = |device: Option<Device>| {
        let (mut backend, mut trace) = (open(&problem, device).unwrap(), Trace::default());
        script(&mut *backend, &problem, &mut trace).unwrap();
        (trace, backend.description().device_f64)
    };
    let expected = run(None).0;
    for (trace, double) in devices.map(|device| run(Some(device))) {
        trace.assert_matches(&expected, double);
    }
}

fn all_kernels(backend: &mut dyn Backend, problem: &Problem, trace: &mut Trace) -> Result<()> {
    solid(backend, problem, trace)?;
    multigrid(backend, problem, trace)?;
    contact(backend, problem, &vec![Vec3::zeros(); problem.model.mesh.points.len()], trace)
}

/// Shuts the tube's bore.
fn squashed(problem: &Problem) -> Vec<Vec3> {
    problem.model.mesh.points.iter().map(|point| Vec3::new(0.0, -1.03 * point.y, 0.0)).collect()
}

fn with_mortar(text: &str) -> String {
    let mut scene: serde_json::Value = serde_json::from_str(text).unwrap();
    for contact in scene["contacts"].as_object_mut().unwrap().values_mut() {
        contact["method"] = "mortar".into();
        contact.as_object_mut().unwrap().remove("gauss");
    }
    scene.to_string()
}

/// Makes every body mixed, and gives the first of them `materials`.
fn mixed(text: &str, materials: &[serde_json::Value]) -> String {
    let mut scene: serde_json::Value = serde_json::from_str(text).unwrap();
    let bodies = scene["bodies"].as_object_mut().unwrap();
    bodies.values_mut().for_each(|body| body["formulation"] = "mixed".into());
    bodies.values_mut().zip(materials).for_each(|(body, material)| body["material"] = material.clone());
    scene.to_string()
}

/// With f64 if the adapter has it, and without.
fn both_paths(binding_limit: Option<u64>) -> impl Iterator<Item = Device> {
    [false, true].into_iter().filter_map(move |no_device_f64| {
        Device::for_tests(Request { no_device_f64, binding_limit, ..Request::default() })
    })
}

#[test]
fn vectors_agree() {
    compare(DOME, &mut both_paths(None), vectors);
}

#[test]
fn kernels_agree_at_poles_and_on_tools_in_small_buffers() {
    compare(DOME, &mut both_paths(Some(400_000)).map(Device::without_textures), all_kernels);
}

#[test]
fn kernels_agree_across_patches() {
    compare(BALL, &mut both_paths(None), all_kernels);
}

#[test]
fn kernels_agree_on_a_raised_coarse_level() {
    compare(SLIVERS, &mut both_paths(None), |backend, problem, trace| {
        let grids = &problem.hierarchy.levels[1].stencil.grids;
        assert_ne!(grids[0].shape, grids[1].shape);
        let at_rest = backend.vector(0, Precision::Exact);
        backend.assemble(at_rest);
        multigrid(backend, problem, trace)
    });
}

#[test]
fn kernels_agree_at_the_highest_degree() {
    compare(HIGHEST, &mut both_paths(None), all_kernels);
}

#[test]
fn pressures_agree_under_a_raised_face_in_small_buffers() {
    compare(&mixed(DOME, &[]), &mut both_paths(Some(400_000)).map(Device::without_textures), solid);
}

#[test]
fn pressures_agree_in_rubber_and_at_the_highest_degree() {
    let ogden = serde_json::json!({"ogden": {"mu": [0.63, 0.012, -0.01], "alpha": [1.3, 5, -2]}});
    let yeoh = serde_json::json!({"yeoh": {"c10": 0.5, "c20": -0.08, "c30": 0.03, "bulk": 100}});
    compare(&mixed(BALL, &[ogden.clone(), yeoh]), &mut both_paths(None), solid);
    compare(&mixed(HIGHEST, &[ogden]), &mut both_paths(None), solid);
}

#[test]
fn self_contact_agrees() {
    compare(TUBE, &mut both_paths(None), |backend, problem, trace| {
        contact(backend, problem, &squashed(problem), trace)
    });
}

#[test]
fn mortar_agrees_at_poles_on_tools_across_patches_and_at_the_highest_degree() {
    for (scene, binding_limit) in [(DOME, Some(400_000)), (BALL, None), (HIGHEST, None)] {
        compare(&with_mortar(scene), &mut both_paths(binding_limit), |backend, problem, trace| {
            mortar(backend, problem, &vec![Vec3::zeros(); problem.model.mesh.points.len()], trace)
        });
    }
}

#[test]
fn mortar_agrees_in_self_contact() {
    compare(&with_mortar(TUBE), &mut both_paths(None), |backend, problem, trace| {
        mortar(backend, problem, &squashed(problem), trace)
    });
}

#[test]
fn failures_come_out_of_the_next_read_and_stay() {
    let model = model(DOME);
    let problem = problem(&model);
    let cases = [
        (Request { lose_device_after: Some(1), ..Request::default() }, "the device was lost"),
        (Request { device_memory: Some(1_000_000), ..Request::default() }, "out of memory"),
        (Request { binding_limit: Some(1000), ..Request::default() }, "binds at most"),
    ];
    for (request, cause) in cases {
        let Some(device) = Device::for_tests(request) else { return };
        let errors = open(&problem, Some(device)).map_or_else(
            |error| vec![error],
            |mut backend| {
                let vectors: Vec<Vector> = (0..100).map(|_| backend.vector(0, Precision::Narrow)).collect();
                let mut errors: Vec<_> = (0..3).filter_map(|_| backend.read(vectors[0]).err()).collect();
                errors.extend(backend.finish().err());
                errors
            },
        );
        assert!(!errors.is_empty(), "{cause}");
        assert!(
            errors.iter().all(|error| matches!(error, Error::Resource(text) if text.contains(cause))),
            "{errors:?}"
        );
    }
}

#[test]
fn adapters_are_chosen_as_asked() {
    let select = |choice, adapter: Option<&str>| {
        Device::select(&Request { choice, adapter: adapter.map(String::from), ..Request::default() })
    };
    let adapters = adapters();
    assert!(matches!(select(BackendChoice::Cpu, None), Ok(None)));
    let hardware = adapters.iter().any(|adapter| adapter.kind != "software");
    assert_eq!(select(BackendChoice::Auto, None).unwrap().is_some(), hardware);
    let Err(Error::Resource(message)) = select(BackendChoice::Gpu, Some("no such name")) else { panic!("it matched") };
    for adapter in &adapters {
        assert!(message.contains(&adapter.name));
        assert!(select(BackendChoice::Gpu, Some(&adapter.name.to_uppercase())).unwrap().is_some());
    }
}
