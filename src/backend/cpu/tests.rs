//! Matrices in fixed point against the same in f32.

use std::sync::Arc;

use super::Cpu;
use crate::backend::{Operators, Precision, Problem, Relaxation, Vectors};
use crate::linear::SurfaceMatrix;
use crate::math::Vec3;
use crate::scene::Scene;

/// On each level: a product for Krylov's method or a V-cycle, a step of the smoother, and the bulk matrix.
fn results(problem: &Problem, is_packed: bool) -> Vec<[Vec<f64>; 3]> {
    let (cpu, hierarchy) = (&mut Cpu::packing(problem, |_| is_packed), &problem.hierarchy);
    let at_rest = cpu.vector(0, Precision::Exact);
    cpu.assemble(at_rest);
    (0..hierarchy.descents.len()).for_each(|level| cpu.coarsen(level));
    let flat = |values: Vec<Vec3>| values.iter().flatten().copied().collect();
    let on_level = |level: usize| {
        let [rhs, step, solution] = [(); 3].map(|()| cpu.vector(level, Precision::Narrow));
        let image = cpu.vector(level, if level == 0 { Precision::Wide } else { Precision::Narrow });
        cpu.set_surface(level, &Arc::new(SurfaceMatrix::empty(&hierarchy.levels[level])), &[]);
        cpu.invert_patches(level, &Vec::from_iter(0..hierarchy.patches[level].points.len() as u32));
        cpu.scramble(rhs);
        cpu.product(rhs, image);
        cpu.relax(Relaxation { rhs, product: None, step, solution, keep: 0.0, gain: 1.0 });
        let blocks = cpu.bulk_blocks(level).unwrap().into_flattened().into_iter().map(f64::from).collect();
        [flat(cpu.read(image).unwrap()), flat(cpu.read(solution).unwrap()), blocks]
    };
    (0..hierarchy.descents.len()).map(on_level).collect()
}

#[test]
fn packed_levels_are_as_exact_as_f32_for_krylov_and_within_their_leading_bits_below() {
    let scene = Scene::load("hertz".as_ref(), &["bodies.ball.mesh.elements=[9,8,7]".into()]).unwrap();
    let problem = Problem::new(&scene.build().unwrap().model, 60);
    assert!(problem.hierarchy.descents.len() > 2);
    for (level, (packed, plain)) in results(&problem, true).iter().zip(results(&problem, false)).enumerate() {
        let bounds = if level == 0 { [1e-6, 1e-2, 1e-6] } else { [1e-4, 1e-2, 1e-4] };
        for (part, ((found, expected), bound)) in packed.iter().zip(&plain).zip(bounds).enumerate() {
            let square = |values: &mut dyn Iterator<Item = f64>| values.map(|value| value * value).sum::<f64>();
            let error =
                square(&mut found.iter().zip(expected).map(|(a, b)| a - b)) / square(&mut expected.iter().copied());
            assert!(0.0 < error && error.sqrt() < bound, "level {level}, part {part}: {}", error.sqrt());
        }
    }
}
