//! The tangent on each level, and the multigrid kernels.

use std::sync::Arc;

use super::Gpu;
use super::array::Array;
use super::engine::Engine;
use super::galerkin::Galerkin;
use super::kept::Kept;
use super::levels::{DeviceLevel, Step};
use super::pattern::Pattern;
use super::surface::encode;
use super::transfer::{Transfer, Use};
use crate::backend::{Completed, Cycle, Operators, Relaxation, Vector, Work};
use crate::error::Result;
use crate::linear::{Block, Descent, Level, SurfaceMatrix};
use crate::solid::Mass;

/// The multiple of the mass that the bulk matrix is to hold.
pub struct Shift {
    mass: Arc<Mass>,
    factor: f64,
    /// By chunk of the finest matrix.
    entries: Vec<Array>,
}

/// The way from one level to the next coarser.
pub struct DeviceDescent {
    galerkin: Galerkin,
    pub restriction: Transfer,
    prolongation: Transfer,
}

impl DeviceDescent {
    pub fn new(engine: &mut Engine, descent: &Descent, own: &DeviceLevel, [fine, coarse]: [&Level; 2]) -> Self {
        Self {
            galerkin: Galerkin::new(engine, &own.bulk.layout, &descent.passes),
            restriction: Transfer::restriction(engine, &descent.prolongation, fine, coarse),
            prolongation: Transfer::prolongation(engine, &descent.prolongation),
        }
    }
}

impl Operators for Gpu {
    fn assemble(&mut self, displacement: Vector) {
        let displacement = self.on_device(displacement);
        let (engine, level) = (&mut self.engine, &mut self.levels[0]);
        let shift = self.shift.as_ref().filter(|shift| shift.factor != 0.0);
        match shift {
            Some(Shift { entries, factor, .. }) => level.bulk.set_isotropic(engine, entries, *factor),
            None => level.bulk.clear(engine),
        }
        level.set_sums(engine, shift.map_or(Vec::new(), |shift| shift.mass.row_sums(shift.factor)));

        self.solid.assemble(engine, &displacement, &level.bulk);
        level.extract_diagonal(engine);
    }

    fn shift(&mut self, mass: &Arc<Mass>, factor: f64) {
        let upload = || self.levels[0].bulk.upload_scalars(&mut self.engine, &mass.entries);
        let entries = self.shift.take().map_or_else(upload, |known| known.entries);
        self.shift = Some(Shift { mass: mass.clone(), factor, entries });
    }

    fn row_sums(&self, level: usize) -> Vec<f64> {
        self.levels[level].sums.clone()
    }

    fn coarsen(&mut self, level: usize) {
        let sums = self.problem.hierarchy.descents[level].coarse_sums(&self.levels[level].sums);
        self.levels[level + 1].set_sums(&mut self.engine, sums);

        let (fine, coarse) = (&self.levels[level], &self.levels[level + 1]);
        self.descents[level].galerkin.coarsen(&mut self.engine, &fine.bulk, &coarse.bulk);
        coarse.extract_diagonal(&mut self.engine);
    }

    fn bulk_blocks(&mut self, level: usize) -> Result<Vec<Block>> {
        self.levels[level].bulk.read(&mut self.engine)
    }

    fn set_surface(&mut self, level: usize, surface: &Arc<SurfaceMatrix>, diagonal: &[Block]) {
        let (engine, own) = (&mut self.engine, &mut self.levels[level]);
        own.surface.shape(engine, &Pattern::of(surface));
        own.surface.write(engine, surface.blocks.indices(), surface.blocks.data());
        engine.write(&own.surface.diagonal, &diagonal.iter().map(|block| encode(0, block)).collect::<Vec<_>>());
        own.invert_diagonal(engine);
    }

    fn keep_contact_stiffness(&mut self) {
        self.kept = Some(Kept::new(&self.engine, self.levels.len()));
    }

    fn scale_kept(&mut self, factor: f64) {
        self.kept.iter_mut().for_each(|kept| kept.scale = factor as f32);
    }

    fn complete_surface(&mut self, rest: &Arc<SurfaceMatrix>, radius: f32) -> Result<Completed> {
        self.complete_kept(rest, radius)
    }

    fn invert_patches(&mut self, level: usize, stale: &[u32]) {
        let DeviceLevel { points, bulk, surface, patches, .. } = &mut self.levels[level];
        patches.invert(&mut self.engine, points, bulk, surface, stale);
    }

    fn product(&mut self, x: Vector, y: Vector) {
        let (level, x, y) = (&self.levels[x.level], self.store.array(x), self.store.array(y));
        level.multiply(&mut self.engine, None, x, y);
        level.points.tie(&mut self.engine, y);
    }

    fn relax(&mut self, Relaxation { rhs, product, step, solution, keep, gain }: Relaxation) {
        let (level, mut residual) = (&self.levels[rhs.level], self.store.array(rhs).clone());
        if let Some(product) = product {
            let difference = self.engine.scratch(0, level.points.count, 16);
            for (a, x, b) in [(1.0, &residual, 0.0), (-1.0, self.store.array(product), 1.0)] {
                self.scalars.combine(&mut self.engine, level.points.count, (a.into(), x), (b.into(), &difference));
            }
            residual = difference;
        }
        let at = Step { step: self.store.array(step), solution: self.store.array(solution), factors: [keep, gain] };
        level.relax(&mut self.engine, &residual, false, product.is_some(), at);
    }

    fn restrict(&mut self, fine: Vector, coarse: Vector) {
        let (points, x, y) = (&self.levels[coarse.level].points, self.store.array(fine), self.store.array(coarse));
        self.descents[fine.level].restriction.apply(&mut self.engine, points, x, y, Use::Sets);
    }

    fn prolong(&mut self, coarse: Vector, fine: Vector) {
        let (points, x, y) = (&self.levels[fine.level].points, self.store.array(coarse), self.store.array(fine));
        self.descents[fine.level].prolongation.apply(&mut self.engine, points, x, y, Use::Adds);
    }
}

impl Cycle for Gpu {
    fn smooth(&mut self, work: Work, steps: &[[f32; 2]], from_zero: bool) {
        let Some((&factors, rest)) = steps.split_first().filter(|_| from_zero) else { return self.go_on(work, steps) };
        let (level, [rhs, step, solution]) = (work.rhs.level, self.start(work));
        self.levels[level].relax(
            &mut self.engine,
            &rhs,
            false,
            false,
            Step { step: &step, solution: &solution, factors },
        );
        self.go_on(work, rest);
    }

    fn restrict_residual(&mut self, fine: Work, coarse: Vector) {
        let (residual, points) = (self.untied_residual(fine), &self.levels[coarse.level].points);
        let restriction = &self.descents[fine.rhs.level].restriction;
        restriction.apply(&mut self.engine, points, &residual, self.store.array(coarse), Use::SetsFromUntied);
    }

    fn descend(&mut self, fine: Work, coarse: Work, steps: &[[f32; 2]]) {
        let (level, in_one) = (coarse.rhs.level, self.descents[fine.rhs.level].restriction.chunks.len() == 1);
        let Some((&factors, rest)) = steps.split_first().filter(|_| in_one && self.levels[level].is_fused()) else {
            self.restrict_residual(fine, coarse.rhs);
            return self.smooth(coarse, steps, true);
        };
        let (residual, [rhs, step, solution]) = (self.untied_residual(fine), self.start(coarse));
        let (restriction, at) =
            (&self.descents[level - 1].restriction, Step { step: &step, solution: &solution, factors });
        self.levels[level].descend(&mut self.engine, restriction, &residual, &rhs, at);
        self.go_on(coarse, rest);
    }

    fn set_coarsest(&mut self, inverse: &[f32]) {
        let owners = &self.problem.hierarchy.levels[self.descents.len()].owners;
        self.coarsest.set(&mut self.engine, inverse, owners);
    }

    fn solve_coarsest(&mut self, rhs: Vector, solution: Vector) {
        let points = self.levels[rhs.level].points.count;
        self.coarsest.apply(&mut self.engine, points, self.store.array(rhs), self.store.array(solution));
    }
}

impl Gpu {
    /// The right-hand side, the step and the solution for a first step from zero.
    ///
    /// Fused steps swap the solution's array with the product's. This counts as one of them, so that a cycle leaves each
    /// vector the array that it had, and the next needs no new bind group.
    fn start(&mut self, Work { rhs, step, solution, product }: Work) -> [Array; 3] {
        if self.levels[rhs.level].is_fused() {
            self.store.swap(solution, product);
        }
        [rhs, step, solution].map(|vector| self.store.array(vector).clone())
    }

    /// Takes `steps` from the solution so far.
    fn go_on(&mut self, work: Work, steps: &[[f32; 2]]) {
        let level = &self.levels[work.rhs.level];
        for &factors in steps {
            let [rhs, step, solution, product] =
                [work.rhs, work.step, work.solution, work.product].map(|vector| self.store.array(vector));
            if level.is_fused() {
                level.smooth(&mut self.engine, rhs, solution, Step { step, solution: product, factors });
                self.store.swap(work.solution, work.product);
            } else {
                level.multiply(&mut self.engine, Some(rhs), solution, product);
                level.relax(&mut self.engine, product, true, true, Step { step, solution, factors });
            }
        }
    }

    fn untied_residual(&mut self, Work { rhs, solution, product, .. }: Work) -> Array {
        let (level, [rhs, solution, product]) = (rhs.level, [rhs, solution, product].map(|own| self.store.array(own)));
        self.levels[level].multiply(&mut self.engine, Some(rhs), solution, product);
        product.clone()
    }
}
