//! Nearly and fully incompressible bodies.

use osculate::{Error, Scene};
use serde_json::{Value, json};

use crate::support::*;

fn one_body(geometry: Value, material: Value, mesh: Value, supports: Value) -> Value {
    json!({"format": 2, "bodies": {"b": {"geometry": geometry, "material": material, "mesh": mesh}}, "supports": supports})
}

fn loaded(mut scene: Value, load: Value) -> Value {
    (scene["loads"], scene["stages"]) = (json!({"load": load}), json!([{"loads": {"load": 1}}]));
    scene
}

fn linear(young: f64, poisson: f64) -> Value {
    json!({"linear_elastic": {"young": young, "poisson": poisson}})
}

fn mean(stress: [f64; 6]) -> f64 {
    stress[..3].iter().sum::<f64>() / 3.0
}

/// A quarter of a tube in plane strain, from r = 10 to 20, with a pressure of 1 in its bore.
fn thick_cylinder(poisson: f64, mesh: Value) -> Value {
    let supports = json!({"y": {"faces": "b.u0", "fix": "y"}, "x": {"faces": "b.u1", "fix": "x"}, "z": {"faces": ["b.v0", "b.v1"], "fix": "z"}});
    let tube = json!({"tube": {"radius": 20, "inner_radius": 10, "height": 5, "degrees": 90}});
    loaded(one_body(tube, linear(1000.0, poisson), mesh, supports), json!({"faces": "b.w1", "pressure": 1}))
}

#[test]
fn a_thick_cylinder_has_the_same_small_error_at_every_poissons_ratio() {
    let raised = json!({"w1": {"elevate": 1}});
    for (degree, faces, tolerance) in
        [([2, 2, 1], json!({}), 4e-3), ([2, 2, 1], raised, 4e-3), ([2; 3], json!({}), 1e-4)]
    {
        for poisson in [0.3, 0.45, 0.499, 0.4999, 0.5] {
            let mesh = json!({"degree": degree, "elements": [4, 1, 8], "surface_order": faces});
            let mut scene = thick_cylinder(poisson, mesh);
            scene["bodies"]["b"]["formulation"] = "mixed".into();
            let simulation = simulate(&scene);
            // Lamé: σ_r + σ_θ = 2/3 everywhere.
            let travel = simulation.displacement("b", [6.0, 8.0, 1.0]).unwrap();
            let error = travel[0].hypot(travel[1]) / ((1.0 + poisson) * (5.0 - 2.0 * poisson) / 300.0) - 1.0;
            let stresses = (0..=32).map(|step| 10.0 + f64::from(step) * 10.0 / 32.0).flat_map(|radius| {
                [0.0, 0.3, 0.6].map(|angle: f64| {
                    simulation.stress("b", [radius * angle.cos(), radius * angle.sin(), 1.0]).unwrap()
                })
            });
            let of_stress = largest(stresses.map(|stress| mean(stress) / (2.0 / 9.0 * (1.0 + poisson)) - 1.0));
            println!("degree {degree:?}, ν = {poisson}: travel {error:.1e}, mean stress {of_stress:.1e}");
            assert!(error.abs() < tolerance && of_stress < 0.01, "{degree:?}, {poisson}: {error}, {of_stress}");
        }
    }
}

#[test]
fn format_1_keeps_displacements_and_says_where_they_lock() {
    let mut scene = thick_cylinder(0.4999, json!({"degree": [2, 2, 1], "elements": [4, 1, 8]}));
    assert!(solve(&scene).summary().warnings.is_empty());
    scene["format"] = 1.into();
    assert!(warned(&solve(&scene), r#""format": 2"#));
    scene["bodies"]["b"]["formulation"] = "auto".into();
    assert!(solve(&scene).summary().warnings.is_empty());
    scene["bodies"]["b"]["formulation"] = "displacement".into();
    scene["bodies"]["b"]["material"] = linear(1000.0, 0.5);
    let Err(Error::Input(message)) = Scene::from_json(&scene.to_string(), ".".as_ref(), &[]) else {
        panic!("it was read")
    };
    assert!(message.contains("bodies.b.material") && message.contains("mixed"), "{message}");
}

/// The values are an independent spline code's, on graded cubic meshes.
#[test]
fn cooks_membrane() {
    let corners = [[0, 0], [48, 44], [0, 44], [48, 60]];
    let points: Vec<_> = [0, 1].iter().flat_map(|&z| corners.map(|[x, y]| [x, y, z])).collect();
    let knots = [[0, 0, 1, 1]; 3];
    let supports = json!({"wall": {"faces": "b.u0", "fix": "xy"}, "z": {"faces": ["b.w0", "b.w1"], "fix": "z"}});
    for (material, degree, rise, tolerance) in [
        (linear(250.0, 0.4999), 1, 7.771, 0.04),
        (linear(250.0, 0.4999), 2, 7.771, 0.015),
        (neo_hooke(240.565, 0.4999), 2, 6.93, 0.015),
    ] {
        let geometry = json!({"nurbs": {"degree": [1, 1, 1], "knots": knots, "points": points}});
        let mesh = json!({"degree": [degree, degree, 1], "elements": [16, 16, 1]});
        let scene = one_body(geometry, material, mesh, supports.clone());
        let simulation = simulate(&loaded(scene, json!({"faces": "b.u1", "traction": [0, 6.25, 0]})));
        let found = simulation.displacement("b", [48.0, 60.0, 0.5]).unwrap()[1];
        println!("degree {degree}: {found:.3} against {rise}");
        assert_near(found, rise, tolerance);
    }
}

#[test]
fn one_linear_layer_bends_as_a_plate() {
    let supports = json!({"wall": {"faces": "b.u0", "fix": "xz"}, "y": {"faces": ["b.v0", "b.v1"], "fix": "y"}});
    let mesh = json!({"degree": [2, 2, 1], "elements": [24, 1, 1]});
    let scene = one_body(json!({"box": {"min": [0, 0, 0], "max": [40, 1, 1]}}), linear(9e6, 0.5), mesh, supports);
    let simulation = simulate(&loaded(scene, json!({"faces": "b.u1", "traction": [0, 0, 1]})));
    // D = E / 12 (1 − ν²).
    assert_near(simulation.displacement("b", [40.0, 0.5, 0.5]).unwrap()[2], 40f64.powi(3) / 3e6, 0.01);
}

#[test]
fn rubbers_have_their_closed_forms_in_tension() {
    const STRETCH: f64 = 3.0;
    // Ogden's fit to Treloar's data, in MPa. Each function gives the principal stresses, but for a pressure.
    let terms = [(0.618, 1.3), (0.0012, 5.0), (-0.01, -2.0)];
    let ogden =
        |stretches: [f64; 3]| stretches.map(|s| terms.iter().map(|(mu, alpha)| mu * s.powf(*alpha)).sum::<f64>());
    let yeoh = |stretches: [f64; 3]| {
        let x = stretches.iter().map(|s| s * s).sum::<f64>() - 3.0;
        stretches.map(|s| 2.0 * s * s * (0.18 - 2.0 * 0.002 * x + 3.0 * 5e-5 * x * x))
    };
    let laws = [
        (
            json!({"ogden": {"mu": terms.map(|term| term.0), "alpha": terms.map(|term| term.1)}}),
            &ogden as &dyn Fn([f64; 3]) -> [f64; 3],
        ),
        (json!({"yeoh": {"c10": 0.18, "c20": -0.002, "c30": 5e-5}}), &yeoh),
    ];
    for (material, stresses) in laws {
        // Uniaxial, equibiaxial and planar.
        for across in [None, Some(STRETCH), Some(1.0)] {
            let supports = json!({"x": {"faces": "b.u0", "fix": "x"}, "y": {"faces": "b.v0", "fix": "y"},
                                  "z": {"faces": "b.w0", "fix": "z"}, "pull": {"faces": "b.u1", "fix": "x"}});
            let cube = json!({"box": {"min": [0, 0, 0], "max": [1, 1, 1]}});
            let mut scene = one_body(cube, material.clone(), json!({"elements": 2}), supports);
            scene["stages"] = json!([translation(8, "pull", [STRETCH - 1.0, 0.0, 0.0])]);
            if let Some(across) = across {
                scene["supports"]["side"] = json!({"faces": "b.v1", "fix": "y"});
                scene["stages"][0]["move"]["side"] = json!({"translate": [0, across - 1.0, 0]});
            }
            let across = across.unwrap_or(STRETCH.powf(-0.5));
            let [first, second, third] = stresses([STRETCH, across, 1.0 / (STRETCH * across)]);
            let simulation = simulate(&scene);
            let found = simulation.stress("b", [0.3, 0.6, 0.9]).unwrap();
            assert!(
                deviation(&found, &[first - third, second - third, 0.0, 0.0, 0.0, 0.0]) < 1e-6,
                "{material}: {found:?}"
            );
            assert_near(last(&simulation.outcome(), "pull.fx"), (first - third) / STRETCH, 1e-6);
        }
    }
}

/// How often the slope of `values` changes its sign.
fn turns(values: impl Iterator<Item = f64>) -> usize {
    let values: Vec<f64> = values.collect();
    values.windows(3).filter(|three| (three[1] - three[0]) * (three[2] - three[1]) < 0.0).count()
}

#[test]
fn a_bonded_block_is_squeezed_by_30_percent_without_a_pattern() {
    for (degree, material) in
        [([1; 3], neo_hooke(3.0, 0.4999)), ([2, 2, 1], neo_hooke(3.0, 0.5)), ([2; 3], json!({"yeoh": {"c10": 0.5}}))]
    {
        let supports = json!({"base": {"faces": "b.w0", "fix": "xyz"}, "top": {"faces": "b.w1", "fix": "xyz"}});
        let block = json!({"box": {"min": [-1, -1, 0], "max": [1, 1, 1]}});
        let mut scene = one_body(block, material, json!({"degree": degree, "elements": [8, 8, 6]}), supports);
        scene["stages"] = json!([translation(3, "top", [0.0, 0.0, -0.3])]);
        let simulation = simulate(&scene);
        assert!(simulation.outcome().summary().warnings.is_empty(), "{:?}", simulation.outcome().summary().warnings);
        // At the centres of elements and at knots: one hill of pressure, and one bulge.
        let pressures = |y: f64| (0..8).map(move |i| [-0.88 + 0.25 * f64::from(i), y, 0.42]);
        for y in [0.12, 0.37] {
            let profile = pressures(y).map(|at| mean(simulation.stress("b", at).unwrap()) + 1e-9 * at[0]);
            assert_eq!(turns(profile), 1, "{degree:?}");
        }
        let bulge = (0..=6).map(|k| simulation.displacement("b", [1.0, 0.0, f64::from(k) / 6.0]).unwrap()[0]);
        assert_eq!(turns(bulge), 1, "{degree:?}");
    }
}

#[test]
fn shut_in_rubber_has_its_exact_force_at_every_step() {
    let supports = json!({"z": {"faces": "b.w0", "fix": "z"}, "x": {"faces": ["b.u0", "b.u1"], "fix": "x"}, "y": {"faces": ["b.v0", "b.v1"], "fix": "y"}});
    let block = json!({"box": {"min": [0, 0, 0], "max": [2, 2, 1]}});
    for depth in [1e-6, 1e-2] {
        let mut scene =
            one_body(block.clone(), neo_hooke(3.0, 0.4999), json!({"elements": [4, 4, 2]}), supports.clone());
        scene["contacts"] =
            json!({"lid": {"slave": "b.w1", "master": {"plane": {"point": [0, 0, 1], "normal": [0, 0, -1]}}}});
        scene["stages"] = json!([translation(3, "lid", [0.0, 0.0, -depth])]);
        let (mu, outcome) = (1.5 / 1.4999, solve(&scene));
        for (step, force) in (1..).zip(column(&outcome, "lid.fz")) {
            let s: f64 = 1.0 - depth * f64::from(step) / 3.0;
            assert_near(force, 4.0 * mu * (s - 1.0 / s + 4999.0 * s.ln() / s), 1e-3);
        }
        assert!(outcome.summary().cutbacks == 0 && outcome.summary().warnings.is_empty());
    }
}

#[test]
fn a_rubber_column_is_unstable_above_eulers_load_only() {
    // Clamped at one end: π² E I / 4 L². The displacement's part of the law alone would buckle at 8/9 of that.
    let euler = std::f64::consts::PI.powi(2) * 3.0 / 12.0 / (4.0 * 400.0);
    for (share, linear) in [(0.96, "multigrid"), (1.08, "multigrid"), (0.96, "direct"), (1.08, "direct")] {
        let column = json!({"box": {"min": [0, 0, 0], "max": [1, 2, 20]}});
        let supports = json!({"foot": {"faces": "b.w0", "fix": "xyz"}});
        let scene = one_body(column, neo_hooke(3.0, 0.5), json!({"elements": [2, 2, 24]}), supports);
        let mut scene = loaded(scene, json!({"faces": "b.w1", "traction": [0, 0, -share * euler]}));
        scene["solver"] = json!({"linear": linear});
        assert_eq!(warned(&solve(&scene), "unstable"), share > 1.0, "{share}, {linear}");
    }
}
