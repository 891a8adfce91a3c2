//! Press fits: bodies that overlap at the start.

use std::f64::consts::PI;

use serde_json::{Value, json};

use super::Trial;
use super::draw::*;

/// A `shaft` and a `hub` whose bore has radius 1, each of them given by its geometry and material.
fn fit(draw: &mut Draw, [shaft, hub]: [(Value, Value); 2], around: (u32, u32), friction: f64) -> Value {
    let mut part = |(shape, material)| body(shape, material, draw.mesh([2, 1, 2], [around, (1, 1), (2, 2)]));
    json!({
        "bodies": {"shaft": part(shaft), "hub": part(hub)},
        "contacts": {"fit": draw.contact("shaft.w0", "hub.w1", friction)},
        "supports": {"ends": hold(&["shaft.v0", "shaft.v1", "hub.v0", "hub.v1"], "z")},
        "stages": [{"steps": draw.count(1, 3), "friction": {"fit": 0}}],
    })
}

fn hold_quarter(scene: &mut Value) {
    for part in ["shaft", "hub"] {
        scene["supports"][format!("{part}_y")] = hold(&[&format!("{part}.u0")], "y");
        scene["supports"][format!("{part}_x")] = hold(&[&format!("{part}.u1")], "x");
    }
}

/// Lamé's ring in plane strain, u = A r + B / r: how far the face at r = 1 gives under a unit pressure,
/// if the other face, at r = `far`, is held or free.
fn compliance(young: f64, poisson: f64, far: f64, held: bool) -> f64 {
    // σ_r = k A − g B / r².
    let (k, g) = (young / ((1.0 + poisson) * (1.0 - 2.0 * poisson)), young / (1.0 + poisson));
    let b = far * far * if held { -1.0 } else { k / g };
    ((1.0 + b) / (k - g * b)).abs()
}

/// Two rings with an interference δ: p = δ / (c_shaft + c_hub). They are a quarter, or free to turn, or twisted.
pub fn lame(draw: &mut Draw) -> Trial {
    let (bore, rim, length, overlap) =
        (draw.real(0.5, 0.8), draw.real(1.15, 1.8), draw.real(0.3, 1.0), draw.scale(2e-4, 1.5e-3));
    let (young, poisson) = (draw.scale(0.3, 10.0), [draw.real(0.0, 0.35), draw.real(0.0, 0.35)]);
    let kind = draw.pick(&["quarter", "free", "twisted"]);
    let (degrees, around) = if kind == "quarter" { (90.0, (2, 5)) } else { (360.0, (8, 12)) };
    let friction = if kind == "twisted" { draw.real(0.05, 0.3) } else { 0.0 };
    let mut material =
        |young, poisson| if kind == "twisted" { neo_hooke(young, poisson) } else { draw.hookean(young, poisson) };
    let mut parts = [
        (tube(bore, 1.0 + overlap, length, degrees), material(young, poisson[0])),
        (tube(1.0, rim, length, degrees), material(1.0, poisson[1])),
    ];
    if kind != "quarter" {
        parts[1].0["rotate"] = json!({"axis": [0, 0, 1], "degrees": draw.real(0.0, 90.0)});
    }
    let mut scene = fit(draw, parts, around, friction);
    let pressure = overlap
        / (compliance(young, poisson[0], bore, kind != "quarter")
            + compliance(1.0, poisson[1], rim, kind == "twisted"));
    // Two quadratic elements across a wall give its stiffness to 0.5%; a peak is less exact than a resultant.
    if kind == "quarter" {
        hold_quarter(&mut scene);
        return Trial::new(scene).expect(1, "hub_y.fy", -pressure * length, 0.015);
    }
    scene["supports"]["drive"] = hold(&["shaft.w1"], "xy");
    if kind == "free" {
        return Trial::new(scene).expect(1, "fit.max_pressure", pressure, 0.04).expect(
            1,
            "fit.area",
            2.0 * PI * length,
            0.01,
        );
    }
    let angle = draw.real(2.0, 10.0);
    scene["supports"]["rim"] = hold(&["hub.w0"], "xy");
    scene["stages"] = json!([scene["stages"][0], draw.turn("drive", [0.0, 0.0, 1.0], angle)]);
    Trial::new(scene).expect(2, "drive.mz", 2.0 * PI * friction * pressure * length, 0.02)
}

/// A stiff plug stretches a thin sleeve by s, often by more than its wall t. With ν = 0 the hoop force is G (s − 1/s) t L.
pub fn sleeve(draw: &mut Draw) -> Trial {
    let (wall, overlap, length) = (draw.scale(0.015, 0.06), draw.scale(0.01, 0.12), draw.real(0.2, 0.6));
    let plug = json!({"cylinder": {"radius": 1.0 + overlap, "height": length + 0.2, "degrees": 90}, "translate": [0, 0, -0.1]});
    let parts =
        [(plug, neo_hooke(draw.scale(100.0, 1000.0), 0.3)), (tube(1.0, 1.0 + wall, length, 90.0), neo_hooke(1.0, 0.0))];
    let mut scene = fit(draw, parts, (3, 5), 0.0);
    hold_quarter(&mut scene);
    let stretch = 1.0 + overlap / (1.0 + wall / 2.0);
    // The thin ring's formula errs by about t² / 3, and the plug gives by under 0.1%.
    Trial::new(scene).expect(1, "hub_y.fy", -0.5 * (stretch - 1.0 / stretch) * wall * length, 0.01)
}

/// A rubber bush is fitted on a shaft, which is then pushed sideways and turned.
pub fn bush(draw: &mut Draw) -> Trial {
    let (overlap, length, young) = (draw.scale(0.005, 0.05), draw.real(0.3, 0.8), draw.scale(3.0, 300.0));
    let parts = [
        (tube(0.6, 1.0 + overlap, length, 360.0), draw.rubbery(young)),
        (tube(1.0, draw.real(1.3, 1.8), length, 360.0), draw.rubbery(1.0)),
    ];
    let (friction, [x, y], push, angle) =
        (draw.friction(), draw.heading(), overlap * draw.real(0.3, 2.0), draw.real(2.0, 15.0));
    let mut scene = fit(draw, parts, (4, 8), friction);
    scene["supports"]["drive"] = hold(&["shaft.w1"], "xy");
    scene["supports"]["rim"] = hold(&["hub.w0"], "xy");
    scene["stages"] = json!([
        scene["stages"][0],
        draw.shift("drive", [push * x, push * y, 0.0]),
        draw.turn("drive", [0.0, 0.0, 1.0], angle)
    ]);
    Trial::new(scene)
}
