//! Scenes go in as text, and the models that come out are held against analysis and published counts.

mod benchmarks;
mod faults;
mod meshes;
mod reading;
mod shapes;

use std::path::Path;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use super::{Built, Scene};
use crate::error::Result;
use crate::math::Vec3;
use crate::model::{Mesh, Sample};

fn owned(overrides: &[&str]) -> Vec<String> {
    overrides.iter().map(|&text| text.to_owned()).collect()
}

fn builtin(name: &str, overrides: &[&str]) -> Result<Scene> {
    Scene::load(Path::new(name), &owned(overrides))
}

fn from_text(text: &str) -> Result<Scene> {
    Scene::from_json(text, Path::new(env!("CARGO_MANIFEST_DIR")), &[])
}

/// A scene of one body, named `it`.
fn lone(geometry: &Value, mesh: &Value) -> Result<Scene> {
    let material = json!({"neo_hooke": {"young": 1, "poisson": 0.3}});
    let body = json!({"geometry": geometry, "material": material, "mesh": mesh});
    from_text(&json!({"format": 1, "bodies": {"it": body}}).to_string())
}

fn built(scene: Result<Scene>) -> Built {
    scene.and_then(|scene| scene.build()).unwrap_or_else(|error| panic!("{error}"))
}

/// Asserts an input error that holds all of `words`.
#[track_caller]
fn assert_refused(scene: Result<Scene>, words: &[&str]) {
    let error = scene.and_then(|scene| scene.build()).err().unwrap_or_else(|| panic!("accepted, despite {words:?}"));
    assert_eq!(error.exit_code(), 2, "{error}");
    assert!(words.iter().all(|word| error.to_string().contains(word)), "expected {words:?} in: {error}");
}

fn seeded(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

/// The element that holds `parameters`, and their local coordinates.
fn locate(mesh: &Mesh, patch: usize, parameters: [f64; 3]) -> ([usize; 3], [f64; 3]) {
    let bases = &mesh.patches[patch].bases;
    let element = [0, 1, 2].map(|axis| bases[axis].span_at(parameters[axis]));
    let local = |axis: usize| {
        let [low, high] = bases[axis].interval(element[axis]);
        (parameters[axis] - low) / (high - low)
    };
    (element, [0, 1, 2].map(local))
}

/// The model of a lone body at the user's `parameters`.
fn sample(scene: &Scene, mesh: &Mesh, patch: usize, parameters: [f64; 3], displacement: &[Vec3]) -> Sample {
    let mut reordered = [0.0; 3];
    for (axis, t) in parameters.into_iter().enumerate() {
        reordered[scene.plan.layouts[0].axis_of(super::geometry::Side { patch, axis, upper: false })] = t;
    }
    let (element, local) = locate(mesh, patch, reordered);
    mesh.sample(patch, element, local, displacement)
}

/// Asserts, at random points of a lone body, that refinement kept its volume map and the partition of unity,
/// and that no displacement opens a join.
#[track_caller]
fn assert_sound(scene: Result<Scene>, tolerance: f64) -> Built {
    let (scene, built) = (scene.clone().unwrap_or_else(|error| panic!("{error}")), built(scene));
    let (solid, mesh, mut random) = (&scene.plan.solids[0], &built.model.mesh, seeded(1));
    for (patch, net) in solid.nets.iter().enumerate().flat_map(|patch| [patch; 24]) {
        let parameters: [f64; 3] = random.random();
        let position = built.model.units.position(&sample(&scene, mesh, patch, parameters, &[]).position);
        assert!((position - net.at(parameters).0).norm() < 1e-12 * built.model.units.length, "patch {patch} moved");
        let ((element, local), mut sum, mut slopes) = (locate(mesh, patch, parameters), 0.0, Vec3::zeros());
        mesh.for_each_function(patch, element, local, |_, value, slope| (sum, slopes) = (sum + value, slopes + slope));
        assert!((sum - 1.0).abs() < 1e-13 && slopes.norm() < 1e-12);
        let det = mesh.sample(patch, element, local, &[]).jacobian.determinant();
        assert!(det * mesh.patches[patch].handedness > 0.0);
    }
    let values: Vec<Vec3> = mesh.points.iter().map(|_| random.random::<[f64; 3]>().into()).collect();
    let field: Vec<Vec3> = mesh.owners.iter().map(|&owner| values[owner as usize]).collect();
    for join in solid.joins.iter().flat_map(|join| [join; 8]) {
        let [own, mut other] = join.sides.map(|side| side.parameters(random.random()));
        join.axes.iter().for_each(|&(a, b, flip)| other[b] = if flip { 1.0 - own[a] } else { own[a] });
        let [a, b] = [(0, own), (1, other)].map(|(end, at)| sample(&scene, mesh, join.sides[end].patch, at, &field));
        assert!((a.position - b.position).norm() + (a.displacement - b.displacement).norm() < tolerance, "{join:?}");
    }
    built
}

/// The points that are left once tied ones count as one.
fn free_points(built: &Built) -> Vec<Vec3> {
    let mesh = &built.model.mesh;
    mesh.owners
        .iter()
        .zip(0..)
        .filter(|(owner, point)| *owner == point)
        .map(|own| mesh.points[own.1 as usize])
        .collect()
}
