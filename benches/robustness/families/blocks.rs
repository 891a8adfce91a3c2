//! Blocks in uniform compression, which every mesh represents exactly.

use serde_json::json;

use super::Trial;
use super::draw::*;

/// Frictionless blocks in series, perhaps with gaps between them: F = A δ / Σ (h / E).
pub fn stack(draw: &mut Draw) -> Trial {
    let (count, width, depth) = (draw.count(2, 4), draw.real(0.6, 2.0), draw.real(0.6, 1.5));
    let (gap, mut level, mut compliance) = (draw.pick(&[0.0, 0.0, 1e-3, 0.02]), 0.0, 0.0);
    let mut scene = json!({"supports": {"base": hold(&["b0.*.w0"], "z")}});
    for n in 0..count {
        let (name, height, young, poisson) =
            (format!("b{n}"), draw.scale(0.05, 1.0), draw.scale(1.0, 100.0), draw.real(0.0, 0.4));
        let (min, max) = ([0.0, 0.0, level], [width, depth, level + height]);
        let shape =
            if draw.chance(0.3) { split_cuboid(min, max, width * draw.real(0.3, 0.7)) } else { cuboid(min, max) };
        let degree = draw.count(1, 2);
        scene["bodies"][&name] =
            body(shape, draw.hookean(young, poisson), draw.mesh([degree, degree, 1], [(1, 3), (1, 3), (1, 2)]));
        scene["supports"][format!("x{n}")] = hold(&[&format!("{name}.0.u0")], "x");
        scene["supports"][format!("y{n}")] = hold(&[&format!("{name}.*.v0")], "y");
        if n > 0 {
            scene["contacts"][format!("c{n}")] =
                draw.contact(&format!("{name}.*.w0"), &format!("b{}.*.w1", n - 1), 0.0);
        }
        (level, compliance) = (level + height + gap, compliance + height / young);
    }
    let stress = draw.scale(2e-4, 2e-3);
    scene["supports"]["ram"] = hold(&[&format!("b{}.*.w1", count - 1)], "z");
    scene["stages"] = json!([draw.shift("ram", [0.0, 0.0, -stress * compliance - gap * f64::from(count - 1)])]);
    // Finite strain and unequal spreading each change the force by about the strain, at most 0.2%.
    Trial::new(scene).expect(1, "base.fz", stress * width * depth, 0.01)
}

/// A stiff, coarse slab presses a narrow rib and slides over it without friction: F = E A δ / H, with ν = 0.
pub fn rib(draw: &mut Draw) -> Trial {
    let (width, height, at) = (draw.scale(0.04, 0.4), draw.real(0.3, 1.0), draw.real(-0.5, 0.5));
    // A strain far below that of buckling, 0.2 (w / H)².
    let strain = draw.real(0.01, 0.04) * (width / height).powi(2).min(0.1);
    let slab = cuboid([-2.0, 0.0, 0.0], [2.0, 1.0, 0.5]);
    let rib = cuboid([at, 0.0, -height], [at + width, 1.0, 0.0]);
    let scene = json!({
        "bodies": {
            "slab": body(slab, linear(draw.scale(2e3, 2e4), 0.0), draw.mesh([2, 2, 1], [(2, 5), (1, 2), (1, 1)])),
            "rib": body(rib, draw.hookean(1.0, 0.0), draw.mesh([2, 2, 2], [(1, 3), (1, 2), (1, 2)])),
        },
        "contacts": {"touch": draw.contact("slab.w0", "rib.w1", 0.0)},
        "supports": {"top": hold(&["slab.w1"], "xyz"), "base": hold(&["rib.w0"], "xyz")},
        "stages": [draw.shift("top", [0.0, 0.0, -strain * height]), draw.shift("top", [width, 0.0, 0.0])],
    });
    // The slab's compliance and finite strain are each under 0.3%.
    Trial::new(scene).expect(1, "base.fz", strain * width, 0.01).expect(2, "base.fz", strain * width, 0.01)
}
