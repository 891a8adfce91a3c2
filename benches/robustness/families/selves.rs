//! Self-contact: bodies that fold on themselves, and convex ones in which nothing may touch.

use serde_json::json;

use super::Trial;
use super::draw::*;

/// A hairpin is pinched until its arms meet, or a split ring until its ends do.
pub fn folding(draw: &mut Draw) -> Trial {
    if draw.chance(0.6) { hairpin(draw) } else { split_ring(draw) }
}

fn hairpin(draw: &mut Draw) -> Trial {
    let (gap, wall) = (draw.real(0.06, 0.14), draw.real(0.08, 0.14));
    // u runs in along the upper arm, round the bend and out along the lower; w0 is the inside.
    let outline =
        |r: f64| [[1.0, r], [0.5, r], [0.0, r], [-r, r], [-r, 0.0], [-r, -r], [0.0, -r], [0.5, -r], [1.0, -r]];
    let layers =
        [gap / 2.0, gap / 2.0 + wall].into_iter().flat_map(|r| [0.0, 0.3].map(|y| outline(r).map(|[x, z]| [x, y, z])));
    let arc = std::f64::consts::FRAC_1_SQRT_2;
    let shape = json!({"nurbs": {
        "degree": [2, 1, 1],
        "knots": [[0, 0, 0, 3, 3, 4, 4, 5, 5, 8, 8, 8], [0, 0, 1, 1], [0, 0, 1, 1]],
        "points": layers.flatten().collect::<Vec<_>>(),
        "weights": ([1.0, 1.0, 1.0, arc, 1.0, arc, 1.0, 1.0, 1.0].repeat(4)),
    }});
    // The jaw is above the middle of the arm, so the tips meet before it has moved by the gap.
    let jaw = json!({"cylinder": {"point": [draw.real(0.5, 0.7), 0, gap / 2.0 + wall + 0.4], "axis": [0, 1, 0], "radius": 0.4}});
    let pinch = gap * draw.real(0.9, 1.05);
    Trial::new(json!({
        "bodies": {"pin": body(shape, draw.rubbery(1.0), draw.mesh([2, 1, 2], [(12, 18), (1, 1), (1, 1)]))},
        "contacts": {"inside": {"self": "pin.w0", "friction": draw.friction()}, "jaw": {"slave": "pin.w1", "master": jaw},
                     "anvil": {"slave": "pin.w1", "master": plane([0.0, 0.0, -gap / 2.0 - wall], [0.0, 0.0, 1.0])}},
        "supports": {"tip": hold(&["pin.u1"], "x"), "sides": hold(&["pin.v0", "pin.v1"], "y")},
        "stages": [draw.shift("jaw", [0.0, 0.0, -pinch])],
    }))
}

fn split_ring(draw: &mut Draw) -> Trial {
    let (bore, slit) = (draw.real(0.6, 0.8), draw.real(2.0, 6.0));
    let mut ring = tube(bore, 1.0, 0.3, 360.0 - slit);
    ring["rotate"] = json!({"axis": [0, 0, 1], "degrees": slit / 2.0});
    let jaw =
        |side: f64| json!({"slave": "ring.w0", "master": plane([0.0, side, 0.0], [0.0, -side, 0.0]), "friction": 0.3});
    // The slit closes about twice as fast as the jaws, which move by more than its width in all.
    let squeeze = slit.to_radians() * draw.real(0.5, 0.8);
    let motion = json!({"lid": {"translate": [0, -squeeze, 0]}, "floor": {"translate": [0, squeeze, 0]}});
    Trial::new(json!({
        "bodies": {"ring": body(ring, draw.rubbery(1.0), draw.plain_mesh([2, 1, 2], [(12, 20), (1, 1), (1, 2)]))},
        "contacts": {"slit": {"self": ["ring.u0", "ring.u1"], "friction": draw.friction()}, "lid": jaw(1.0), "floor": jaw(-1.0)},
        "supports": {"sides": hold(&["ring.v0", "ring.v1"], "z")},
        "stages": [{"steps": draw.count(1, 4), "move": motion}],
    }))
}

/// A convex body with every face in `self` deforms uniformly, so the forces are those of its material.
pub fn untouched(draw: &mut Draw) -> Trial {
    let (length, height, poisson) = (draw.real(1.0, 3.0), draw.scale(0.2, 1.0), draw.real(0.0, 0.4));
    let (shear, lambda) = (0.5 / (1.0 + poisson), poisson / ((1.0 + poisson) * (1.0 - 2.0 * poisson)));
    let mut shape = cuboid([0.0; 3], [length, 1.0, height]);
    let (supports, stage, quantity, force) = match draw.count(0, 2) {
        0 => {
            // Squashed to s in a smooth die: P = G (s − 1/s) + λ ln s / s.
            let s = draw.real(0.4, 0.8);
            let supports = json!({"base": hold(&["solid.w0"], "z"), "top": hold(&["solid.w1"], "z"),
                                  "ends": hold(&["solid.u0", "solid.u1"], "x"), "sides": hold(&["solid.v0", "solid.v1"], "y")});
            let stress = shear * (s - 1.0 / s) + lambda * s.ln() / s;
            (supports, draw.shift("top", [0.0, 0.0, (s - 1.0) * height]), "top.fz", stress * length)
        }
        1 => {
            // Simple shear, which sharpens two edges: P = G γ.
            let gamma = draw.real(0.4, 1.2);
            let supports = json!({"base": hold(&["solid.w0"], "xyz"), "top": hold(&["solid.w1"], "xyz"), "ends": hold(&["solid.u0", "solid.u1"], "z")});
            (supports, draw.shift("top", [gamma * height, 0.0, 0.0]), "top.fx", shear * gamma * length)
        }
        _ => {
            // A prism with an acute edge is stretched along it to s, with ν = 0: P = G (s − 1/s).
            let (run, s) = (height / draw.real(10.0, 60.0).to_radians().tan(), draw.real(1.02, 1.3));
            let x = [[0.0, run], [run + length; 2]];
            shape = json!({"nurbs": trilinear(|i, j, k| [x[i][k], j as f64, height * k as f64])});
            let supports = json!({"back": hold(&["solid.v0"], "xyz"), "top": hold(&["solid.v1"], "xyz")});
            (
                supports,
                draw.shift("top", [0.0, s - 1.0, 0.0]),
                "top.fy",
                0.5 * (s - 1.0 / s) * height * (length + run / 2.0),
            )
        }
    };
    let material = neo_hooke(1.0, if quantity == "top.fy" { 0.0 } else { poisson });
    let scene = json!({
        "bodies": {"solid": body(shape, material, draw.plain_mesh([2, 2, 2], [(1, 3), (1, 2), (1, 2)]))},
        "contacts": {"skin": {"self": "solid.*", "friction": draw.friction()}},
        "supports": supports,
        "stages": [stage],
    });
    Trial::new(scene).expect(1, quantity, force, 1e-3).expect_within(1, "skin.area", 0.0, 1e-6)
}
