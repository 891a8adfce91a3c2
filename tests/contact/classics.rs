//! Classical contact problems at format 2's defaults, in mm, N and MPa. Line contacts are 1 thick, in plane strain.
//!
//! Bodies are at least 15 a wide and deep, and have at least 15 elements across a, the contact's half-width.

use std::f64::consts::{PI, SQRT_2};

use serde_json::{Value, json};

use crate::graded::{Grid, Sweep, mirrored, spans};
use crate::run::{Run, assert_near, largest, solve};

const STEEL: f64 = 210_000.0;
const POISSON: f64 = 0.3;
/// 1 − ν², from E to the modulus in plane strain.
const PLANE: f64 = 1.0 - POISSON * POISSON;

fn body(geometry: Value, young: f64) -> Value {
    json!({"geometry": geometry, "material": {"linear_elastic": {"young": young, "poisson": POISSON}}})
}

/// Hertz's half-width a = √(4 P R / π E*) and peak p₀ = 2 P / π a, for a steel roller of radius 50 on a block.
fn line_contact(load: f64, block_young: f64) -> (f64, f64) {
    let a = (4.0 * load * 50.0 * (PLANE / STEEL + PLANE / block_young) / PI).sqrt();
    (a, 2.0 * load / (PI * a))
}

/// √(a² − x²), and 0 beyond a.
fn root(a: f64, x: f64) -> f64 {
    (a * a - x * x).max(0.0).sqrt()
}

/// The points within 0.9 a: the distance of each from the centre, and its value in `column`.
fn profile(run: &Run, column: &str, distances: &[f64], a: f64) -> Vec<(f64, f64)> {
    assert!(largest(distances.iter().copied()) > 0.9 * a, "the contact is too small");
    distances.iter().map(|x| x.abs()).zip(run.points(column)).filter(|&(x, _)| x < 0.9 * a).collect()
}

/// Compares every point with `exact`, relative to `peak`.
#[track_caller]
fn assert_profile(points: &[(f64, f64)], exact: impl Fn(f64) -> f64, peak: f64, tolerance: f64) {
    assert!(points.len() >= 15, "too few points");
    let errors = points.iter().map(|&(x, found)| (x, (found - exact(x)).abs() / peak));
    let (at, error) = errors.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
    println!("profile: off by {error:.1e} of {tolerance:.1e} allowed, at {at:.4}");
    assert!(error <= tolerance, "the profile is off by {error} of its peak at {at}");
}

/// Two stacked blocks on rollers, with E = 1000 and ν = 0.
fn stack(slave: &str, master: &str) -> Value {
    let block = |z: f64, elements: [u32; 3]| {
        json!({"geometry": {"box": {"min": [0, 0, z], "max": [1, 1, z + 0.5]}},
               "material": {"linear_elastic": {"young": 1000, "poisson": 0}},
               "mesh": {"degree": [2, 2, 1], "elements": elements}})
    };
    json!({
        "format": 2,
        "bodies": {"upper": block(0.5, [3, 3, 1]), "lower": block(0.0, [4, 5, 1])},
        "contacts": {"touch": {"slave": slave, "master": master}},
        "supports": {
            "base": {"faces": "lower.w0", "fix": "z"},
            "x": {"faces": ["lower.u0", "upper.u0"], "fix": "x"},
            "y": {"faces": ["lower.v0", "upper.v0"], "fix": "y"},
        },
    })
}

const EITHER_AS_SLAVE: [[&str; 2]; 2] = [["upper.w0", "lower.w1"], ["lower.w1", "upper.w0"]];

#[track_caller]
fn assert_uniform(what: &str, values: &[f64], expected: f64, tolerance: f64) {
    let worst = values.iter().max_by(|a, b| (*a - expected).abs().total_cmp(&(*b - expected).abs())).unwrap();
    assert_near(what, *worst, expected, tolerance);
}

#[test]
fn patch_test_under_a_pressure() {
    for [slave, master] in EITHER_AS_SLAVE {
        let mut scene = stack(slave, master);
        scene["loads"] = json!({"top": {"faces": "upper.w1", "pressure": 1}});
        scene["stages"] = json!([{"loads": {"top": 1}}]);
        let run = solve(&scene);
        assert_uniform("pressure", &run.points("pressure"), 1.0, 1e-6);
        assert_near("area", run.last("touch.area"), 1.0, 1e-6);
        // p h / E, half way up.
        let sunk: Vec<f64> = run.points("z").iter().map(|z| 0.5 - z).collect();
        assert_uniform("sinking", &sunk, 0.0005, 1e-6);
    }
}

#[test]
fn patch_test_under_a_travel() {
    for [slave, master] in EITHER_AS_SLAVE {
        let mut scene = stack(slave, master);
        scene["supports"]["top"] = json!({"faces": "upper.w1", "fix": "z"});
        scene["stages"] = json!([{"move": {"top": {"translate": [0, 0, -0.001]}}}]);
        let run = solve(&scene);
        assert_uniform("pressure", &run.points("pressure"), 1.0, 1e-6);
        assert_near("force", run.last("top.fz"), -1.0, 1e-6);
    }
}

/// The half x > 0 of a steel roller of radius 50 on a block, loaded across its diameter. `across` elements span a.
fn roller_on_block(load: f64, young: f64, [half_width, depth]: [f64; 2], across: f64) -> Value {
    let a = line_contact(load, young).0;
    // A quadrant's arc starts at the speed √2 R. The block is a little finer, so that the meshes do not match.
    let roller = Grid(spans(a / across, 1.1 * a, SQRT_2 * 50.0), spans(a / 15.0, 0.0, 50.0));
    let block = Grid(spans(0.9 * a / across, 1.1 * a, half_width), spans(a / 15.0, 0.0, depth));
    json!({
        "format": 2,
        "bodies": {
            "roller": body(roller.quadrant(50.0, Sweep::Straight), STEEL),
            "block": body(block.block([0.0, half_width], depth), young),
        },
        "contacts": {"touch": {"slave": "roller.w0", "master": "block.w0"}},
        "supports": {
            "base": {"faces": "block.w1", "fix": "z"},
            "mirror": {"faces": ["roller.u0", "block.u0"], "fix": "x"},
            "sides": {"faces": ["roller.v0", "roller.v1", "block.v0", "block.v1"], "fix": "y"},
        },
        "loads": {"press": {"faces": "roller.u1", "pressure": load / 100.0}},
        "stages": [{"loads": {"press": 1}}],
    })
}

#[test]
fn hertz_line() {
    let (a, peak) = line_contact(500.0, STEEL);
    let across = 15.0;
    let run = solve(&roller_on_block(500.0, STEEL, [20.0, 20.0], across));
    assert_near("peak", run.last("touch.max_pressure"), peak, 0.01);
    assert_profile(&profile(&run, "pressure", &run.points("X"), a), |x| peak * root(a, x) / a, peak, 0.02);
    assert_near("half-width", run.last("touch.area"), a, 1.0 / across);
}

#[test]
fn nafems_roller() {
    let run = solve(&roller_on_block(35_000.0, 70_000.0, [100.0, 200.0], 15.0));
    // Hertz's formula is only this good at a / R = 0.12.
    assert_near("peak", run.last("touch.max_pressure"), line_contact(35_000.0, 70_000.0).1, 0.03);
}

#[test]
fn hertz_point() {
    let (radius, load) = (10.0, 1000.0);
    // a³ = 3 P R / 4 E*, and p₀ = 3 P / 2 π a².
    let a = (0.75 * load * radius * PLANE / STEEL).cbrt();
    let peak = 1.5 * load / (PI * a * a);
    // The contact lies at the pole, so one element around holds the axisymmetric field.
    let grid = Grid(spans(a / 15.0, 1.1 * a, SQRT_2 * radius), spans(a / 15.0, 0.0, radius));
    let run = solve(&json!({
        "format": 2,
        "bodies": {"ball": body(grid.quadrant(radius, Sweep::Around), STEEL)},
        "contacts": {"touch": {"slave": "ball.w0", "master": {"plane": {"point": [0, 0, 0], "normal": [0, 0, 1]}}}},
        "supports": {"x": {"faces": "ball.v1", "fix": "x"}, "y": {"faces": "ball.v0", "fix": "y"}},
        "loads": {"press": {"faces": "ball.u1", "pressure": load / (PI * radius * radius)}},
        "stages": [{"loads": {"press": 1}}],
    }));
    let radii: Vec<f64> = run.points("X").iter().zip(run.points("Y")).map(|(x, y)| x.hypot(y)).collect();
    assert_near("peak", run.last("touch.max_pressure"), peak, 0.02);
    assert_profile(&profile(&run, "pressure", &radii, a), |r| peak * root(a, r) / a, peak, 0.03);
}

#[test]
fn cattaneo_mindlin() {
    let (load, shear, friction) = (500.0, 75.0, 0.3);
    let (a, peak) = line_contact(load, STEEL);
    let c = a * (1.0 - shear / (friction * load)).sqrt();
    // The shear has a cusp at c, where its error falls only as the root of the element's size.
    let size = a / 30.0;
    let grid = |size: f64| Grid(mirrored(&spans(size, 1.1 * a, 25.0)), spans(size, 0.0, 25.0));
    let run = solve(&json!({
        "format": 2,
        "bodies": {
            "roller": body(grid(size).shoe(50.0), STEEL),
            "block": body(grid(0.9 * size).block([-25.0, 25.0], 25.0), STEEL),
        },
        "contacts": {"touch": {"slave": "roller.w0", "master": "block.w0", "friction": friction}},
        // The roller may shift but not turn, and the block may only rise.
        "supports": {
            "top": {"faces": "roller.w1", "fix": "z"},
            "guide": {"faces": ["block.u0", "block.u1"], "fix": "x"},
            "sides": {"faces": ["roller.v0", "roller.v1", "block.v0", "block.v1"], "fix": "y"},
        },
        "loads": {
            "press": {"faces": "block.w1", "pressure": load / 50.0},
            "shear": {"faces": "roller.w1", "traction": [shear / 50.0, 0, 0]},
        },
        "stages": [{"loads": {"press": 1}}, {"loads": {"shear": 1}}],
    }));
    let stuck = run.last("touch.area") - run.last("touch.slip_area");
    assert_near("half-width of stick", stuck / 2.0, c, 1.5 * size / c);
    let places = run.points("X");
    let clear_of_c = |&(x, _): &(f64, f64)| (x - c).abs() > 1.5 * size;
    for (x, slipping) in profile(&run, "slipping", &places, a).into_iter().filter(clear_of_c) {
        assert_eq!(slipping == 1.0, x > c, "slipping at {x}");
    }
    // q has an infinite slope at c: a shift of c by a / 1000 changes it there by 5% of its peak. So the points within
    // the tolerance on c count in the root mean square only, and all others one by one as well.
    let exact = |x: f64| friction * peak * (root(a, x) - root(c, x)) / a;
    let mut points = profile(&run, "shear", &places, a);
    let squares: f64 = points.iter().map(|&(x, found)| (found - exact(x)).powi(2)).sum();
    let mean_error = (squares / points.len() as f64).sqrt() / exact(c);
    assert!(mean_error <= 0.05, "the shear is off by {mean_error} of its peak in the mean");
    points.retain(clear_of_c);
    assert_profile(&points, exact, exact(c), 0.05);
}

#[test]
fn shrink_fit() {
    let (a, b, interference) = (20.0, 40.0, 0.01);
    // Lamé: p = E δ (b² − a²) / (2 a b² (1 − ν²)).
    let pressure = STEEL * interference * (b * b - a * a) / (2.0 * a * b * b * PLANE);
    let mut shaft = body(json!({"cylinder": {"radius": a + interference, "height": 1, "degrees": 90}}), STEEL);
    let mut hub = body(json!({"tube": {"radius": b, "inner_radius": a, "height": 1, "degrees": 90}}), STEEL);
    shaft["mesh"] = json!({"degree": [2, 1, 2], "elements": [3, 1, 2]});
    hub["mesh"] = json!({"degree": [2, 1, 2], "elements": [5, 1, 4]});
    for [slave, master] in [["shaft.w0", "hub.w1"], ["hub.w1", "shaft.w0"]] {
        let run = solve(&json!({
            "format": 2,
            "bodies": {"shaft": shaft, "hub": hub},
            "contacts": {"touch": {"slave": slave, "master": master}},
            "supports": {
                "x": {"faces": ["shaft.u1", "hub.u1"], "fix": "x"},
                "y": {"faces": ["shaft.u0", "hub.u0"], "fix": "y"},
                "ends": {"faces": ["shaft.v0", "shaft.v1", "hub.v0", "hub.v1"], "fix": "z"},
            },
            "stages": [{"name": "fit"}],
        }));
        assert_uniform("pressure", &run.points("pressure"), pressure, 0.01);
        assert_near("area", run.last("touch.area"), PI * a / 2.0, 0.01);
    }
}

/// The values are those of the half-plane solution, which a boundary-element code confirms.
#[test]
fn rounded_punch() {
    // z = (|x| − 1)² / 2R beyond the flat, with R = 50.
    let profile = [[-3.0, 0.04], [-2.0, 0.0], [0.0, 0.0], [2.0, 0.0], [3.0, 0.04]];
    let points: Vec<[f64; 3]> = [-1.0, 2.0].iter().flat_map(|&y| profile.map(|[x, z]| [x, y, z])).collect();
    let punch = json!({"degree": [2, 1], "knots": [[-3, -3, -3, -1, 1, 3, 3, 3], [0, 0, 1, 1]], "points": points});
    // Ten elements lie under the rounding, from 1 to 1.25.
    let grid = Grid(spans(0.025, 1.3, 40.0), spans(0.025, 0.0, 40.0));
    let run = solve(&json!({
        "format": 2,
        "bodies": {"block": body(grid.block([0.0, 40.0], 40.0), STEEL)},
        "contacts": {"touch": {"slave": "block.w0", "master": {"nurbs": punch}}},
        "supports": {"mirror": {"faces": "block.u0", "fix": "x"}, "sides": {"faces": ["block.v0", "block.v1"], "fix": "y"}},
        "loads": {"press": {"faces": "block.w1", "pressure": 589.5 / 80.0}},
        "stages": [{"loads": {"press": 1}}],
    }));
    let points: Vec<(f64, f64)> = run.points("X").into_iter().zip(run.points("pressure")).collect();
    let nearest = |x: f64| points.iter().min_by(|a, b| (a.0 - x).abs().total_cmp(&(b.0 - x).abs())).unwrap().1;
    let (place, peak) = *points.iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
    assert_near("half-width", run.last("touch.area"), 1.25, 0.02);
    assert_near("p(0)", nearest(0.0), 163.4, 0.02);
    assert_near("p(0.5)", nearest(0.5), 181.8, 0.02);
    assert_near("peak", peak, 452.0, 0.05);
    assert_near("the peak's place", place, 1.074, 0.05);
}
