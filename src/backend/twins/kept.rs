//! The script for contact matrices that a backend may keep, and sum on every level.

use std::sync::Arc;

use super::bulk::noise;
use super::trace::{Rounding, Trace};
use crate::backend::interface::rows_as_terms;
use crate::backend::{Backend, Completed, Outline, Precision, Problem, Relaxation};
use crate::error::Result;
use crate::linear::{DenseTerm, DenseTerms, SurfaceMatrix};

/// The factor on the contact matrices, which a backend is told to put on those that it keeps.
pub const SCALE: f32 = 0.7;

/// Sums `rest`, the `dense` terms and those that were kept. It `relaxes` only if the patches have been inverted.
pub fn surfaces(
    backend: &mut dyn Backend,
    problem: &Problem,
    mut dense: Vec<DenseTerms>,
    rest: &SurfaceMatrix,
    relaxes: bool,
    trace: &mut Trace,
) -> Result<()> {
    let levels = &problem.hierarchy.levels;
    dense.iter_mut().flat_map(|terms| terms.blocks.as_flattened_mut()).for_each(|entry| *entry *= SCALE);
    let terms: Vec<DenseTerm> = dense.iter().flat_map(DenseTerms::iter).chain(rows_as_terms(rest)).collect();
    let (outlines, coarsest) = complete(backend, problem, SurfaceMatrix::assemble(&levels[0], &terms))?;
    trace.note("kept pattern", Rounding::Not, coarsest.blocks.indices().iter().map(|&column| column.into()));
    trace.blocks("kept coarsest", coarsest.blocks.data());
    for (level, Outline { rows, trace: sum }) in outlines.into_iter().enumerate() {
        trace.note("kept rows", Rounding::Not, rows.into_iter().map(f64::from));
        trace.note("kept trace", Rounding::Narrow, [sum.into()]);
        let [rhs, step, solution] = [0.0, 0.1, 0.2].map(|seed| noise(backend, problem, level, Precision::Narrow, seed));
        backend.product(rhs, solution);
        trace.points("kept product", Rounding::Narrow, &backend.read(solution)?);
        if relaxes {
            backend.relax(Relaxation { rhs, product: None, step, solution, keep: 0.0, gain: 1.0 });
            trace.relaxed(&backend.read(solution)?, &levels[level].marks);
        }
    }
    Ok(())
}

/// Sets the surface matrix on every level but the coarsest, on the host if the backend does not.
fn complete(
    backend: &mut dyn Backend,
    problem: &Problem,
    rest: SurfaceMatrix,
) -> Result<(Vec<Outline>, SurfaceMatrix)> {
    const RADIUS: f32 = 2.0;
    let mut surface = match backend.complete_surface(&Arc::new(rest), RADIUS)? {
        Completed::OnDevice { outlines, coarsest } => return Ok((outlines, coarsest)),
        Completed::OnHost(surface) => surface,
    };
    let mut outlines = Vec::new();
    for (level, descent) in problem.hierarchy.descents.iter().enumerate() {
        let diagonal = surface.safe_diagonal(RADIUS);
        backend.set_surface(level, &surface, &diagonal);
        outlines.push(Outline::of(&surface, &diagonal));
        surface = Arc::new(surface.coarsened(&descent.prolongation, &problem.hierarchy.levels[level + 1]));
    }
    Ok((outlines, Arc::unwrap_or_clone(surface)))
}
