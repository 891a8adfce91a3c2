//! The tangent on each level, and the multigrid kernels.

use std::sync::Arc;

use super::Gpu;
use super::kernels::Kernel;
use super::matrix::{Chunk, Values};
use super::surface::{SurfaceChunk, upload_entries};
use crate::backend::{Operators, Relaxation, Vector};
use crate::error::Result;
use crate::linear::{Block, SurfaceMatrix};

impl Operators for Gpu {
    fn assemble(&mut self, displacement: Vector) {
        let displacement = self.on_device(displacement);
        let (engine, level) = (&mut self.engine, &mut self.levels[0]);
        level.bulk.iter().flat_map(|values| [&values.heads, &values.tails]).for_each(|array| engine.clear(array));
        if level.bulk.is_empty() {
            level.bulk = level.chunks.iter().map(|chunk| chunk.zeros(engine)).collect();
        }
        self.solid.assemble(engine, &displacement, level);
        level.extract_diagonal(engine);
    }

    fn coarsen(&mut self, level: usize) {
        self.levels[level + 1].bulk.clear();
        self.levels[level + 1].bulk = self.descents[level].coarsen(&mut self.engine, &self.levels[level]);
        self.levels[level + 1].extract_diagonal(&mut self.engine);
    }

    fn bulk_blocks(&mut self, level: usize) -> Result<Vec<Block>> {
        let (stencil, level) = (&self.problem.hierarchy.levels[level].stencil, &self.levels[level]);
        Chunk::read_all(&mut self.engine, &level.chunks, &level.bulk, stencil)
    }

    fn set_surface(&mut self, level: usize, surface: &Arc<SurfaceMatrix>, diagonal: &[Block]) {
        let (engine, own) = (&mut self.engine, &mut self.levels[level]);
        own.surface.clear();
        own.surface = SurfaceChunk::all(engine, &self.problem.hierarchy.levels[level], surface);
        let entries = upload_entries(engine, &surface.rows, diagonal);
        let arrays: Vec<_> = [&own.points, &entries].into_iter().chain(&own.diagonal).chain(&own.inverse).collect();
        engine.run(Kernel::Jacobi.over(own.points.len).double(engine.double()).words(&[diagonal.len()]), &arrays);
    }

    fn invert_patches(&mut self, level: usize, patches: &[u32]) {
        self.patches[level].invert(&mut self.engine, &self.levels[level], patches);
    }

    fn product(&mut self, x: Vector, y: Vector) {
        let (level, double) = (&self.levels[x.level], self.is_double(y));
        let (engine, x, y) = (&mut self.engine, self.store.array(x), self.store.array(y));
        for (chunk, Values { heads, tails }) in level.chunks.iter().zip(&level.bulk) {
            let launch = Kernel::Product.over(chunk.rows.len()).double(double).steps(chunk.longest);
            engine.run(launch.words(&chunk.words()), &[&chunk.table, heads, tails, x, y]);
        }
        for SurfaceChunk { lines, entries } in &level.surface {
            engine.run(Kernel::Surface.over(lines.len).double(double), &[lines, entries, x, y]);
        }
        level.tie(engine, y);
    }

    fn relax(&mut self, Relaxation { rhs, product, step, solution, keep, gain }: Relaxation) {
        let (level, patches) = (&self.levels[rhs.level], &self.patches[rhs.level]);
        let ([first, second, third], goes_on) = (&level.inverse, product.is_some());
        let [rhs, image, step, solution] = [rhs, product.unwrap_or(rhs), step, solution].map(|v| self.store.array(v));
        self.engine.run(
            Kernel::Relax.over(rhs.len).steps(1).reals(&[keep.into(), gain.into()]).words(&[goes_on.into()]),
            &[first, second, third, rhs, image, step, solution],
        );
        patches.solve(&mut self.engine, rhs, goes_on.then_some(image));
        patches.add(&mut self.engine, level, gain, step, solution);
    }

    fn restrict(&mut self, fine: Vector, coarse: Vector) {
        let (level, target) = (&self.levels[coarse.level], self.store.array(coarse));
        self.descents[fine.level].restriction.apply(&mut self.engine, level, self.store.array(fine), target, false);
        level.tie(&mut self.engine, target);
    }

    fn prolong(&mut self, coarse: Vector, fine: Vector) {
        let (level, target) = (&self.levels[fine.level], self.store.array(fine));
        self.descents[fine.level].prolongation.apply(&mut self.engine, level, self.store.array(coarse), target, true);
    }
}
