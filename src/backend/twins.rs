//! Each kernel of the GPU backend against its CPU twin, through the trait.
//!
//! Both backends run the same script, and what they return is compared step by step.

use std::path::Path;
use std::sync::Arc;

use super::*;
use crate::contact::{Configuration, Grip, Groups, History, Locks, Query};
use crate::error::Error;
use crate::linear::{Block, DenseTerm, HELD, Hierarchy, PATCHED, SurfaceMatrix};
use crate::math::Vec3;
use crate::model::Model;
use crate::scene::Scene;

/// A tilted hemisphere dips a pole, a kink and a free edge into a block. Both also meet rigid tools, of every kind.
const DOME: &str = r#"{"format": 1, "bodies": {
    "dome": {"geometry": {"hemisphere": {"radius": 1, "inner_radius": 0.6},
            "rotate": {"axis": [0.05, 1, 0], "degrees": 70}, "translate": [0.03, 0.02, 0.9]},
        "material": {"neo_hooke": {"young": 5, "poisson": 0.3}},
        "mesh": {"degree": [2, 2, 1], "elements": [6, 6, 3], "surface_order": {"w0": {"elevate": 1}}}},
    "block": {"geometry": {"box": {"min": [-1, -1, -1], "max": [1, 1, 0]}},
        "material": {"linear_elastic": {"young": 1, "poisson": 0.2}},
        "mesh": {"degree": [2, 2, 1], "elements": [7, 5, 4]}}},
    "contacts": {
        "touch": {"slave": "block.w1", "master": "dome.w0", "penalty": 100, "friction": 0.3, "gauss": 9},
        "ball": {"slave": "block.u0", "master": {"sphere": {"center": [-1.9, 0.1, -0.5], "radius": 1}}, "friction": 0.3, "gauss": 3},
        "rod": {"slave": "block.u1", "master": {"cylinder": {"point": [1.9, 0, -0.5], "axis": [0, 1, 0.1], "radius": 1}}, "gauss": 3},
        "die": {"slave": "block.v0", "friction": 0.3, "gauss": 3, "master": {"nurbs": {"degree": [2, 1],
            "knots": [[0, 0, 0, 1, 1, 1], [0, 0, 1, 1]], "weights": [1, 0.8, 1, 1, 0.8, 1], "points": [
            [-0.8, -1.3, -0.9], [0, -0.5, -0.9], [0.8, -1.3, -0.9], [-0.8, -1.3, -0.1], [0, -0.5, -0.1], [0.8, -1.3, -0.1]]}}},
        "wall": {"slave": "dome.w0", "master": {"plane": {"point": [0, 0.9, 0], "normal": [0, -1, 0]}}, "friction": 0.3, "gauss": 3}},
    "supports": {"ring": {"faces": ["dome.u0"], "fix": "xz"}, "base": {"faces": ["block.w0"], "fix": "xyz"}},
    "stages": [{"name": "rest", "steps": 1}]}"#;

/// Seven joined patches of rubber against a block, in two half passes.
const BALL: &str = r#"{"format": 1, "bodies": {
    "ball": {"geometry": {"ball": {"radius": 1}, "rotate": {"axis": [0.1, 1, 0], "degrees": 40}, "translate": [0, 0, 0.9]},
        "material": {"mooney_rivlin": {"c10": 0.4, "c01": 0.1, "bulk": 10}}},
    "block": {"geometry": {"box": {"min": [-1, -1, -1], "max": [1, 1, 0]}},
        "material": {"neo_hooke": {"young": 1, "poisson": 0.3}}, "mesh": {"degree": [2, 2, 1], "elements": [3, 3, 1]}}},
    "contacts": {"touch": {"slave": ["ball.0.w0", "ball.3.w0"], "master": "block.w1", "method": "two_half_pass",
        "penalty": 100, "friction": 0.3, "gauss": 9}},
    "supports": {"base": {"faces": ["block.w0"], "fix": "xyz"}},
    "stages": [{"name": "rest", "steps": 1}]}"#;

/// A tube, closed along a seam, whose bore the test squashes shut.
const TUBE: &str = r#"{"format": 1, "bodies": {
    "tube": {"geometry": {"tube": {"radius": 1, "inner_radius": 0.7, "height": 0.5}},
        "material": {"neo_hooke": {"young": 1, "poisson": 0.3}}, "mesh": {"degree": [2, 1, 2], "elements": [12, 1, 1]}}},
    "contacts": {"bore": {"self": ["tube.w1"], "penalty": 20, "friction": 0.3, "gauss": 5}},
    "supports": {"ends": {"faces": ["tube.v0"], "fix": "xyz"}},
    "stages": [{"name": "rest", "steps": 1}]}"#;

/// Elements so flat beside the pole that the second level keeps a raised order.
///
/// The pole is held: its diagonal block is what is left of large terms that cancel.
const SLIVERS: &str = r#"{"format": 1, "bodies": {
    "shell": {"geometry": {"octant": {"radius": 1, "inner_radius": 0.5}},
        "material": {"linear_elastic": {"young": 1, "poisson": 0.3}},
        "mesh": {"degree": [2, 2, 1], "elements": [8, 20, 3], "surface_order": {"w0": {"elevate": 1}}}}},
    "supports": {"base": {"faces": ["shell.u0", "shell.u1"], "fix": "xyz"}},
    "stages": [{"name": "rest", "steps": 1}]}"#;

/// The highest degrees, and the most Gauss points that must run.
const HIGHEST: &str = r#"{"format": 1, "bodies": {
    "upper": {"geometry": {"rounded_block": {"radius": 2, "width": 2, "height": 1.2}, "translate": [0.05, 0.02, -0.008]},
        "material": {"neo_hooke": {"young": 1, "poisson": 0.3}},
        "mesh": {"degree": [5, 5, 5], "elements": [1, 1, 1], "surface_order": {"w0": {"elevate": 3}}}},
    "lower": {"geometry": {"box": {"min": [-1, -1, -1], "max": [1, 1, 0]}},
        "material": {"neo_hooke": {"young": 1, "poisson": 0.3}},
        "mesh": {"degree": [5, 5, 5], "elements": [2, 1, 1], "surface_order": {"w1": {"elevate": 3}}}}},
    "contacts": {"touch": {"slave": "upper.w0", "master": "lower.w1", "penalty": 100, "friction": 0.3, "gauss": 200}},
    "supports": {"base": {"faces": ["lower.w0"], "fix": "xyz"}},
    "stages": [{"name": "rest", "steps": 1}]}"#;

/// What a result was computed in, which bounds its error relative to its largest entry.
#[derive(Clone, Copy)]
enum Rounding {
    /// Counts and indices.
    Not,
    Exact,
    /// f64 only if the device has it.
    Wide,
    Narrow,
    /// Without f64 the survey widens its tiles, and stays 10⁻³ of a cell clear of a pole.
    Survey,
    /// f32, amplified by the condition of a Schwarz patch.
    Inverted,
}

#[derive(Default)]
struct Trace(Vec<(String, Rounding, Vec<f64>)>);

impl Trace {
    fn note(&mut self, name: &str, rounding: Rounding, values: impl IntoIterator<Item = f64>) {
        self.0.push((format!("{name} (result {})", self.0.len()), rounding, values.into_iter().collect()));
    }

    fn points(&mut self, name: &str, rounding: Rounding, points: &[Vec3]) {
        self.note(name, rounding, points.iter().flatten().copied());
    }

    /// The points that block Jacobi smooths, and those that Schwarz patches do.
    fn relaxed(&mut self, points: &[Vec3], marks: &[u8]) {
        for (name, rounding, bit) in [("Jacobi", Rounding::Narrow, 0), ("Schwarz", Rounding::Inverted, PATCHED)] {
            let chosen = points.iter().zip(marks).filter(|(_, mark)| *mark & PATCHED == bit && *mark & HELD != HELD);
            let chosen: Vec<Vec3> = chosen.map(|(point, _)| *point).collect();
            if !chosen.is_empty() {
                self.points(name, rounding, &chosen);
            }
        }
    }

    fn blocks(&mut self, name: &str, blocks: &[Block]) {
        self.note(name, Rounding::Narrow, blocks.iter().flatten().map(|&value| value.into()));
    }

    fn assert_matches(&self, expected: &Self, double: bool) {
        assert_eq!(self.0.len(), expected.0.len());
        for ((name, rounding, values), (_, _, wanted)) in self.0.iter().zip(&expected.0) {
            let tolerance = match rounding {
                Rounding::Not => 0.0,
                Rounding::Exact => 1e-10,
                Rounding::Wide | Rounding::Survey if double => 1e-10,
                Rounding::Survey => 1e-3,
                Rounding::Wide | Rounding::Narrow => 1e-4,
                Rounding::Inverted => 2e-3,
            };
            assert_eq!(values.len(), wanted.len(), "{name}");
            let largest = wanted.iter().fold(0.0, |largest, value| value.abs().max(largest));
            assert!(largest > 0.0, "{name} tests nothing");
            for (index, (value, wanted)) in values.iter().zip(wanted).enumerate() {
                assert!(
                    (value - wanted).abs() <= tolerance * largest,
                    "{name}[{index}]: {value} for {wanted} of {largest}"
                );
            }
        }
    }
}

fn model(text: &str) -> Arc<Model> {
    Scene::from_json(text, Path::new(""), &[]).and_then(|scene| scene.build()).unwrap().model
}

fn problem(model: &Arc<Model>) -> Problem {
    Problem::new(model, model.mesh.points.len() / 3)
}

/// A smooth field of about 1% strain, different on each body, that leaves the tools in place.
fn wave(model: &Model, phase: f64) -> Vec<Vec3> {
    let mut field = vec![Vec3::zeros(); model.mesh.points.len()];
    for patch in &model.mesh.patches {
        for point in patch.points() {
            let (x, phase) = (model.mesh.points[model.mesh.owners[point] as usize], phase + patch.body as f64);
            let angles = Vec3::new(2.0 * x.y + x.z, 3.0 * x.z - x.x, 2.0 * x.x + x.y).add_scalar(phase);
            field[point] = angles.map(f64::sin).component_mul(&Vec3::new(4e-3, 3e-3, 2e-4));
        }
    }
    field
}

/// A rough vector, equal at tied points and zero where supports hold.
fn noise(backend: &mut dyn Backend, problem: &Problem, level: usize, precision: Precision, seed: f64) -> Vector {
    let value =
        |&owner: &u32| Vec3::from_fn(|c, _| (1.0 + seed + 12.9898 * f64::from(3 * owner + c as u32)).powi(2).sin());
    let vector = backend.vector(level, precision);
    backend.write(vector, &problem.hierarchy.levels[level].owners.iter().map(value).collect::<Vec<_>>());
    backend.mask(vector);
    vector
}

fn vectors(backend: &mut dyn Backend, problem: &Problem, trace: &mut Trace) -> Result<()> {
    let precisions = [Precision::Exact, Precision::Wide, Precision::Narrow];
    let roundings = [Rounding::Exact, Rounding::Wide, Rounding::Narrow];
    for (first, second) in (0..3).flat_map(|first| (0..3).map(move |second| (first, second))) {
        let [x, y] =
            [(first, 0.0), (second, 0.5)].map(|(kind, seed)| noise(backend, problem, 0, precisions[kind], seed));
        let (wider, narrower) = if first <= second { (x, y) } else { (y, x) };
        backend.dot(wider, narrower, 1);
        backend.dot(x, x, 2);
        backend.combine(y, Factor { scale: 3.0, above: 1, below: 2 }, x, Factor { scale: 0.5, above: 2, below: 2 });
        backend.tie(y);
        let rounding = roundings[first.max(second)];
        trace.note("dot", rounding, backend.scalars(3)?);
        trace.points("combine and tie", rounding, &backend.read(y)?);
    }
    let [x, y, zero] = [0.0, 0.5, 1.0].map(|seed| noise(backend, problem, 0, Precision::Wide, seed));
    backend.write(zero, &vec![Vec3::repeat(f64::NAN); problem.model.mesh.points.len()]);
    backend.combine(zero, 0.0.into(), x, 0.0.into());
    backend.dot(zero, zero, 3);
    backend.combine(y, Factor { scale: 1.0, above: ONE, below: 3 }, x, 2.0.into());
    trace.points("division by zero", Rounding::Wide, &backend.read(y)?);

    let exact = noise(backend, problem, 0, Precision::Exact, 0.0);
    backend.scatter_add(exact, &[7, 2], &[Vec3::x(), Vec3::y()]);
    trace.points("scatter and gather", Rounding::Exact, &backend.gather(exact, &[2, 3, 7, 2])?);
    Ok(())
}

fn solid(backend: &mut dyn Backend, problem: &Problem, trace: &mut Trace) -> Result<()> {
    let [displacement, force] = [(); 2].map(|()| backend.vector(0, Precision::Exact));
    let field = wave(&problem.model, 0.0);
    let mirrored: Vec<Vec3> = problem.model.mesh.points.iter().map(|point| point * -2.0).collect();
    backend.write(displacement, &mirrored);
    trace.note(
        "inversion",
        Rounding::Not,
        backend.internal_force(displacement, force)?.map(|point| point as f64 + 1.0),
    );
    // Tiny strains must keep their digits, and large volume changes leave the logarithm's first range.
    for (scale, swell) in [(1e-8, 0.0), (10.0, 0.4), (10.0, -0.3), (10.0, 0.0)] {
        let moved = field.iter().zip(&problem.model.mesh.points).map(|(shift, point)| shift * scale + point * swell);
        backend.write(displacement, &moved.collect::<Vec<_>>());
        assert_eq!(backend.internal_force(displacement, force)?, None);
        trace.points("internal force", Rounding::Exact, &backend.read(force)?);
    }
    (0..2).for_each(|_| backend.assemble(displacement));
    trace.blocks("stiffness", &backend.bulk_blocks(0)?);
    Ok(())
}

/// An unsymmetric, diagonally dominant matrix over the points of the Schwarz patches.
fn surface_matrix(problem: &Problem) -> SurfaceMatrix {
    let Hierarchy { levels, patches, .. } = &*problem.hierarchy;
    let entry = |at: usize, k: usize| {
        if at.is_multiple_of(6) && k.is_multiple_of(4) { 1.0 } else { 0.03 * ((9 * at + k) as f32).sin() }
    };
    let blocks: Vec<Block> = (0..25).map(|at| std::array::from_fn(|k| entry(at, k))).collect();
    let terms: Vec<_> =
        patches[0].covered.windows(5).map(|rows| DenseTerm { rows, columns: rows, blocks: &blocks }).collect();
    SurfaceMatrix::assemble(&levels[0], &terms)
}

/// Uses the matrix that was last assembled.
fn multigrid(backend: &mut dyn Backend, problem: &Problem, trace: &mut Trace) -> Result<()> {
    let (hierarchy, mut surface) = (&problem.hierarchy, Arc::new(surface_matrix(problem)));
    for level in 0..hierarchy.levels.len() {
        let [rhs, product, step, solution] =
            [0.0, 0.1, 0.2, 0.3].map(|seed| noise(backend, problem, level, Precision::Narrow, seed));
        backend.set_surface(level, &surface, &surface.safe_diagonal(2.0));
        if let Some(patches) = hierarchy.patches.get(level) {
            let (even, odd): (Vec<u32>, Vec<u32>) = (0..patches.points.len() as u32).partition(|n| n % 2 == 0);
            [&even, &odd, &even].into_iter().for_each(|stale| backend.invert_patches(level, stale));
            for (keep, product) in [(0.0, None), (0.3, Some(product))] {
                backend.relax(Relaxation { rhs, product, step, solution, keep, gain: 0.7 });
                for vector in [step, solution] {
                    trace.relaxed(&backend.read(vector)?, &hierarchy.levels[level].marks);
                }
            }
        }
        let [wide, image] = [0.4, 0.5].map(|seed| noise(backend, problem, level, Precision::Wide, seed));
        for (x, y) in [(rhs, product), (rhs, image), (wide, image)] {
            backend.product(x, y);
            trace.points("product", Rounding::Narrow, &backend.read(y)?);
        }
        let Some(descent) = hierarchy.descents.get(level) else { break };
        let coarse = noise(backend, problem, level + 1, Precision::Narrow, 0.6);
        backend.restrict(rhs, coarse);
        trace.points("restrict", Rounding::Narrow, &backend.read(coarse)?);
        backend.prolong(coarse, rhs);
        trace.points("prolong", Rounding::Narrow, &backend.read(rhs)?);
        backend.coarsen(level);
        trace.blocks("coarsen", &backend.bulk_blocks(level + 1)?);
        surface = Arc::new(surface.coarsened(&descent.prolongation, &hierarchy.levels[level + 1]));
    }
    Ok(())
}

/// Four steps: without friction, with fresh anchors, with remembered anchors and locks, and clinging.
fn contact(backend: &mut dyn Backend, problem: &Problem, shift: &[Vec3], trace: &mut Trace) -> Result<()> {
    let (Problem { model, interfaces, .. }, displacement) = (problem, backend.vector(0, Precision::Exact));
    let (mut history, mut locks, mut grips) = (History::default(), Locks::default(), Vec::new());
    for (phase, friction, clinging) in [(0.0, 0.0, false), (0.1, 1.0, false), (0.6, 0.05, false), (2.0, 0.2, true)] {
        let field: Vec<Vec3> = wave(model, phase).iter().zip(shift).map(|(wave, shift)| wave + shift).collect();
        backend.write(displacement, &field);
        let surveys = backend.survey(displacement)?;
        let tiles: Vec<u32> = (0..surveys.len() as u32).filter(|&tile| surveys[tile as usize].near).collect();
        trace.note("tunnelling", Rounding::Not, surveys.iter().map(|survey| if survey.tunnelled { 2.0 } else { 1.0 }));
        trace.note("clearance", Rounding::Survey, surveys.iter().map(|survey| survey.clearance.min(10.0)));
        let friction = model.stages[0].friction.iter().map(|coefficient| coefficient * friction).collect();
        let mut query = Query { memos: Vec::new(), tiles, friction, stiffness: 0.5, geometric: 0.8, clinging };
        query.memos = history.memos(&query, &locks);
        let links = backend.pair(&query)?;
        trace.note(
            "links",
            Rounding::Not,
            links.iter().flat_map(|link| [link.point, link.master, link.anchor].map(f64::from)),
        );
        let groups = Groups::new(interfaces, &links);
        trace.points("contact residual", Rounding::Exact, &backend.contact_residual(&query, &groups)?);
        trace.blocks("contact stiffness", &backend.contact_stiffness(&query, &groups)?);
        let pairs = backend.pairs()?;
        trace.note("feet", Rounding::Exact, pairs.iter().flat_map(|pair| [pair.foot.at, pair.anchor.at]).flatten());
        trace.note("gaps", Rounding::Exact, pairs.iter().flat_map(|pair| [pair.gap, pair.grip_gap]));
        grips.extend(pairs.iter().map(|pair| pair.grip));
        history = History::new(interfaces, &query, &pairs, || Configuration::new(interfaces, &model.mesh, &field));
        if phase > 0.0 {
            [&links[..links.len() / 2], &[], &links].into_iter().for_each(|links| locks.observe(links));
        }
        backend.accept();
    }
    // A step so large that the first body passes through the other surface.
    let mut field: Vec<Vec3> = shift.iter().map(|shift| shift * 2.0).collect();
    let first_body = model.mesh.patches.iter().filter(|patch| patch.body == 0);
    first_body.flat_map(|patch| patch.points()).for_each(|point| field[point].z -= 0.45);
    backend.write(displacement, &field);
    trace.note("tunnelled", Rounding::Not, backend.survey(displacement)?.iter().map(|survey| survey.tunnelled.into()));
    assert!([Grip::Frictionless, Grip::Stick, Grip::Slip].iter().all(|grip| grips.contains(grip)));
    Ok(())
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
fn self_contact_agrees() {
    compare(TUBE, &mut both_paths(None), |backend, problem, trace| {
        let squash = |point: &Vec3| Vec3::new(0.0, -1.03 * point.y, 0.0);
        contact(backend, problem, &problem.model.mesh.points.iter().map(squash).collect::<Vec<_>>(), trace)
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
