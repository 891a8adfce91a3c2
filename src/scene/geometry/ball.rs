//! An exact ball with no pole: six quartic shells, one over each face of a cube.
//!
//! Stereographic projection maps a sixth of the unit sphere to a plane region between four circular
//! arcs, which is a rational biquadratic (X, Y) / W. Projecting back gives the rational biquartic
//! (2 X W, 2 Y W, X² + Y² − W²) / (X² + Y² + W²).

use std::f64::consts::SQRT_2;

use super::net::{Net, bernstein};
use super::primitives::radii;
use crate::math::{Vec3, indices};
use crate::scene::json::{Faults, Key};
use crate::scene::spec::Shell;

/// Half the side of the core, in radii. The cube inscribed in the sphere has 0.577.
const CORE: f64 = 1.0 / 3.0;

/// The shells toward −z, +z, −x, +x, −y and +y, each with w running inward; then the core, if solid.
pub fn ball(shell: &Shell, key: &Key, faults: &mut Faults) -> Option<Vec<Net>> {
    let [outer, inner] = radii(shell.radius, shell.inner_radius, key, faults)?;
    let (cap, center) = (bottom_cap(), Vec3::from(shell.center));
    let on_core = |index: [usize; 3]| Vec3::from_fn(|c, _| 0.5 * index[c] as f64 - 1.0) * (CORE * outer);
    let sixth = |face: usize| {
        Net::tabulate([4, 4, 1].map(bernstein), |[i, j, k]| {
            let (direction, weight) = cap[j][i];
            let (point, weight) = match k {
                0 => (direction * outer, weight),
                _ if inner > 0.0 => (direction * inner, weight),
                _ => (on_core([i, j, 0]), 1.0),
            };
            // A half turn about y gives the opposite face, and a cyclic shift of the axes the other pairs.
            let point = if face % 2 == 1 { Vec3::new(-point.x, point.y, -point.z) } else { point };
            (center + Vec3::from_fn(|c, _| point[(c + 3 - face / 2) % 3]), weight)
        })
    };
    let core = (inner == 0.0).then(|| Net::tabulate([4; 3].map(bernstein), |index| (center + on_core(index), 1.0)));
    Some((0..6).map(sixth).chain(core).collect())
}

/// The control points and weights of the sixth around −z, with weight 1 at its corners.
fn bottom_cap() -> [[(Vec3, f64); 5]; 5] {
    // The great circle x = −z becomes the circle of radius √2 around (−1, 0), of which 30° is needed.
    let (corner, cosine) = (0.5 * (3.0_f64.sqrt() - 1.0), 15.0_f64.to_radians().cos());
    let plane = |i: usize, j: usize| {
        let reach = if i == 1 || j == 1 { SQRT_2 / cosine - 1.0 } else { corner };
        let weight = [1.0, cosine, 1.0][i] * [1.0, cosine, 1.0][j];
        Vec3::new((i as f64 - 1.0) * reach, (j as f64 - 1.0) * reach, 1.0) * weight
    };
    // B²ᵢ B²ₖ = share(i, k) B⁴ᵢ₊ₖ.
    let share = |i: usize, k: usize| [1.0, 2.0, 1.0][i] * [1.0, 2.0, 1.0][k] / [1.0, 4.0, 6.0, 4.0, 1.0][i + k];
    let mut sums = [[(Vec3::zeros(), 0.0); 5]; 5];
    for [i, j, _] in indices([3, 3, 1]) {
        for [k, l, _] in indices([3, 3, 1]) {
            let (a, b) = (plane(i, j) * (share(i, k) * share(j, l)), plane(k, l));
            let sum = &mut sums[j + l][i + k];
            sum.0 += Vec3::new(2.0 * a.x * b.z, 2.0 * a.y * b.z, a.x * b.x + a.y * b.y - a.z * b.z);
            sum.1 += a.dot(&b);
        }
    }
    sums.map(|row| row.map(|(point, weight)| (point / weight, weight / sums[0][0].1)))
}
