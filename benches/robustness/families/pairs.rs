//! A curved or flat punch on a bed, driven by its motion or by a force.

use serde_json::{Value, json};

use super::Trial;
use super::draw::*;

/// A press, then one or two of: a drag, a twist, a rock, a partial release.
pub fn two_body(draw: &mut Draw) -> Trial {
    let (small_strain, gap, friction) = (draw.chance(0.15), draw.pick(&[0.0, 0.0, 0.01, 0.1]), draw.friction());
    let size = draw.real(0.5, 0.9);
    let punch = match draw.count(0, 4) {
        0 | 1 => {
            json!({"rounded_block": {"radius": size * draw.real(1.4, 2.5), "width": 1.7 * size, "height": 1.2 * size}})
        }
        2 | 3 => {
            json!({"hemisphere": {"center": [0, 0, size], "radius": size, "inner_radius": size * draw.real(0.2, 0.5)}})
        }
        _ => cuboid([-0.5 * size, -0.4 * size, 0.0], [0.5 * size, 0.4 * size, 0.6 * size]),
    };
    let mut scene = on_bed(draw, punch, gap, friction, small_strain);
    scene["supports"]["grip"] = hold(&["punch.w1"], "xyz");
    scene["stages"] = path(draw, "grip", gap, if small_strain { 0.3 } else { 1.0 });
    Trial::new(scene)
}

/// A guided punch is pushed on the bed by a dead load, and then dragged under it.
pub fn pushed(draw: &mut Draw) -> Trial {
    let (size, gap, friction) = (draw.real(0.5, 0.9), draw.pick(&[0.0, 0.0, 0.01, 0.1]), draw.friction());
    let (traction, [x, y], drag) = (draw.scale(1e-3, 2e-2), draw.heading(), draw.real(0.02, 0.2));
    // A flat or parabolic sole under a square top. On [−1, 1], x² has the Bézier coefficients 1, −1, 1.
    let rise = if draw.chance(0.7) { size * draw.real(0.08, 0.2) } else { 0.0 };
    let (at, square) = ([-0.7 * size, 0.0, 0.7 * size], [rise, -rise, rise]);
    let point = |n: usize| [at[n % 3], at[n / 3 % 3], if n < 9 { square[n % 3] + square[n / 3] } else { size }];
    let punch = json!({"nurbs": {
        "degree": [2, 2, 1],
        "knots": [[0, 0, 0, 1, 1, 1], [0, 0, 0, 1, 1, 1], [0, 0, 1, 1]],
        "points": (0..18).map(point).collect::<Vec<_>>(),
    }});
    let mut scene = on_bed(draw, punch, gap, friction, false);
    scene["supports"]["guide"] = hold(&["punch.w1", "punch.u0"], "xy");
    scene["loads"] = json!({"push": {"faces": "punch.w1", "traction": [0, 0, -traction]}});
    scene["stages"] = json!([draw.ramp("push"), draw.shift("guide", [drag * x, drag * y, 0.0])]);
    Trial::new(scene).loaded([0.0, 0.0, -traction * (1.4 * size).powi(2)])
}

/// Puts a flat or a domed bed `gap` below a punch that touches the origin from above.
fn on_bed(draw: &mut Draw, mut punch: Value, gap: f64, friction: f64, small_strain: bool) -> Value {
    punch["rotate"] = json!({"axis": [0, 0, 1], "degrees": draw.real(0.0, 360.0)});
    punch["translate"] = json!([0, 0, gap]);
    let (half, depth, young) = (draw.real(1.1, 1.6), draw.real(0.8, 1.4), draw.scale(0.3, 1000.0));
    let (bed, top, base) = if draw.chance(0.65) {
        (cuboid([-half, -half, -depth], [half, half, 0.0]), "bed.w1", "bed.w0")
    } else {
        let dome = json!({"radius": half * draw.real(2.0, 4.0), "width": 2.0 * half, "height": depth + 0.5});
        (json!({"rounded_block": dome, "scale": [1, 1, -1]}), "bed.w0", "bed.w1")
    };
    let mut part = |shape, young, elements| {
        let material = if small_strain { linear(young, draw.real(0.0, 0.45)) } else { draw.rubbery(young) };
        let (along, across) = (if draw.chance(0.85) { 2 } else { 3 }, draw.count(1, 2));
        body(shape, material, draw.mesh([along, along, across], [elements, elements, (1, 2)]))
    };
    json!({
        "bodies": {"punch": part(punch, young, (2, 3)), "bed": part(bed, 1.0, (3, 4))},
        "contacts": {"touch": draw.contact("punch.w0", top, friction)},
        "supports": {"base": hold(&[base], "xyz")},
    })
}

/// The stages that press `driver` down across a gap and move it about. `reach` scales them all.
pub fn path(draw: &mut Draw, driver: &str, gap: f64, reach: f64) -> Value {
    let depth = reach * draw.real(0.03, 0.14);
    let mut stages = vec![draw.shift(driver, [0.0, 0.0, -gap - depth])];
    for _ in 0..draw.count(1, 2) {
        let ([x, y], amount) = (draw.heading(), reach * draw.real(0.2, 1.0));
        stages.push(match draw.count(0, 3) {
            0 => draw.shift(driver, [0.35 * amount * x, 0.35 * amount * y, 0.0]),
            1 => draw.turn(driver, [0.0, 0.0, 1.0], 60.0 * amount),
            2 => draw.turn(driver, [x, y, 0.0], 8.0 * amount),
            _ => draw.shift(driver, [0.1 * amount * x, 0.1 * amount * y, 0.4 * depth]),
        });
    }
    stages.into()
}
