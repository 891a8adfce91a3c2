//! Rigid tools, and contact across the borders of patches.

use serde_json::{Value, json};

use super::Trial;
use super::draw::*;

use super::pairs::path;

/// A sphere, a cylinder or a paraboloid whose lowest point is `gap` above the origin.
fn tool(draw: &mut Draw, gap: f64) -> Value {
    let (radius, [x, y]) = (draw.real(0.5, 2.0), draw.heading());
    match draw.count(0, 2) {
        0 => json!({"sphere": {"center": [0, 0, gap + radius], "radius": radius}}),
        1 => json!({"cylinder": {"point": [0, 0, gap + radius], "axis": [x, y, 0], "radius": radius}}),
        _ => {
            // On [−1, 1], x² has the Bézier coefficients 1, −1, 1.
            let (at, square) = ([-1.0, 0.0, 1.0], [1.0, -1.0, 1.0]);
            let point = |n: usize| [at[n % 3], at[n / 3], gap + (square[n % 3] + square[n / 3]) / (2.0 * radius)];
            json!({"nurbs": {"degree": [2, 2], "knots": ([[0, 0, 0, 1, 1, 1]; 2]), "points": (0..9).map(point).collect::<Vec<_>>()}})
        }
    }
}

fn indent(draw: &mut Draw, bed: Value, along: (u32, u32)) -> Trial {
    let gap = draw.pick(&[0.0, 0.0, 0.01, 0.2]);
    Trial::new(json!({
        "bodies": {"bed": body(bed, draw.rubbery(1.0), draw.mesh([2, 2, 1], [along, (3, 5), (1, 3)]))},
        "contacts": {"tool": {"slave": "bed.*.w1", "master": tool(draw, gap), "friction": draw.friction()}},
        "supports": {"base": hold(&["bed.*.w0"], "xyz")},
        "stages": path(draw, "tool", gap, 0.8),
    }))
}

/// A rigid tool is pressed into a block and moved about.
pub fn indented(draw: &mut Draw) -> Trial {
    let bed = cuboid([-1.0, -1.0, -draw.real(0.7, 1.2)], [1.0, 1.0, 0.0]);
    indent(draw, bed, (3, 6))
}

/// A tool or a pad works over the border of two patches, or a ball of six is pressed on a plane.
pub fn patches(draw: &mut Draw) -> Trial {
    let bed = split_cuboid([-1.0, -1.0, -0.8], [1.0, 1.0, 0.0], draw.real(-0.25, 0.25));
    let scene = match draw.count(0, 3) {
        0 => return indent(draw, bed, (2, 3)),
        1 => {
            let [x, y] = draw.heading();
            let ball = json!({
                "ball": {"radius": 1, "inner_radius": draw.real(0.3, 0.6)},
                "rotate": {"axis": [x, y, 0], "degrees": draw.real(0.0, 60.0)},
                "translate": [0, 0, 1],
            });
            json!({
                "bodies": {"ball": body(ball, draw.rubbery(1.0), json!({"degree": [4, 4, 1]}))},
                "contacts": {"touch": {"slave": "ball.*.w0", "master": plane([0.0; 3], [0.0, 0.0, 1.0]), "friction": draw.friction()}},
                "supports": {"hub": hold(&["ball.*.w1"], "xyz")},
                "stages": path(draw, "hub", 0.0, 0.6),
            })
        }
        _ => {
            let pad = split_cuboid([-0.5, -0.4, 0.0], [0.5, 0.4, 0.5], draw.real(-0.2, 0.2));
            let (young, friction) = (draw.scale(0.1, 10.0), draw.friction());
            json!({
                "bodies": {
                    "pad": body(pad, draw.rubbery(young), draw.mesh([2, 2, 1], [(1, 2), (1, 2), (1, 2)])),
                    "bed": body(bed, draw.rubbery(1.0), draw.mesh([2, 2, 1], [(1, 2), (2, 4), (1, 2)])),
                },
                "contacts": {"touch": draw.contact("pad.*.w0", "bed.*.w1", friction)},
                "supports": {"grip": hold(&["pad.*.w1"], "xyz"), "base": hold(&["bed.*.w0"], "xyz")},
                "stages": path(draw, "grip", 0.0, 0.5),
            })
        }
    };
    Trial::new(scene)
}
