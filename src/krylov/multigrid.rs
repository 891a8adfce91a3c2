//! The V-cycle: smoothing on the way down and up, and a direct solve on the coarsest level.

use std::sync::Arc;

use super::algebra::assign;
use super::direct;
use super::smoother::{Smoother, Work};
use crate::backend::{Backend, Precision, Vector};
use crate::error::Result;
use crate::linear::{Block, Factorisation, Hierarchy, Matrix, SurfaceMatrix};
use crate::policy::Smoothing;

pub struct Multigrid {
    hierarchy: Arc<Hierarchy>,
    /// One for each level but the coarsest.
    smoothers: Vec<Smoother>,
    coarsest: Coarsest,
}

struct Coarsest {
    /// The right-hand side, and then the solution.
    values: Vector,
    bulk: Vec<Block>,
    factors: Option<Factorisation>,
    /// Whether the levels below the finest were last prepared without a surface matrix, and still hold.
    is_bare: bool,
}

impl Multigrid {
    /// `hierarchy` has two levels or more.
    pub fn new(backend: &mut dyn Backend, hierarchy: &Arc<Hierarchy>, limits: Smoothing) -> Self {
        let last = hierarchy.descents.len();
        Self {
            hierarchy: hierarchy.clone(),
            smoothers: (0..last).map(|index| Smoother::new(backend, index, &hierarchy.levels[index], limits)).collect(),
            coarsest: Coarsest {
                values: backend.vector(last, Precision::Narrow),
                bulk: Vec::new(),
                factors: None,
                is_bare: false,
            },
        }
    }

    /// Drops what was estimated from earlier surface matrices.
    pub fn forget(&mut self) {
        self.smoothers.iter_mut().for_each(Smoother::forget_spectrum);
        self.coarsest.is_bare = false;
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
        (self.coarsest.bulk, self.coarsest.is_bare) = (backend.bulk_blocks(self.smoothers.len())?, false);
        Ok(())
    }

    /// Carries the surface matrix to every level, and refreshes what depends on it.
    pub fn set_surface(&mut self, backend: &mut dyn Backend, finest: &Arc<SurfaceMatrix>) -> Result<()> {
        let Hierarchy { levels, descents, patches, .. } = &*self.hierarchy;
        if std::mem::replace(&mut self.coarsest.is_bare, false) && finest.rows.is_empty() {
            self.coarsest.is_bare = true;
            return self.smoothers[0].prepare(backend, &patches[0], finest);
        }
        let mut surface = finest.clone();
        for (level, smoother) in self.smoothers.iter_mut().enumerate() {
            smoother.prepare(backend, &patches[level], &surface)?;
            surface = Arc::new(surface.coarsened(&descents[level].prolongation, &levels[level + 1]));
        }
        self.coarsest.factors = None;
        let matrix =
            Matrix { level: &levels[descents.len()], bulk: &self.coarsest.bulk, surface: &surface, pressures: None };
        (self.coarsest.factors, self.coarsest.is_bare) = (Some(direct::factorise(&matrix)?), finest.rows.is_empty());
        Ok(())
    }

    /// solution ≈ A⁻¹ rhs.
    pub fn apply(&self, backend: &mut dyn Backend, rhs: Vector, solution: Vector) -> Result<()> {
        assign(backend, self.smoothers[0].work.rhs, 1.0, rhs);
        let result = self.cycle(backend, 0)?;
        assign(backend, solution, 1.0, result);
        Ok(())
    }

    /// Returns the vector that holds the solution on `level`.
    fn cycle(&self, backend: &mut dyn Backend, level: usize) -> Result<Vector> {
        let Coarsest { values, factors, .. } = &self.coarsest;
        let Some(smoother) = self.smoothers.get(level) else {
            let factors = factors.as_ref().expect("`set_surface` has factorised the coarsest level");
            return direct::solve(backend, factors, *values, *values).map(|()| *values);
        };
        let Work { rhs, solution, product, .. } = smoother.work;
        smoother.smooth(backend, true);
        backend.product(solution, product);
        backend.combine(product, 1.0.into(), rhs, (-1.0).into());
        backend.restrict(product, self.smoothers.get(level + 1).map_or(*values, |coarser| coarser.work.rhs));
        let correction = self.cycle(backend, level + 1)?;
        backend.prolong(correction, solution);
        smoother.smooth(backend, false);
        Ok(solution)
    }
}
