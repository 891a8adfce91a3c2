//! Scripts for vectors, solids and multigrid.

use std::sync::Arc;

use super::scenes::wave;
use super::trace::{Rounding, Trace};
use crate::backend::{Backend, Factor, ONE, Precision, Problem, Relaxation, Test, Vector, Work};
use crate::error::Result;
use crate::linear::{Block, DenseTerm, Hierarchy, SurfaceMatrix};
use crate::math::Vec3;
use crate::solid::Mass;

/// A rough vector, equal at tied points and zero where supports hold.
pub fn noise(backend: &mut dyn Backend, problem: &Problem, level: usize, precision: Precision, seed: f64) -> Vector {
    let value =
        |&owner: &u32| Vec3::from_fn(|c, _| (1.0 + seed + 12.9898 * f64::from(3 * owner + c as u32)).powi(2).sin());
    let vector = backend.vector(level, precision);
    backend.write(vector, &problem.hierarchy.levels[level].owners.iter().map(value).collect::<Vec<_>>());
    backend.mask(vector);
    vector
}

pub fn vectors(backend: &mut dyn Backend, problem: &Problem, trace: &mut Trace) -> Result<()> {
    let precisions = [Precision::Exact, Precision::Wide, Precision::Narrow];
    let roundings = [Rounding::Exact, Rounding::Wide, Rounding::Narrow];
    for (first, second) in (0..3).flat_map(|first| (0..3).map(move |second| (first, second))) {
        let [x, y] =
            [(first, 0.0), (second, 0.5)].map(|(kind, seed)| noise(backend, problem, 0, precisions[kind], seed));
        let (wider, narrower) = if first <= second { (x, y) } else { (y, x) };
        backend.dot(wider, narrower, 1);
        backend.dot(x, x, 2);
        backend.combine(y, Factor { scale: 3.0, above: 1, below: 2 }, x, Factor { scale: 0.5, above: 2, below: 2 });
        backend.tie(y);
        let rounding = roundings[first.max(second)];
        trace.note("dot", rounding, backend.scalars(3)?);
        trace.points("combine and tie", rounding, &backend.read(y)?);
    }
    let [x, y, zero] = [0.0, 0.5, 1.0].map(|seed| noise(backend, problem, 0, Precision::Wide, seed));
    backend.write(zero, &vec![Vec3::repeat(f64::NAN); problem.model.mesh.points.len()]);
    backend.combine(zero, 0.0.into(), x, 0.0.into());
    backend.dot(zero, zero, 3);
    backend.combine(y, Factor { scale: 1.0, above: ONE, below: 3 }, x, 2.0.into());
    trace.points("division by zero", Rounding::Wide, &backend.read(y)?);

    let exact = noise(backend, problem, 0, Precision::Exact, 0.0);
    backend.scatter_add(exact, &[7, 2], &[Vec3::x(), Vec3::y()]);
    trace.points("scatter and gather", Rounding::Exact, &backend.gather(exact, &[2, 3, 7, 2])?);
    let mut mostly_zero = vec![Vec3::zeros(); problem.model.mesh.points.len()];
    mostly_zero[5] = Vec3::z();
    backend.write(exact, &mostly_zero);
    trace.points("sparse write", Rounding::Not, &backend.read(exact)?);
    let [narrow, copy] = [(); 2].map(|()| backend.vector(0, Precision::Narrow));
    backend.scramble(narrow);
    backend.combine(copy, 1.0.into(), narrow, 0.0.into());
    trace.points("scramble and copy", Rounding::Not, &backend.read(copy)?);
    rounds(backend, x, y, trace)
}

/// Rounds that halve `y`, until a test stops them. A backend that does not queue its work is told when to stop.
fn rounds(backend: &mut dyn Backend, x: Vector, y: Vector, trace: &mut Trace) -> Result<()> {
    backend.dot(x, x, 1);
    let size = backend.scalars(2)?[1].sqrt();
    let [unit, zero] = [(); 2].map(|()| backend.vector(0, Precision::Wide));
    backend.combine(unit, size.recip().into(), x, 0.0.into());
    // The columns (1, ½), (0, 1, ¼) and (0, 0, 1, ⅛) leave 0.45, 0.12 and 0.015 of the residual.
    let first = |column: usize| 10 * column + 1;
    let columns = [0, 1, 2, 3];
    for tests in [
        columns.map(|column| Test::Gradients { square: first(column) + column + 1, curvature: ONE, tolerance: 0.2 }),
        columns.map(|column| Test::Arnoldi { first: first(column), column, reduction: 0.05 }),
    ] {
        backend.combine(y, 1.0.into(), unit, 0.0.into());
        let recorded = if backend.queues(y) { 4 } else { 3 };
        for (column, &test) in tests[..recorded].iter().enumerate() {
            backend.combine(y, 0.0.into(), x, 0.5.into());
            (0..column).for_each(|row| backend.dot(zero, zero, first(column) + row));
            backend.dot(unit, unit, first(column) + column);
            backend.dot(y, y, first(column) + column + 1);
            backend.end_round(test);
        }
        let ran = if backend.queues(y) { backend.count_rounds()? } else { recorded };
        trace.note("rounds", Rounding::Not, [ran as f64]);
        trace.points("skipped rounds", Rounding::Wide, &backend.read(y)?);
    }
    Ok(())
}

pub fn solid(backend: &mut dyn Backend, problem: &Problem, trace: &mut Trace) -> Result<()> {
    let [displacement, force] = [(); 2].map(|()| backend.vector(0, Precision::Exact));
    let field = wave(&problem.model, 0.0);
    let mut mirrored: Vec<Vec3> = problem.model.mesh.points.iter().map(|point| point * -2.0).collect();
    mirrored[problem.model.mesh.first_pressure_point()..].fill(Vec3::zeros());
    backend.write(displacement, &mirrored);
    trace.note(
        "inversion",
        Rounding::Not,
        backend.internal_force(displacement, force)?.map(|point| point as f64 + 1.0),
    );
    // Tiny strains must keep their digits, and large volume changes leave the logarithm's first range.
    for (scale, swell) in [(1e-8, 0.0), (10.0, 0.4), (10.0, -0.3), (10.0, 0.0)] {
        let mut moved: Vec<Vec3> =
            field.iter().zip(&problem.model.mesh.points).map(|(shift, point)| shift * scale + point * swell).collect();
        for (point, pressures) in moved.iter_mut().enumerate().skip(problem.model.mesh.first_pressure_point()) {
            *pressures = Vec3::from_fn(|c, _| 1e-3 * scale * ((3 * point + c) as f64).sin());
        }
        backend.write(displacement, &moved);
        trace.note("no inversion", Rounding::Not, [backend.internal_force(displacement, force)?.is_none().into()]);
        trace.points("internal force", Rounding::Exact, &backend.read(force)?);
    }
    for _ in 0..2 {
        if backend.estimate_force(displacement, force, f64::INFINITY)?.is_none() {
            backend.internal_force(displacement, force)?;
        }
    }
    trace.points("estimated force", Rounding::Wide, &backend.read(force)?);
    (0..2).for_each(|_| backend.assemble(displacement));
    trace.blocks("stiffness", &backend.bulk_blocks(0)?);
    if problem.mixed.is_some() {
        (0..2).for_each(|_| backend.assemble_coupling(displacement));
        trace.blocks("coupling", &backend.coupling_blocks()?);
        let [narrow, image] = [0.0, 0.1].map(|seed| noise(backend, problem, 0, Precision::Narrow, seed));
        let [wide, wide_image] = [0.2, 0.3].map(|seed| noise(backend, problem, 0, Precision::Wide, seed));
        for (x, y) in [(narrow, image), (narrow, wide_image), (wide, wide_image)] {
            backend.couple(x, y);
            trace.points("couple", Rounding::Narrow, &backend.read(y)?);
        }
        backend.solve_schur(narrow, image);
        trace.points("schur", Rounding::Narrow, &backend.read(image)?);
    }
    Ok(())
}

/// Assembles at rest, with about as much mass as stiffness.
pub fn shifted(backend: &mut dyn Backend, problem: &Problem, trace: &mut Trace) -> Result<()> {
    let mass = Arc::new(Mass::new(&problem.model, &problem.hierarchy.levels[0].stencil));
    let at_rest = backend.vector(0, Precision::Exact);
    for factor in [0.0, 300.0] {
        backend.shift(&mass, factor);
        backend.assemble(at_rest);
        trace.blocks("stiffness and mass", &backend.bulk_blocks(0)?);
    }
    Ok(())
}

/// An unsymmetric, diagonally dominant matrix over the points of the Schwarz patches, with one row of `long` more columns.
pub fn surface_matrix(problem: &Problem, long: usize) -> SurfaceMatrix {
    let Hierarchy { levels, patches, .. } = &*problem.hierarchy;
    let entry = |at: usize, k: usize| {
        if at.is_multiple_of(6) && k.is_multiple_of(4) { 1.0 } else { 0.03 * ((9 * at + k) as f32).sin() }
    };
    let blocks: Vec<Block> = (0..25).map(|at| std::array::from_fn(|k| entry(at, k))).collect();
    let mut terms: Vec<_> =
        patches[0].covered.windows(5).map(|rows| DenseTerm { rows, columns: rows, blocks: &blocks }).collect();
    let (columns, faint) = (&levels[0].owners[..long.min(levels[0].points())], vec![[1e-3; 9]; long]);
    terms.push(DenseTerm { rows: &patches[0].covered[..1], columns, blocks: &faint });
    SurfaceMatrix::assemble(&levels[0], &terms)
}

/// Uses the matrix that was last assembled.
pub fn multigrid(backend: &mut dyn Backend, problem: &Problem, trace: &mut Trace) -> Result<()> {
    let (hierarchy, mut surface) = (&problem.hierarchy, Arc::new(surface_matrix(problem, 1000)));
    for level in 0..hierarchy.levels.len() {
        let [rhs, product, step, solution] =
            [0.0, 0.1, 0.2, 0.3].map(|seed| noise(backend, problem, level, Precision::Narrow, seed));
        backend.set_surface(level, &surface, &surface.safe_diagonal(2.0));
        if let Some(patches) = hierarchy.patches.get(level) {
            let (even, odd): (Vec<u32>, Vec<u32>) = (0..patches.points.len() as u32).partition(|n| n % 2 == 0);
            [&even, &odd, &even].into_iter().for_each(|stale| backend.invert_patches(level, stale));
            for (keep, product) in [(0.0, None), (0.3, Some(product))] {
                backend.relax(Relaxation { rhs, product, step, solution, keep, gain: 0.7 });
                for vector in [step, solution] {
                    trace.relaxed(&backend.read(vector)?, &hierarchy.levels[level].marks);
                }
            }
        }
        let [wide, image] = [0.4, 0.5].map(|seed| noise(backend, problem, level, Precision::Wide, seed));
        for (x, y) in [(rhs, product), (rhs, image), (wide, image)] {
            backend.product(x, y);
            trace.points("product", Rounding::Narrow, &backend.read(y)?);
        }
        let Some(descent) = hierarchy.descents.get(level) else { break };
        let coarse = noise(backend, problem, level + 1, Precision::Narrow, 0.6);
        backend.restrict(rhs, coarse);
        trace.points("restrict", Rounding::Narrow, &backend.read(coarse)?);
        backend.prolong(coarse, rhs);
        trace.points("prolong", Rounding::Narrow, &backend.read(rhs)?);
        backend.coarsen(level);
        trace.blocks("coarsen", &backend.bulk_blocks(level + 1)?);
        surface = Arc::new(surface.coarsened(&descent.prolongation, &hierarchy.levels[level + 1]));
    }
    Ok(())
}

/// One V-cycle, with a made-up inverse at its bottom. Uses the bulk matrices that were last built.
pub fn cycle(backend: &mut dyn Backend, problem: &Problem, trace: &mut Trace) -> Result<()> {
    const STEPS: [[f32; 2]; 2] = [[0.0, 0.2], [0.3, 0.1]];
    let (hierarchy, mut surface) = (&problem.hierarchy, Arc::new(surface_matrix(problem, 0)));
    let mut works: Vec<Work> = Vec::new();
    for (level, descent) in hierarchy.descents.iter().enumerate() {
        backend.set_surface(level, &surface, &surface.safe_diagonal(2.0));
        backend.invert_patches(level, &(0..hierarchy.patches[level].points.len() as u32).collect::<Vec<_>>());
        surface = Arc::new(surface.coarsened(&descent.prolongation, &hierarchy.levels[level + 1]));
        let [rhs, product, step, solution] =
            [0.0, 0.1, 0.2, 0.3].map(|seed| noise(backend, problem, level, Precision::Narrow, seed));
        let work = Work { rhs, product, step, solution };
        match works.last() {
            Some(&finer) => backend.descend(finer, work, &STEPS),
            None => backend.smooth(work, &STEPS, true),
        }
        trace.points("smoothing down", Rounding::Inverted, &backend.read(solution)?);
        works.push(work);
    }
    let (last, size) = (works.len(), 3 * hierarchy.levels[works.len()].points());
    let [rhs, solution] = [0.0, 0.1].map(|seed| noise(backend, problem, last, Precision::Narrow, seed));
    let level = &hierarchy.levels[last];
    let entry = |at: usize| {
        let [row, column] = [at / size, at % size];
        let owned = 3 * level.owners[row / 3] as usize + row % 3;
        let is_free = level.is_free(row / 3, row % 3) && level.is_free(column / 3, column % 3);
        if is_free { ((owned * size + column) as f32).sin() } else { 0.0 }
    };
    backend.set_coarsest(&(0..size * size).map(entry).collect::<Vec<_>>());
    backend.solve_coarsest(rhs, solution);
    trace.points("coarsest", Rounding::Narrow, &backend.read(solution)?);
    backend.restrict_residual(works[last - 1], rhs);
    trace.points("restricted residual", Rounding::Inverted, &backend.read(rhs)?);
    for work in works {
        backend.smooth(work, &STEPS, false);
        trace.points("smoothing up", Rounding::Inverted, &backend.read(work.solution)?);
    }
    Ok(())
}
