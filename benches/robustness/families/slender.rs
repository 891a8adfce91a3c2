//! Cantilevers of length 1, alone or stacked. With ν = 0 they are beams.

use serde_json::{Value, json};

use super::Trial;
use super::draw::*;

const WIDTH: f64 = 0.1;

/// Leaves `l0`, `l1`… from the bottom up, each clamped by its own `root0`, `root1`…
fn pile(
    draw: &mut Draw,
    count: u32,
    least_elements: u32,
    thickness: f64,
    gap: f64,
    material: &Value,
    friction: f64,
) -> Value {
    let mut scene = json!({});
    for n in 0..count {
        let level = f64::from(n) * (thickness + gap);
        let leaf = cuboid([0.0, 0.0, level], [1.0, WIDTH, level + thickness]);
        scene["bodies"][format!("l{n}")] =
            body(leaf, material.clone(), draw.mesh([3, 1, 2], [(least_elements, least_elements + 4), (1, 1), (1, 1)]));
        scene["supports"][format!("root{n}")] = hold(&[&format!("l{n}.u0")], "xyz");
        if n > 0 {
            scene["contacts"][format!("c{n}")] = draw.contact(&format!("l{n}.w0"), &format!("l{}.w1", n - 1), friction);
        }
    }
    scene
}

fn bending_stiffness(thickness: f64) -> f64 {
    WIDTH * thickness.powi(3) / 12.0
}

fn add_roller(scene: &mut Value, leaf: u32, [x, z]: [f64; 2], radius: f64, friction: f64) {
    let roller = json!({"cylinder": {"point": [x, 0, z + radius], "axis": [0, 1, 0], "radius": radius}});
    scene["contacts"]["roller"] = json!({"slave": format!("l{leaf}.w1"), "master": roller, "friction": friction});
}

/// A roller at a deflects the beam by δ: F = 3 E I δ / a³.
pub fn roller(draw: &mut Draw) -> Trial {
    let (thickness, at, radius, depth) =
        (draw.scale(0.008, 0.04), draw.real(0.6, 0.9), draw.real(0.3, 1.0), draw.scale(2e-3, 8e-3));
    let (material, gap) = (draw.hookean(1.0, 0.0), draw.pick(&[0.0, 0.01]));
    let mut scene = pile(draw, 1, 6, thickness, 0.0, &material, 0.0);
    add_roller(&mut scene, 0, [at, thickness + gap], radius, 0.0);
    scene["stages"] = json!([draw.shift("roller", [0.0, 0.0, -gap - depth])]);
    // At a slope θ = 3 δ / 2 a the roller touches R θ nearer the root, and R θ² / 2 above its lowest point.
    let slope = 1.5 * depth / at;
    let (arm, sag) = (at - radius * slope, depth - radius * slope * slope / 2.0);
    // Elements of h ≤ 0.004 under the roller place the force to h / 2, which is 1% of a³,
    // and see its curve to h² / 6 R, which is 0.5% of δ.
    let mesh = &mut scene["bodies"]["l0"]["mesh"];
    mesh["elements"][0] = draw.count(20, 28).into();
    mesh["grading"] = json!({"u": {"toward": arm, "elements": 0.5, "length": 0.04}});
    Trial::new(scene).expect(1, "root0.fz", 3.0 * bending_stiffness(thickness) * sag / arm.powi(3), 0.02)
}

/// Equal, frictionless leaves deflect alike under a force P at the top one's tip, so each root carries P L / n.
pub fn leaves(draw: &mut Draw) -> Trial {
    let (count, thickness, material) = (draw.count(2, 3), draw.scale(0.012, 0.035), draw.hookean(1.0, 0.0));
    let share = 3.0 * bending_stiffness(thickness) * draw.scale(2e-3, 2e-2);
    let force = share * f64::from(count);
    // The last cubic function centres the force a fifth of an element from the tip, which 8 elements keep within 3%.
    let mut scene = pile(draw, count, 8, thickness, 0.0, &material, 0.0);
    scene["loads"] =
        json!({"tip": {"faces": format!("l{}.u1", count - 1), "traction": [0, 0, -force / (WIDTH * thickness)]}});
    scene["stages"] = json!([draw.ramp("tip")]);
    // The force passes between the leaves within about a thickness of the tip.
    let trial = Trial::new(scene).loaded([0.0, 0.0, -force]);
    (0..count).fold(trial, |trial, n| trial.expect(1, &format!("root{n}.my"), -share, 0.03))
}

/// A roller bends a pile of strips far, with friction, and moves along it.
pub fn strips(draw: &mut Draw) -> Trial {
    let (count, thickness, gap) = (draw.count(2, 3), draw.scale(0.015, 0.05), draw.pick(&[0.0, 0.0, 0.005]));
    let (material, friction) = (draw.rubbery(1.0), draw.friction() / 2.0);
    let mut scene = pile(draw, count, 6, thickness, gap, &material, friction);
    let top = f64::from(count) * (thickness + gap) - gap;
    add_roller(&mut scene, count - 1, [draw.real(0.6, 0.8), top], draw.real(0.2, 0.6), friction);
    let (depth, travel) = (draw.real(0.03, 0.12), draw.real(-0.08, 0.08));
    scene["stages"] = json!([draw.shift("roller", [0.0, 0.0, -depth]), draw.shift("roller", [travel, 0.0, 0.0])]);
    Trial::new(scene)
}
