//! The residual and the exact tangent of a group of pairs.
//!
//! With f the force on the slave, r = −R f on slave nodes and R(ξ) f on master nodes. Moving a node
//! by δx changes f by G δx and the foot by δξ^α = X^α·δx, where
//!
//! ```text
//! slave node    G = R S + f (R,α a^α)ᵀ              X^α = R z^α
//! master node   G = −R (S + T) + R,α y^α dᵀ         X^α = −R z^α + A^αβ R,β d
//! anchor node   G = R T                             X^α = 0
//! ```
//!
//! Here d = g n, A^αβ is the inverse Hessian of the projection over the coordinates that are not
//! pinned, z^α = A^αβ τ_β, T = da ∂t/∂c, Y_α = (ε da − T) τ_α, y^α = A^αβ Y_β, and
//! S = −ε da I + Y_α z^αᵀ + ε μ da (c/|c|) nᵀ, the last term only in slip.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use super::pair::Law;
use super::project::hessian;
use super::{Configuration, Grip, Group, Pair};
use crate::linear::{Block, NONE, add_scaled};
use crate::math::{Mat3, Vec3, simd};
use crate::surface::{Functions, Jet};

/// Room for the sums of one group.
#[derive(Default)]
pub struct Scratch {
    /// Of the slave's, the master's and the anchor's nodes.
    functions: [Functions; 3],
    /// By pair and row: ∓R.
    values: Vec<f32>,
    /// By pair and column: G.
    changes: Vec<Block>,
    /// By pair, α and master row: R,α.
    slopes: Vec<f32>,
    /// By pair, α and column: f X^αᵀ.
    slides: Vec<Block>,
}

/// Sets `residual`, which has one entry for each node of the group.
pub fn residual<'a>(
    now: &Configuration,
    group: &Group,
    law: &Law,
    pairs: impl Iterator<Item = &'a Pair>,
    scratch: &mut Scratch,
    residual: &mut [Vec3],
) {
    let (interfaces, [slave, master, _]) = (&*now.interfaces, &mut scratch.functions);
    for pair in pairs {
        let force = pair.force(law);
        interfaces.cells.functions(group.cells[0] as usize, interfaces.gauss_point(pair.point).1, slave);
        residual.iter_mut().zip(&*slave).for_each(|(sum, function)| *sum -= force * function[0]);
        if group.loaded > slave.len() {
            now.functions(&interfaces.passes[group.pass].target, &pair.foot, &[Vec3::zeros(); 2], master);
            residual[slave.len()..].iter_mut().zip(&*master).for_each(|(sum, function)| *sum += force * function[0]);
        }
    }
}

/// Sets `blocks` to the group's matrix, as two matrix products over its pairs.
pub fn stiffness<'a>(
    now: &Configuration,
    group: &Group,
    law: &Law,
    pairs: impl Iterator<Item = &'a Pair>,
    scratch: &mut Scratch,
    blocks: &mut [Block],
) {
    scratch.values.clear();
    scratch.changes.clear();
    scratch.slopes.clear();
    scratch.slides.clear();
    pairs.for_each(|pair| tabulate(now, group, law, pair, scratch));

    let (width, count, slave_rows) = (9 * group.nodes.len(), group.members.len(), scratch.functions[0].len());
    let mut matrix = MatMut::from_column_major_slice_mut(blocks.as_flattened_mut(), width, group.rows);
    let changes = MatRef::from_column_major_slice(scratch.changes.as_flattened(), width, count);
    matmul(
        matrix.as_mut(),
        Accum::Replace,
        changes,
        MatRef::from_row_major_slice(&scratch.values, count, group.rows),
        1.0,
        Par::Seq,
    );
    if group.rows > slave_rows {
        let (width, rows) = (9 * group.rows, group.rows - slave_rows);
        let slides = MatRef::from_column_major_slice(scratch.slides.as_flattened(), width, 2 * count);
        let slopes = MatRef::from_row_major_slice(&scratch.slopes, 2 * count, rows);
        matmul(matrix.submatrix_mut(0, slave_rows, width, rows), Accum::Add, slides, slopes, 1.0, Par::Seq);
    }
}

/// G and f X^αᵀ of a node are these blocks times its R, R,₁ and R,₂.
type Parts = [Block; 3];

/// The derivatives of one pair.
struct Linearisation {
    slave: Parts,
    master: Parts,
    anchor: Block,
    /// By α; a slave node takes the first part only, with the other sign.
    slides: [Parts; 2],
}

simd! {
    fn tabulate(now: &Configuration, group: &Group, law: &Law, pair: &Pair, scratch: &mut Scratch) {
        let (interfaces, [slave, master, anchor]) = (&*now.interfaces, &mut scratch.functions);
        let (target, at) = (&interfaces.passes[group.pass].target, interfaces.gauss_point(pair.point).1);
        let foot = now.jet(target, &pair.foot);
        let stretching = !interfaces.small_strain[group.cells[0] as usize];
        let duals = if stretching { now.tangents(group.cells[0], at).duals() } else { [Vec3::zeros(); 2] };
        let parts = linearise(pair, law, &foot, &duals);

        interfaces.cells.functions(group.cells[0] as usize, at, slave);
        now.functions(target, &pair.foot, &foot.tangents, master);
        let first = scratch.changes.len();
        append(&mut scratch.changes, &parts.slave, slave);
        append(&mut scratch.changes, &parts.master, master);
        if pair.grip != Grip::Frictionless {
            now.functions(target, &pair.anchor, &foot.tangents, anchor);
            scratch.changes.resize(first + group.nodes.len(), [0.0; 9]);
            let start = first + slave.len() + if group.cells[2] == NONE { 0 } else { master.len() };
            for (change, function) in scratch.changes[start..].iter_mut().zip(&*anchor) {
                add_scaled(change, function[0] as f32, &parts.anchor);
            }
        }
        scratch.values.extend(slave.iter().map(|function| -function[0] as f32));
        if group.rows > slave.len() {
            scratch.values.extend(master.iter().map(|function| function[0] as f32));
            for (alpha, slide) in parts.slides.iter().enumerate() {
                scratch.slopes.extend(master.iter().map(|function| function[1 + alpha] as f32));
                append(&mut scratch.slides, &[slide[0].map(|value| -value), [0.0; 9], [0.0; 9]], slave);
                append(&mut scratch.slides, slide, master);
            }
        }
    }
}

/// Adds one block to `blocks` for each of `functions`.
#[inline(always)]
fn append(blocks: &mut Vec<Block>, parts: &Parts, functions: &[[f64; 3]]) {
    for function in functions {
        let mut block = parts[0].map(|value| value * function[0] as f32);
        add_scaled(&mut block, function[1] as f32, &parts[1]);
        add_scaled(&mut block, function[2] as f32, &parts[2]);
        blocks.push(block);
    }
}

/// `duals` are the slave's a^α, or zero where its area does not follow the deformation.
#[inline(always)]
fn linearise(pair: &Pair, law: &Law, foot: &Jet, duals: &[Vec3; 2]) -> Linearisation {
    let (force, offset) = (pair.force(law) * law.geometric, pair.normal * (pair.gap * law.geometric));
    let spring = law.penalty * pair.area;
    let inverse = free_inverse(hessian(foot, &offset), pair.pinned);
    let raised = |covariant: [Vec3; 2]| inverse.map(|row| covariant[0] * row[0] + covariant[1] * row[1]);

    let secant = pair.secant(law, pair.grip_gap) * pair.area;
    let mut friction = Mat3::identity() * secant;
    let mut direct = Mat3::identity() * -spring;
    if pair.grip == Grip::Slip {
        let direction = pair.chord.normalize();
        friction -= outer(&direction, &direction) * secant;
        direct += outer(&direction, &pair.normal) * (spring * law.friction);
    }
    let relief = foot.tangents.map(|tangent| tangent * spring - friction * tangent);
    let (z, y) = (raised(foot.tangents), raised(relief));
    direct += outer(&relief[0], &z[0]) + outer(&relief[1], &z[1]);

    let lever = outer(&force, &offset);
    let slide = |alpha: usize| {
        [block(-outer(&force, &z[alpha])), block(lever * inverse[alpha][0]), block(lever * inverse[alpha][1])]
    };
    Linearisation {
        slave: [block(direct), block(outer(&force, &duals[0])), block(outer(&force, &duals[1]))],
        master: [block(-direct - friction), block(outer(&y[0], &offset)), block(outer(&y[1], &offset))],
        anchor: block(friction),
        slides: [slide(0), slide(1)],
    }
}

/// The inverse of a symmetric 2 × 2 matrix over the coordinates that are free, and zero elsewhere.
#[inline(always)]
fn free_inverse([a, b, c]: [f64; 3], pinned: [bool; 2]) -> [[f64; 2]; 2] {
    match pinned {
        [false, false] => {
            let scale = (a * c - b * b).recip();
            [[c * scale, -b * scale], [-b * scale, a * scale]]
        }
        [false, true] => [[a.recip(), 0.0], [0.0; 2]],
        [true, false] => [[0.0; 2], [0.0, c.recip()]],
        [true, true] => [[0.0; 2]; 2],
    }
}

#[inline(always)]
fn outer(a: &Vec3, b: &Vec3) -> Mat3 {
    Mat3::new(
        a[0] * b[0],
        a[0] * b[1],
        a[0] * b[2],
        a[1] * b[0],
        a[1] * b[1],
        a[1] * b[2],
        a[2] * b[0],
        a[2] * b[1],
        a[2] * b[2],
    )
}

#[inline(always)]
fn block(matrix: Mat3) -> Block {
    std::array::from_fn(|entry| matrix[(entry / 3, entry % 3)] as f32)
}
