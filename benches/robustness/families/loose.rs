//! Bodies that only contact holds, whose reactions follow from statics.

use std::f64::consts::PI;

use serde_json::json;

use super::Trial;
use super::draw::*;

/// A block falls on a slab. With friction its weight leans, within the cone; without, it stays free to slide and turn.
pub fn resting(draw: &mut Draw) -> Trial {
    let (side, height, gap) = (draw.real(0.5, 0.9), draw.real(0.15, 0.4), draw.pick(&[0.0, 1e-4, 0.02, 0.3]));
    let (friction, density, [x, y]) = (draw.friction(), draw.scale(1e-6, 1e-2), draw.heading());
    let lean = friction * draw.real(0.0, 0.6) * f64::from(gap < 0.1);
    let force = [lean * x * density, lean * y * density, -density];
    let (half, young) = (side / 2.0, draw.scale(0.3, 100.0));
    let block = cuboid([-half, -half, gap], [half, half, gap + height]);
    let slab = cuboid([-1.0, -1.0, -0.5], [1.0, 1.0, 0.0]);
    let scene = json!({
        "bodies": {
            "block": body(block, draw.rubbery(1.0), draw.mesh([2, 2, 2], [(1, 3), (1, 3), (1, 1)])),
            "slab": body(slab, draw.rubbery(young), draw.mesh([2, 2, 1], [(2, 4), (2, 4), (1, 2)])),
        },
        "contacts": {"touch": {"slave": "block.w0", "master": "slab.w1", "friction": friction}},
        "supports": {"base": hold(&["slab.w0"], "xyz")},
        "loads": {"weight": {"bodies": ["block"], "body_force": force}},
        "stages": [draw.ramp("weight")],
    });
    let load = force.map(|force| force * side * side * height);
    Trial::new(scene).loaded(load).expect(1, "base.fz", -load[2], 1e-4)
}

/// A disc drops into a frictionless groove whose walls lean by α and β. Each pushes along its normal,
/// so the first with W sin β / sin (α + β).
pub fn groove(draw: &mut Draw) -> Trial {
    let (alpha, beta, gap) = (draw.real(0.4, 1.1), draw.real(0.4, 1.1), draw.pick(&[0.0, 1e-3, 0.05]));
    let (length, density) = (draw.real(0.3, 1.0), draw.scale(1e-4, 3e-3));
    let wall = |angle: f64| {
        let normal = [angle.sin(), angle.cos(), 0.0];
        json!({"slave": "disc.w0", "master": plane(normal.map(|x| -x * (1.0 + gap)), normal)})
    };
    let disc = json!({"cylinder": {"radius": 1, "height": length}, "rotate": {"axis": [0, 0, 1], "degrees": draw.real(0.0, 90.0)}});
    let scene = json!({
        "bodies": {"disc": body(disc, draw.rubbery(1.0), draw.mesh([2, 1, 2], [(8, 16), (1, 1), (1, 2)]))},
        "contacts": {"left": wall(alpha), "right": wall(-beta)},
        "supports": {"ends": hold(&["disc.v0", "disc.v1"], "z")},
        "loads": {"weight": {"bodies": ["disc"], "body_force": [0, -density, 0]}},
        "stages": [draw.ramp("weight")],
    });
    let weight = density * PI * length;
    let push = weight * beta.sin() / (alpha + beta).sin();
    Trial::new(scene).loaded([0.0, -weight, 0.0]).expect(1, "left.fx", push * alpha.sin(), 2e-3).expect(
        1,
        "left.fy",
        push * alpha.cos(),
        2e-3,
    )
}

/// A pin with a clearance is pulled against its hole, and may be free to spin. The lug carries the whole load.
pub fn pin(draw: &mut Draw) -> Trial {
    let (radius, length, density) = (1.0 - draw.scale(2e-3, 0.05), draw.real(0.3, 0.8), draw.scale(1e-4, 5e-3));
    let ([x, y], friction, young) = (draw.heading(), draw.pick(&[0.0, 0.0, 0.1, 0.4]), draw.scale(0.5, 5.0));
    let pin = json!({"cylinder": {"radius": radius, "height": length}});
    let lug = tube(1.0, draw.real(1.4, 2.0), length, 360.0);
    let scene = json!({
        "bodies": {
            "pin": body(pin, neo_hooke(young, 0.3), draw.mesh([2, 1, 2], [(8, 12), (1, 1), (1, 1)])),
            "lug": body(lug, neo_hooke(1.0, 0.3), draw.mesh([2, 1, 2], [(8, 12), (1, 1), (1, 1)])),
        },
        "contacts": {"bore": draw.contact("pin.w0", "lug.w1", friction)},
        "supports": {"rim": hold(&["lug.w0"], "xyz"), "end": hold(&["pin.v0"], "z")},
        "loads": {"pull": {"bodies": ["pin"], "body_force": [density * x, density * y, 0]}},
        "stages": [draw.ramp("pull")],
    });
    let pull = density * PI * radius * radius * length;
    Trial::new(scene)
        .loaded([pull * x, pull * y, 0.0])
        .expect_within(1, "rim.fx", -pull * x, 1e-3 * pull)
        .expect_within(1, "rim.fy", -pull * y, 1e-3 * pull)
}
