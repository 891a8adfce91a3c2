//! The V-cycle: smoothing on the way down and up, and a direct solve on the coarsest level.

use std::sync::Arc;

use super::algebra::assign;
use super::coarsest::Coarsest;
use super::smoother::{Smoother, estimate_spectra};
use crate::backend::{Backend, Completed, Precision, Vector, Work};
use crate::error::Result;
use crate::linear::{Hierarchy, SurfaceMatrix};
use crate::policy::Smoothing;

pub struct Multigrid {
    hierarchy: Arc<Hierarchy>,
    limits: Smoothing,
    /// One for each level but the coarsest.
    smoothers: Vec<Smoother>,
    coarsest: Coarsest,
    /// Whether the levels below the finest were last prepared without a surface matrix, and still hold.
    is_bare: bool,
    /// Whether the smoothers take their long polynomial.
    pub is_long: bool,
}

impl Multigrid {
    /// `hierarchy` has two levels or more.
    pub fn new(backend: &mut dyn Backend, hierarchy: &Arc<Hierarchy>, limits: Smoothing) -> Self {
        let last = hierarchy.descents.len();
        Self {
            hierarchy: hierarchy.clone(),
            limits,
            smoothers: (0..last).map(|level| Smoother::new(backend, level, limits)).collect(),
            coarsest: Coarsest::new(backend, last),
            is_bare: false,
            is_long: false,
        }
    }

    /// Drops what was estimated from earlier surface matrices.
    pub fn forget(&mut self) {
        self.smoothers.iter_mut().for_each(Smoother::forget_spectrum);
        self.is_bare = false;
    }

    /// Notes that the finest bulk matrix has changed. The coarser ones may stay as they are.
    pub fn bulk_changed(&mut self) {
        self.smoothers[0].forget_patches();
    }

    /// Rebuilds the coarse bulk matrices from the finest. [`Self::set_surface`] must follow.
    pub fn rebuild(&mut self, backend: &mut dyn Backend) -> Result<()> {
        for (level, smoother) in self.smoothers.iter_mut().enumerate() {
            backend.coarsen(level);
            smoother.forget_patches();
            smoother.forget_spectrum();
        }
        (self.coarsest.bulk, self.is_bare) = (backend.bulk_blocks(self.smoothers.len())?, false);
        Ok(())
    }

    /// Carries the surface matrix to every level, and refreshes what depends on it.
    ///
    /// The matrices that the backend has kept are added to `finest`.
    pub fn set_surface(&mut self, backend: &mut dyn Backend, finest: &Arc<SurfaceMatrix>) -> Result<()> {
        let Hierarchy { levels, descents, patches, .. } = &*self.hierarchy;
        let was_bare = std::mem::take(&mut self.is_bare);
        let (coarsest, is_bare) = match backend.complete_surface(finest, self.limits.contact_radius)? {
            Completed::OnHost(surface) if was_bare && surface.rows.is_empty() => {
                self.smoothers[0].set_surface(backend, &patches[0], &surface);
                self.is_bare = true;
                return estimate_spectra(backend, &mut self.smoothers[..1], |_| Ok(()));
            }
            Completed::OnHost(mut surface) => {
                let is_bare = surface.rows.is_empty();
                for (level, smoother) in self.smoothers.iter_mut().enumerate() {
                    smoother.set_surface(backend, &patches[level], &surface);
                    surface = Arc::new(surface.coarsened(&descents[level].prolongation, &levels[level + 1]));
                }
                (surface, is_bare)
            }
            Completed::OnDevice { outlines, coarsest } => {
                for ((smoother, patches), outline) in self.smoothers.iter_mut().zip(patches).zip(&outlines) {
                    smoother.follow_surface(backend, patches, outline);
                }
                (Arc::new(coarsest), false)
            }
        };
        let level = &levels[descents.len()];
        estimate_spectra(backend, &mut self.smoothers, |backend| self.coarsest.prepare(backend, level, &coarsest))?;
        self.is_bare = is_bare;
        Ok(())
    }

    /// solution ≈ A⁻¹ rhs.
    pub fn apply(&self, backend: &mut dyn Backend, rhs: Vector, solution: Vector) -> Result<()> {
        let (own, is_narrow) = (self.smoothers[0].work, |vector: Vector| vector.precision == Precision::Narrow);
        // Narrow vectors serve as they are.
        let finest = Work {
            rhs: if is_narrow(rhs) && rhs != solution { rhs } else { own.rhs },
            solution: if is_narrow(solution) { solution } else { own.solution },
            ..own
        };
        if finest.rhs != rhs {
            assign(backend, finest.rhs, 1.0, rhs);
        }
        backend.smooth(finest, &self.smoothers[0].steps(self.is_long), true);
        self.correct(backend, finest)?;
        if finest.solution != solution {
            assign(backend, solution, 1.0, finest.solution);
        }
        Ok(())
    }

    /// Adds the correction of the coarser levels to a solution that has been smoothed, and smooths it again.
    fn correct(&self, backend: &mut dyn Backend, work: Work) -> Result<()> {
        let correction = match self.smoothers.get(work.rhs.level + 1) {
            Some(coarser) => {
                backend.descend(work, coarser.work, &coarser.steps(self.is_long));
                self.correct(backend, coarser.work)?;
                coarser.work.solution
            }
            None => {
                backend.restrict_residual(work, self.coarsest.rhs);
                self.coarsest.solve(backend)?
            }
        };
        backend.prolong(correction, work.solution);
        backend.smooth(work, &self.smoothers[work.rhs.level].steps(self.is_long), false);
        Ok(())
    }
}
