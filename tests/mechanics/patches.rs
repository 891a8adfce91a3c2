//! Bodies of several patches.

use serde_json::{Value, json};

use crate::support::*;

/// A trilinear patch over [x₀, x₁] × [−0.9, 1] × [−0.8, 0], whose axis a runs along `axes[a]`, backwards if `flips[a]`.
fn piece(x: [f64; 2], axes: [usize; 3], flips: [bool; 3]) -> Value {
    let corner = |index: usize| {
        let mut point = [0.0; 3];
        (0..3).for_each(|a| {
            point[axes[a]] = [x, [-0.9, 1.0], [-0.8, 0.0]][axes[a]][(index >> a & 1) ^ usize::from(flips[a])]
        });
        point
    };
    json!({"degree": [1, 1, 1], "knots": vec![[0, 0, 1, 1]; 3], "points": (0..8).map(corner).collect::<Vec<_>>()})
}

#[test]
fn a_block_cut_into_patches_acts_like_one_patch_with_a_crease() {
    let history = |nurbs: Value, elements: [usize; 3]| {
        let mut scene = dragged_tool();
        let on_plane = |z: f64| json!({"body": "slab", "on_plane": {"point": [0, 0, z], "normal": [0, 0, 1]}});
        scene["bodies"]["slab"]["geometry"] = json!({"nurbs": nurbs});
        scene["bodies"]["slab"]["mesh"] =
            json!({"degree": [2, 2, 2], "elements": elements, "surface_order": {"contact": {"elevate": 1}}});
        scene["contacts"]["touch"]["master"] = on_plane(0.0);
        scene["supports"]["base"]["faces"] = json!([on_plane(-0.8)]);
        forces(&solve(&scene), "grip")
    };
    let points: Vec<[f64; 3]> =
        (0..12).map(|n| [[-1.0, 0.3, 1.6][n % 3], [-0.9, 1.0][n / 3 % 2], [-0.8, 0.0][n / 6]]).collect();
    let whole =
        json!({"degree": [1, 1, 1], "knots": [[0, 0, 0.5, 1, 1], [0, 0, 1, 1], [0, 0, 1, 1]], "points": points});
    let cut = json!([piece([-1.0, 0.3], [0, 1, 2], [false; 3]), piece([0.3, 1.6], [2, 0, 1], [true, false, false])]);
    assert!(deviation(&history(cut, [2, 2, 2]), &history(whole, [4, 2, 2])) < 1e-6);
}
