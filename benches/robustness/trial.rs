//! A seeded generator of valid two-body scenes, and the checks that each must pass.

use std::path::Path;

use osculate::{Options, Outcome, Scene};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

/// Solves the scene of `seed`, and checks that its forces balance and its friction stays within the cone.
pub fn run(seed: u64, options: &Options) -> Result<Outcome, String> {
    let (text, folder) = (scene(seed), tempfile::tempdir().map_err(|error| error.to_string())?);
    let scene = Scene::from_json(&text.to_string(), Path::new("."), &[]).map_err(|error| error.to_string())?;
    let outcome =
        osculate::run(&scene, &options.clone().output(folder.path())).map_err(|error| format!("{error}\n{text}"))?;

    let forces = |support: &str| -> Vec<f64> {
        ["fx", "fy", "fz"].iter().filter_map(|part| outcome.column(&format!("{support}.{part}"))).flatten().collect()
    };
    let largest = forces("grip").into_iter().map(f64::abs).fold(0.0, f64::max);
    if largest == 0.0
        || !forces("grip").iter().zip(forces("base")).all(|(grip, base)| (grip + base).abs() <= 1e-6 * largest)
    {
        return Err(format!("the forces do not balance\n{text}"));
    }
    let friction = text["contacts"]["touch"]["friction"].as_f64().unwrap_or_default();
    let mut points =
        csv::Reader::from_path(folder.path().join("contact/touch.csv")).map_err(|error| error.to_string())?;
    for point in points.deserialize::<Traction>() {
        let Traction { pressure, shear } = point.map_err(|error| error.to_string())?;
        if !(pressure > 0.0 && shear <= friction * pressure * (1.0 + 1e-6)) {
            return Err(format!("a shear of {shear} at a pressure of {pressure} leaves the cone\n{text}"));
        }
    }
    Ok(outcome)
}

#[derive(serde::Deserialize)]
struct Traction {
    pressure: f64,
    shear: f64,
}

/// A `tool` that starts at or just above the origin, and a `bed` below it.
fn scene(seed: u64) -> Value {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let small_strain = random.random_bool(0.15);
    let (mut tool, tool_face, grip) = tool(random);
    let (bed, bed_face, base) = bed(random);
    let gap = *[0.0, 0.0, 0.01, 0.1].choose(random).unwrap_or(&0.0);
    tool["rotate"] = json!({"axis": [0, 0, 1], "degrees": random.random_range(0.0..360.0)});
    tool["translate"] = json!([0, 0, gap]);
    // The sharp edges of a flat punch are slave; otherwise either body is.
    let swap = tool.get("box").is_none() && random.random_bool(0.35);
    let (slave, master) = if swap { (bed_face, tool_face) } else { (tool_face, bed_face) };
    let friction = if random.random_bool(0.25) { 0.0 } else { random.random_range(0.05..0.8) };
    let stiffness = 10f64.powf(random.random_range(-0.5..3.0));
    json!({
        "format": 1,
        "bodies": {
            "tool": {"geometry": tool, "material": material(random, stiffness, small_strain), "mesh": mesh(random, 2..5)},
            "bed": {"geometry": bed, "material": material(random, 1.0, small_strain), "mesh": mesh(random, 3..7)},
        },
        "contacts": {"touch": {"slave": slave, "master": master, "friction": friction}},
        "supports": {"grip": {"faces": [grip], "fix": "xyz"}, "base": {"faces": [base], "fix": "xyz"}},
        "stages": stages(random, gap, if small_strain { 0.3 } else { 1.0 }),
        "output": {"every": 0},
    })
}

/// A geometry, its contact face and its held face.
type Shape = (Value, &'static str, &'static str);

fn tool(random: &mut ChaCha8Rng) -> Shape {
    let size = random.random_range(0.5..0.9);
    let geometry = match random.random_range(0..5) {
        0 | 1 => {
            json!({"rounded_block": {"radius": size * random.random_range(1.4..2.5), "width": 1.7 * size, "height": 1.2 * size}})
        }
        2 | 3 => {
            json!({"hemisphere": {"center": [0, 0, size], "radius": size, "inner_radius": size * random.random_range(0.2..0.5)}})
        }
        _ => json!({"box": {"min": [-0.5 * size, -0.4 * size, 0], "max": [0.5 * size, 0.4 * size, 0.6 * size]}}),
    };
    (geometry, "tool.w0", "tool.w1")
}

fn bed(random: &mut ChaCha8Rng) -> Shape {
    let (half, depth) = (random.random_range(1.1..1.6), random.random_range(0.8..1.4));
    if random.random_bool(0.65) {
        return (json!({"box": {"min": [-half, -half, -depth], "max": [half, half, 0]}}), "bed.w1", "bed.w0");
    }
    let radius = half * random.random_range(2.0..4.0);
    (
        json!({"rounded_block": {"radius": radius, "width": 2.0 * half, "height": depth + 0.5}, "scale": [1, 1, -1]}),
        "bed.w0",
        "bed.w1",
    )
}

fn material(random: &mut ChaCha8Rng, young: f64, small_strain: bool) -> Value {
    let poisson = random.random_range(0.0..0.45);
    if small_strain {
        json!({"linear_elastic": {"young": young, "poisson": poisson}})
    } else if random.random_bool(0.75) {
        json!({"neo_hooke": {"young": young, "poisson": poisson}})
    } else {
        json!({"mooney_rivlin": {"c10": 0.14 * young, "c01": 0.03 * young, "bulk": young * random.random_range(2.0..10.0)}})
    }
}

fn mesh(random: &mut ChaCha8Rng, elements: std::ops::Range<usize>) -> Value {
    let degree = if random.random_bool(0.8) { 2 } else { 3 };
    let order = [json!({}), json!({"elevate": 1}), json!({"elevate": 1}), json!({"elevate": 2}), json!({"degree": 4})];
    json!({
        "degree": [degree, degree, random.random_range(1..3)],
        "elements": [random.random_range(elements.clone()), random.random_range(elements), random.random_range(1..4)],
        "surface_order": {"contact": order.choose(random)},
    })
}

/// A press, then one or two of: a drag, a twist, a rock, a partial release.
fn stages(random: &mut ChaCha8Rng, gap: f64, reach: f64) -> Vec<Value> {
    let depth = reach * random.random_range(0.03..0.14);
    let mut motions = vec![json!({"translate": [0, 0, -gap - depth]})];
    for _ in 0..random.random_range(1..3) {
        let (sin, cos) = random.random_range(0.0..std::f64::consts::TAU).sin_cos();
        let amount = reach * random.random_range(0.2..1.0);
        motions.push(match random.random_range(0..4) {
            0 => json!({"translate": [0.35 * amount * cos, 0.35 * amount * sin, 0]}),
            1 => json!({"rotate": {"axis": [0, 0, 1], "degrees": 60.0 * amount}}),
            2 => json!({"rotate": {"axis": [cos, sin, 0], "degrees": 8.0 * amount}}),
            _ => json!({"translate": [0.1 * amount * cos, 0.1 * amount * sin, 0.4 * depth]}),
        });
    }
    motions.into_iter().map(|motion| json!({"steps": random.random_range(1..6), "move": {"grip": motion}})).collect()
}
