//! Gross sliding, where Coulomb's law alone gives the force.

use std::f64::consts::PI;

use serde_json::{Value, json};

use super::Trial;
use super::draw::*;

/// Puts a rigid plane or a stiff slab under `face`, and names what carries the reaction.
fn floor(draw: &mut Draw, scene: &mut Value, face: &str, friction: f64) -> &'static str {
    if draw.chance(0.3) {
        scene["contacts"]["touch"] =
            json!({"slave": face, "master": plane([0.0; 3], [0.0, 0.0, 1.0]), "friction": friction});
        return "touch";
    }
    let (shape, young) = (cuboid([-1.2, -1.2, -0.3], [1.2, 1.2, 0.0]), draw.scale(300.0, 3000.0));
    scene["bodies"]["slab"] = body(shape, draw.hookean(young, 0.3), draw.mesh([2, 2, 1], [(2, 4), (2, 4), (1, 1)]));
    scene["contacts"]["touch"] = json!({"slave": face, "master": "slab.w1", "friction": friction});
    scene["supports"]["base"] = hold(&["slab.w0"], "xyz");
    "base"
}

/// A pad is dragged one way and then back: T = μ N, against the motion.
pub fn sliding(draw: &mut Draw) -> Trial {
    let (half, height, friction) = (draw.real(0.3, 0.6), draw.real(0.1, 0.3), draw.real(0.05, 0.7));
    let (depth, poisson) = (height * draw.scale(1e-3, 1e-2), draw.real(0.0, 0.4));
    // The pad's shear takes up about 3 μ δ of the travel.
    let travel = depth * draw.real(20.0, 100.0);
    let shape = cuboid([-half, -0.4, 0.0], [half, 0.4, height]);
    let mut scene = json!({
        "bodies": {"pad": body(shape, draw.hookean(1.0, poisson), draw.mesh([2, 2, 2], [(2, 3), (1, 3), (1, 1)]))},
        "supports": {"grip": hold(&["pad.w1"], "xyz")},
        "stages": [
            draw.shift("grip", [0.0, 0.0, -depth]),
            draw.shift("grip", [travel, 0.0, 0.0]),
            draw.shift("grip", [-travel, 0.0, 0.0]),
        ],
    });
    let floor = floor(draw, &mut scene, "pad.w0", friction);
    let ratio = format!("{floor}.fx / {floor}.fz");
    Trial::new(scene).expect(2, &ratio, -friction, 0.01).expect(3, &ratio, friction, 0.01)
}

/// A ring with ν = 0 is pressed evenly and turned: M / N = 2 μ (b³ − a³) / 3 (b² − a²).
pub fn ring(draw: &mut Draw) -> Trial {
    let (bore, height, friction) = (draw.real(0.5, 0.8), draw.real(0.15, 0.4), draw.real(0.05, 0.5));
    let (strain, degrees) = (draw.scale(5e-4, 4e-3), draw.real(8.0, 40.0));
    let mut scene = json!({
        "bodies": {"ring": body(tube(bore, 1.0, height, 360.0), neo_hooke(1.0, 0.0), draw.mesh([2, 1, 2], [(4, 8), (1, 2), (1, 1)]))},
        "supports": {"grip": hold(&["ring.v1"], "xyz")},
        "stages": [draw.shift("grip", [0.0, 0.0, -strain * height]), draw.turn("grip", [0.0, 0.0, 1.0], degrees)],
    });
    floor(draw, &mut scene, "ring.v0", friction);
    let (force, arm) = (strain * PI * (1.0 - bore * bore), 2.0 * (1.0 - bore.powi(3)) / (3.0 * (1.0 - bore * bore)));
    // Finite strain adds up to 0.2% to the force, and the slab takes up to 0.6%.
    Trial::new(scene).expect(1, "grip.fz", -force, 0.015).expect(2, "grip.mz / grip.fz", -friction * arm, 0.015)
}

/// A weight drags a belt over half a drum, and is then hauled up: the tensions' ratio is e^(∓μπ).
pub fn capstan(draw: &mut Draw) -> Trial {
    let (thickness, friction, strain) = (draw.real(0.01, 0.025), draw.real(0.1, 0.35), draw.real(3e-3, 8e-3));
    let drum = json!({"cylinder": {"point": [0, 0, 0], "axis": [0, 0, 1], "radius": 1}});
    let belt = tube(1.0, 1.0 + thickness, 0.1, 180.0);
    // Friction acts at the drum's radius, and the tension at the belt's mean radius.
    let (weight, ratio) = (strain * thickness * 0.1, (friction * PI / (1.0 + thickness / 2.0)).exp());
    // The belt stretches by ε π (ratio − 1) / ln ratio before the weight moves.
    let haul = 1.4 * strain * PI * (ratio - 1.0) / ratio.ln();
    let scene = json!({
        "bodies": {"belt": body(belt, neo_hooke(1.0, 0.0), draw.mesh([2, 1, 2], [(20, 28), (1, 1), (1, 1)]))},
        "contacts": {"drum": {"slave": "belt.w1", "master": drum, "friction": friction}},
        "supports": {"pull": hold(&["belt.u0"], "y"), "side": hold(&["belt.v0"], "z")},
        "loads": {"weight": {"faces": "belt.u1", "traction": [0, -strain, 0]}},
        "stages": [draw.ramp("weight"), draw.shift("pull", [0.0, -haul, 0.0])],
    });
    // The ends move round the drum by up to 0.06 rad, which is 2% of the tension.
    Trial::new(scene).loaded([0.0, -weight, 0.0]).expect(1, "pull.fy", -weight / ratio, 0.03).expect(
        2,
        "pull.fy",
        -weight * ratio,
        0.03,
    )
}
