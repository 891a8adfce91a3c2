//! The assembled tangent against central differences of the residual.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use super::system::System;
use crate::backend::Precision;
use crate::contact::{Grip, Pair};
use crate::math::Vec3;
use crate::policy::Policy;
use crate::scene::Scene;
use crate::terms::{Balance, ContactTotals, Increment};

/// The tangent is rounded to f32, and stiff contact terms cancel in the product.
const TOLERANCE: f64 = 2e-5;

/// Checks the tangent near the displacement `field(body, X)`, given in the scene's units, and returns the pairs.
fn check(scene: &Value, field: impl Fn(usize, Vec3) -> Vec3) -> Vec<Pair> {
    checked(scene, field).backend.pairs().unwrap()
}

/// The same for mortar; returns the share of the contact's area that slips.
fn check_mortar(scene: &Value, field: impl Fn(usize, Vec3) -> Vec3) -> f64 {
    let (mut system, mut totals) = (checked(scene, field), [ContactTotals::default()]);
    let displacement = system.backend.read(system.displacement).unwrap();
    for term in &mut system.terms {
        term.commit(&mut *system.backend, &displacement).unwrap();
        term.keep();
        term.total(&mut totals);
    }
    assert!(totals[0].area > 0.0, "nothing touches in {scene}");
    totals[0].slip_area / totals[0].area
}

fn checked(scene: &Value, field: impl Fn(usize, Vec3) -> Vec3) -> System {
    const STEP: f64 = 1e-8;
    let model = Scene::from_json(&scene.to_string(), ".".as_ref(), &[]).and_then(|scene| scene.build()).unwrap().model;
    let (mesh, mut random) = (&model.mesh, ChaCha8Rng::seed_from_u64(7));
    let mut noise = |size: f64| -> Vec<Vec3> {
        let values: Vec<Vec3> =
            mesh.points.iter().map(|_| Vec3::from_fn(|_, _| random.random_range(-size..size))).collect();
        let tools = model.first_tool_point()..model.hub_points().start;
        mesh.owners
            .iter()
            .map(|&owner| if !tools.contains(&(owner as usize)) { values[owner as usize] } else { Vec3::zeros() })
            .collect()
    };
    let (mut state, mut direction) = (noise(1e-3), noise(1.0));
    state[mesh.first_pressure_point()..].iter_mut().for_each(|pressures| *pressures *= 30.0);
    for body in 0..model.bodies.len() {
        model.points_of(body).for_each(|point| {
            state[point] += field(body, model.units.position(&mesh.points[point])) / model.units.length
        });
    }

    let mut system = System::new(&model, None, Policy::default()).unwrap();
    // The springs of loose bodies are in the tangent only.
    system.terms.retain(|term| !term.reads_restraints());
    system.constraints.enter(0, &vec![Vec3::zeros(); state.len()]).unwrap();
    for hub in model.hubs() {
        for (point, axis) in (0..6).map(|motion| (hub.point + motion / 3, motion % 3)) {
            let free = f64::from(hub.free[3 * (point - hub.point) + axis]);
            (state[point][axis], direction[point][axis]) =
                (30.0 * free * state[point][axis], free * direction[point][axis]);
        }
    }
    system.constraints.settle_guess(&mut state);
    system.begin(&Increment::to(0, 1.0));
    let residual_at = |system: &mut System, direction: &[Vec3], step: f64| {
        let moved: Vec<Vec3> = state.iter().zip(direction).map(|(u, d)| u + d * step).collect();
        system.backend.write(system.displacement, &moved);
        system.evaluate().unwrap().unwrap();
        system.backend.read(system.residual).unwrap()
    };
    residual_at(&mut system, &direction, 0.0);
    system.linearise(Balance { residual: 0.0, forces: 1.0 }, true, 1.0).unwrap();
    let [x, y] = [(); 2].map(|()| system.backend.vector(0, Precision::Wide));
    system.backend.write(x, &direction);
    system.tangent.product.admit(&mut *system.backend, x).unwrap();
    system.tangent.product.apply(&mut *system.backend, x, y).unwrap();
    let [direction, product] = [x, y].map(|vector| system.backend.read(vector).unwrap());
    let [ahead, behind, _] = [STEP, -STEP, 0.0].map(|step| residual_at(&mut system, &direction, step));

    let differences = ahead.iter().zip(&behind).map(|(ahead, behind)| (ahead - behind) / (2.0 * STEP));
    let error =
        differences.zip(&product).map(|(difference, product)| (difference - product).amax()).fold(0.0, f64::max);
    let size = product.iter().map(Vec3::amax).fold(0.0, f64::max);
    assert!(error < TOLERANCE * size, "error {error:e} in {size:e} for {scene}");
    system
}

fn materials() -> [Value; 3] {
    [
        json!({"neo_hooke": {"young": 1, "poisson": 0.3}}),
        json!({"linear_elastic": {"young": 1, "poisson": 0.3}}),
        json!({"mooney_rivlin": {"c10": 0.2, "c01": 0.1, "bulk": 2}}),
    ]
}

/// A hollow dome that touches a block at the origin.
fn dome_on_block(material: &Value, contact: Value) -> Value {
    json!({
        "format": 1,
        "bodies": {
            "dome": {"geometry": {"hemisphere": {"center": [0, 0, 1], "radius": 1, "inner_radius": 0.5}}, "material": material,
                     "mesh": {"degree": [2, 2, 1], "elements": [4, 2, 1], "surface_order": {"w0": {"elevate": 1}}}},
            "block": {"geometry": {"box": {"min": [-1.1, -1, -1], "max": [1, 1.2, 0]}}, "material": material,
                      "mesh": {"degree": [2, 3, 2], "elements": [3, 2, 1], "surface_order": {"w1": {"degree": 4}}}},
        },
        "contacts": {"touch": contact},
        "supports": {"base": {"faces": ["block.w0"], "fix": "xz"}},
        "stages": [{"steps": 1}],
    })
}

/// Sinks body 0 and turns it about z, so that its middle sticks and its rim slips.
fn sunk_and_turned(body: usize, x: Vec3) -> Vec3 {
    if body == 0 { Vec3::new(0.02 - 0.15 * x.y, 0.15 * x.x, -0.12) } else { Vec3::new(0.0, 0.0, 0.04 * x.x * x.x) }
}

/// Deep enough for the mean gaps of so coarse a dome to close.
fn sunk_deep(body: usize, x: Vec3) -> Vec3 {
    sunk_and_turned(body, x) - Vec3::z() * if body == 0 { 0.1 } else { 0.0 }
}

fn has(pairs: &[Pair], grip: Grip) -> bool {
    pairs.iter().any(|pair| pair.grip == grip)
}

#[test]
fn materials_with_follower_pressure_and_open_contact() {
    for material in materials() {
        let mut scene = dome_on_block(&material, json!({"slave": "dome.w0", "master": "block.w1"}));
        scene["loads"] =
            json!({"inside": {"faces": ["dome.w1", "dome.u0", "block.u1", "block.v0", "block.w1"], "pressure": 0.7}});
        scene["stages"][0]["loads"] = json!({"inside": 1});
        let pairs =
            check(&scene, |body, x| Vec3::new(0.2 * x.y * x.z, 0.1 * x.x, 0.1 * x.x * x.y + f64::from(body == 0)));
        assert!(pairs.is_empty());
    }
}

#[test]
fn mixed_bodies_of_every_material() {
    let rubbers =
        [json!({"yeoh": {"c10": 0.2, "c20": 0.1}}), json!({"ogden": {"mu": [0.5, -0.1], "alpha": [1.5, -2]}})];
    for material in materials().into_iter().chain(rubbers) {
        let mut scene = dome_on_block(&material, json!({"slave": "dome.w0", "master": "block.w1"}));
        ["dome", "block"].into_iter().for_each(|body| scene["bodies"][body]["formulation"] = "mixed".into());
        let pairs =
            check(&scene, |body, x| Vec3::new(0.2 * x.y * x.z, 0.1 * x.x, 0.1 * x.x * x.y + f64::from(body == 0)));
        assert!(pairs.is_empty());
    }
}

#[test]
fn contact_between_bodies_in_every_state() {
    for material in &materials()[..2] {
        for (slave, master, method) in [
            ("dome.w0", "block.w1", "full_pass"),
            ("block.w1", "dome.w0", "full_pass"),
            ("dome.w0", "block.w1", "two_half_pass"),
        ] {
            let contact = |friction: f64| json!({"slave": slave, "master": master, "method": method, "penalty": 20, "tangential_penalty": 15, "friction": friction});
            assert!(has(&check(&dome_on_block(material, contact(0.0)), sunk_and_turned), Grip::Frictionless));
            let pairs = check(&dome_on_block(material, contact(0.6)), sunk_and_turned);
            assert!(has(&pairs, Grip::Stick) && has(&pairs, Grip::Slip));
            assert!(pairs.iter().any(|pair| pair.anchor.cell != pair.foot.cell));
        }
    }
}

#[test]
fn mortar_between_bodies_in_every_state() {
    for material in &materials()[..2] {
        for (slave, master) in [("dome.w0", "block.w1"), ("block.w1", "dome.w0")] {
            let contact = |friction: f64| json!({"slave": slave, "master": master, "method": "mortar", "penalty": 20, "tangential_penalty": 15, "friction": friction});
            let slipping =
                [0.0, 0.2, 1.0].map(|friction| check_mortar(&dome_on_block(material, contact(friction)), sunk_deep));
            assert!(slipping[1] > 0.0 && slipping[2] < 1.0, "{slipping:?}");
        }
    }
}

#[test]
fn contact_with_each_rigid_tool() {
    let bowl: Vec<[f64; 3]> = (0..9)
        .map(|n| [f64::from(n % 3 - 1), f64::from(n / 3 - 1)])
        .map(|[x, y]| [x, y, 0.1 * (x * x + y * y - 1.0)])
        .collect();
    let knots = [0, 0, 0, 1, 1, 1];
    for tool in [
        json!({"plane": {"point": [0, 0, 0], "normal": [0.1, 0, 1]}}),
        json!({"sphere": {"center": [0, 0, -1.5], "radius": 1.5}}),
        json!({"cylinder": {"point": [0, 0, -1], "axis": [1, 2, 0], "radius": 1}}),
        json!({"nurbs": {"degree": [2, 2], "knots": [knots, knots], "points": bowl}}),
    ] {
        let mut scene =
            dome_on_block(&materials()[0], json!({"slave": "dome.w0", "master": tool, "penalty": 20, "friction": 0.6}));
        let pairs = check(&scene, sunk_and_turned);
        assert!(has(&pairs, Grip::Stick) && has(&pairs, Grip::Slip), "{tool}");
        scene["contacts"]["touch"]["method"] = json!("mortar");
        assert!(check_mortar(&scene, sunk_deep) > 0.0, "{tool}");
    }
}

#[test]
fn free_tools_platens_ties_and_fluids() {
    let free = json!(["x", "y", "z", "rx", "ry", "rz"]);
    for method in ["mortar", "full_pass"] {
        let tool = json!({"cylinder": {"point": [0, 0, -1], "axis": [1, 2, 0], "radius": 1}});
        let contact = json!({"slave": "dome.w0", "master": tool, "penalty": 20, "friction": 0.6, "method": method, "free": free, "spring": {"ry": 2}});
        let mut scene = dome_on_block(&materials()[0], contact);
        scene["supports"]["base"] = json!({"faces": "block.w0", "fix": "yz", "free": ["y", "rx", "rz"]});
        scene["supports"]["guide"] = json!({"faces": "dome.w1", "fix": "normal"});
        scene["ties"] = json!({"cuts": {"slave": "dome.v0", "master": "dome.v1", "cyclic": {"axis": [0, 0, 1]}}});
        scene["loads"] = json!({"turn": {"on": "base", "moment": [0.3, 0, 0.5]},
                                "water": {"faces": "block.w1", "fluid": {"level": [0, 0, 3], "weight": [0.1, 0, -0.2]}}});
        scene["stages"][0]["loads"] = json!({"turn": 1, "water": 1});
        checked(&scene, sunk_deep);
    }
}

#[test]
fn contact_in_a_valley_of_the_master() {
    let mut scene = dome_on_block(
        &materials()[0],
        json!({"slave": "dome.w0", "master": "block.w1", "penalty": 20, "friction": 0.3}),
    );
    scene["bodies"]["block"]["mesh"] = json!({"elements": [2, 2, 1]});
    let pairs = check(&scene, |body, x| {
        Vec3::z() * if body == 0 { -0.2 } else { 0.3 * ((x.x + 0.05).abs() + (x.y - 0.1).abs()) }
    });
    assert!(pairs.iter().any(|pair| pair.pinned != [false; 2]));
}

#[test]
fn self_contact() {
    let mut scene = json!({
        "format": 1,
        "bodies": {"tube": {"geometry": {"tube": {"radius": 1, "inner_radius": 0.5, "height": 1}}, "material": materials()[1],
                            "mesh": {"degree": [2, 2, 1], "elements": [8, 4, 1], "surface_order": {"w1": {"elevate": 1}}}}},
        "contacts": {"bore": {"self": ["tube.w1"], "penalty": 20, "friction": 0.5}},
        "supports": {"end": {"faces": ["tube.w0"], "fix": "z"}},
        "stages": [{"steps": 1}],
    });
    let squashed = |_, x: Vec3| Vec3::new(0.0, -x.y * (0.8 + 0.3 * (-4.0 * x.x * x.x).exp()), 0.02 * x.y);
    let pairs = check(&scene, squashed);
    assert!(has(&pairs, Grip::Stick) || has(&pairs, Grip::Slip));
    scene["contacts"]["bore"]["method"] = json!("mortar");
    check_mortar(&scene, squashed);
}
