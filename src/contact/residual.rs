//! The residual of a group of pairs: with f the force on the slave, −R f on slave nodes and R(ξ) f on master nodes.

use fearless_simd::prelude::*;

use super::pair::Law;
use super::{Configuration, Group, Pair};
use crate::math::{Vec3, vectorised};
use crate::surface::{Four, FourFunctions, Quad, Quad3, coordinates, each_lane};

#[derive(Default)]
pub struct Scratch {
    functions: FourFunctions,
    sums: Vec<[Four; 3]>,
}

/// Up to four `pairs` as lanes, which the last one fills, and their places in the slave's cell.
#[inline(always)]
pub fn lanes<'a, S: Simd>(simd: S, now: &Configuration, pairs: &[&'a Pair]) -> ([&'a Pair; 4], [Quad<S>; 2]) {
    let four = each_lane!(lane => pairs[lane.min(pairs.len() - 1)]);
    (four, coordinates(simd, each_lane!(lane => now.interfaces.gauss_point(four[lane].point).1)))
}

/// By node of the group.
pub fn residual(now: &Configuration, group: &Group, law: &Law, pairs: &[&Pair], scratch: &mut Scratch) -> Vec<Vec3> {
    let (interfaces, Scratch { functions, sums }) = (&*now.interfaces, scratch);
    sums.clear();
    sums.resize(group.nodes.len(), Default::default());
    let (slave, master) = sums[..group.loaded].split_at_mut(interfaces.cells.points_of(group.cells[0] as usize).len());
    vectorised!(|simd| for pairs in pairs.chunks(4) {
        let (four, at) = lanes(simd, now, pairs);
        let force =
            Quad3::of(simd, each_lane!(lane => if lane < pairs.len() { four[lane].force(law) } else { Vec3::zeros() }));
        interfaces.cells.four_functions::<_, false>(group.cells[0] as usize, &at, functions);
        add(slave, -force, functions);
        if !master.is_empty() {
            let feet = each_lane!(lane => &four[lane].foot);
            now.four_functions(simd, &interfaces.passes[group.pass].target, feet, None, functions);
            add(master, force, functions);
        }
    });
    sums.iter().map(|sum| sum.map(|Four([a, b, c, d])| (a + c) + (b + d)).into()).collect()
}

#[inline(always)]
fn add<S: Simd>(sums: &mut [[Four; 3]], force: Quad3<S>, functions: &FourFunctions) {
    let simd = force.0[0].simd;
    for (sums, function) in sums.iter_mut().zip(&functions.nodes) {
        for (sum, force) in sums.iter_mut().zip(&force.0) {
            sum.store(force.mul_add(function[0].load(simd), sum.load(simd)));
        }
    }
}
