//! The tangent on each level, and the multigrid kernels.

use std::array::from_fn;
use std::sync::Arc;

use fearless_simd::f32x4;
use fearless_simd::prelude::*;
use nalgebra::Matrix3;
use rayon::prelude::*;

use super::galerkin;
use super::product::Operand;
use super::schwarz::residual;
use super::shift::Shift;
use super::vectors::{CHUNK, Narrow, Point, mask};
use super::{Cpu, Inverse, Tangent};
use crate::backend::{Cycle, Operators, Precision, Problem, Relaxation, Vector};
use crate::error::Result;
use crate::linear::{Block, COPY, Level, NONE, PATCHED, PointMap, SurfaceMatrix, add_scaled};
use crate::math::vectorised;
use crate::solid::{self, Mass};

impl Operators for Cpu {
    fn assemble(&mut self, displacement: Vector) {
        let Problem { model, zones, hierarchy, .. } = &self.problem;
        let (level, tangent) = (&hierarchy.levels[0], &mut self.tangents[0]);
        let at = self.store.wide(displacement).into();
        let shift = self.shift.as_ref().filter(|shift| shift.factor != 0.0);
        tangent.bulk.set(|half, blocks| {
            solid::assemble(&model.mesh, zones, half, at, blocks);
            shift.inspect(|shift| shift.add_to(blocks));
        });
        tangent.sums = shift.map_or(Vec::new(), Shift::row_sums);
        tangent.extract_diagonal(level);
    }

    fn shift(&mut self, mass: &Arc<Mass>, factor: f64) {
        self.shift.get_or_insert_with(|| Shift::new(mass, &self.tangents[0].bulk.half)).factor = factor;
    }

    fn row_sums(&self, level: usize) -> Vec<f64> {
        self.tangents[level].sums.clone()
    }

    fn coarsen(&mut self, level: usize) {
        let hierarchy = &self.problem.hierarchy;
        let [fine, coarse, ..] = &mut self.tangents[level..] else { return };
        coarse.bulk.set(|half, blocks| galerkin::coarsen(&fine.bulk, &hierarchy.descents[level].passes, half, blocks));
        if level > 0 {
            fine.bulk.roughen();
        }
        coarse.sums = hierarchy.descents[level].coarse_sums(&fine.sums);
        coarse.extract_diagonal(&hierarchy.levels[level + 1]);
    }

    fn bulk_blocks(&mut self, level: usize) -> Result<Vec<Block>> {
        let bulk = &self.tangents[level].bulk;
        Ok(bulk.half.whole(|place| bulk.stored(place)))
    }

    fn set_surface(&mut self, level: usize, surface: &Arc<SurfaceMatrix>, diagonal: &[Block]) {
        let (tangent, level) = (&mut self.tangents[level], &self.problem.hierarchy.levels[level]);
        let inverse = |point: usize, block: &Block| match level.marks[point] & PATCHED {
            0 => invert_free(block, from_fn(|component| level.is_free(point, component))),
            _ => Inverse::default(),
        };
        if tangent.inverse.is_empty() {
            let blocks = tangent.diagonal.par_iter().with_min_len(CHUNK).enumerate();
            blocks.map(|(point, block)| inverse(point, block)).collect_into_vec(&mut tangent.inverse);
        }
        let former = std::mem::replace(&mut tangent.surface, surface.clone());
        for (&owner, added) in
            former.rows.iter().zip(std::iter::repeat(&[0.0; 9])).chain(surface.rows.iter().zip(diagonal))
        {
            let mut block = tangent.diagonal[owner as usize];
            add_scaled(&mut block, 1.0, added);
            level.copies(owner).for_each(|copy| tangent.inverse[copy] = inverse(copy, &block));
        }
    }

    fn invert_patches(&mut self, level: usize, patches: &[u32]) {
        let hierarchy = &self.problem.hierarchy;
        self.patches[level].update(&hierarchy.levels[level], &hierarchy.patches[level], &self.tangents[level], patches);
    }

    fn product(&mut self, x: Vector, y: Vector) {
        let (level, Tangent { bulk, sums, product, surface, .. }) =
            (&self.problem.hierarchy.levels[x.level], &mut self.tangents[x.level]);
        let bulk = Operand { bulk, sums, rough: y.precision == Precision::Narrow };
        self.store.multiply(x, y, |x, y| product.apply(level, bulk, surface, x, y));
    }

    fn relax(&mut self, Relaxation { rhs, product, step, solution, keep, gain }: Relaxation) {
        let (level, patches) = (&self.problem.hierarchy.levels[rhs.level], &self.problem.hierarchy.patches[rhs.level]);
        let (inverse, inverses) = (&self.tangents[rhs.level].inverse, &mut self.patches[rhs.level]);
        self.store.update_narrow(step, |store, step| {
            store.update_narrow(solution, |store, solution| {
                let (rhs, product) = (store.narrow(rhs), product.map(|product| store.narrow(product)));
                inverses.solve(patches, gain, rhs, product);
                let chunks = step.par_chunks_mut(CHUNK).zip(solution.par_chunks_mut(CHUNK)).enumerate();
                chunks.for_each(|(chunk, (step, solution))| {
                    vectorised!(|simd| {
                        let covered = |point: usize| patches.covered.partition_point(|&owner| (owner as usize) < point);
                        let mut next = covered(chunk * CHUNK);
                        for (point, (step, solution)) in (chunk * CHUNK..).zip(step.iter_mut().zip(solution)) {
                            let mut sum = if keep == 0.0 {
                                f32x4::splat(simd, 0.0)
                            } else {
                                f32x4::load_array_ref(simd, step) * keep
                            };
                            if level.marks[point] & PATCHED == 0 {
                                let residual = residual(simd, rhs, product, point) * gain;
                                for (component, column) in inverse[point].iter().enumerate() {
                                    sum = f32x4::load_array_ref(simd, column).mul_add(residual[component], sum);
                                }
                            } else if level.marks[point] & COPY == 0 {
                                sum += inverses.correction(simd, patches, next);
                                next += 1;
                            } else {
                                sum += inverses.correction(simd, patches, covered(level.owners[point] as usize));
                            }
                            *step = sum.to_array();
                            *solution = if product.is_some() { solution.plus(*step) } else { *step };
                        }
                    })
                });
            });
        });
    }

    fn restrict(&mut self, fine: Vector, coarse: Vector) {
        let hierarchy = &self.problem.hierarchy;
        let (map, level) = (&hierarchy.descents[fine.level].restriction, &hierarchy.levels[coarse.level]);
        self.store.update_narrow(coarse, |store, coarse| {
            coarse.fill([0.0; 4]);
            add_mapped(map, level, store.narrow(fine), coarse);
            level.tie(coarse, Point::plus);
        });
    }

    fn prolong(&mut self, coarse: Vector, fine: Vector) {
        let hierarchy = &self.problem.hierarchy;
        let (map, level) = (&hierarchy.descents[fine.level].prolongation, &hierarchy.levels[fine.level]);
        self.store.update_narrow(fine, |store, fine| add_mapped(map, level, store.narrow(coarse), fine));
    }
}

impl Cycle for Cpu {
    fn set_coarsest(&mut self, inverse: &[f32]) {
        inverse.clone_into(&mut self.coarsest);
    }

    fn solve_coarsest(&mut self, rhs: Vector, solution: Vector) {
        self.store.update_narrow(solution, |store, solution| {
            let rhs: Vec<f32> = store.narrow(rhs).iter().flat_map(|point| &point[..3]).copied().collect();
            let components = solution.iter_mut().flat_map(|point| &mut point[..3]);
            for (value, row) in components.zip(self.coarsest.chunks(rhs.len())) {
                *value = row.iter().zip(&rhs).map(|(entry, load)| entry * load).sum();
            }
        });
    }
}

impl Tangent {
    /// A tied point's diagonal block sums the couplings among all its copies.
    fn extract_diagonal(&mut self, level: &Level) {
        let own_block = |row: usize| {
            let (bulk, spot) = (&self.bulk, self.bulk.half.spot(row));
            if level.marks[row] & COPY == 0 && level.next_copy[row] == NONE {
                return bulk.block(spot, spot).unwrap_or_default();
            }
            let mut sum = [0.0; 9];
            level.stencil.for_each_column(row, |_, column| {
                if level.owners[column] == level.owners[row] {
                    add_scaled(&mut sum, 1.0, &bulk.block(spot, bulk.half.spot(column)).unwrap_or_default());
                }
            });
            sum
        };
        (0..level.points()).into_par_iter().with_min_len(CHUNK / 4).map(own_block).collect_into_vec(&mut self.diagonal);
        level.tie(&mut self.diagonal, |a, b| from_fn(|entry| a[entry] + b[entry]));
        self.inverse.clear();
    }
}

/// The inverse over the `free` components, and zero elsewhere or if there is none.
fn invert_free(block: &Block, free: [bool; 3]) -> Inverse {
    let entry = |i: usize, j: usize| if free[i] && free[j] { f64::from(block[3 * i + j]) } else { f64::from(i == j) };
    let inverse = Matrix3::from_fn(entry).try_inverse().unwrap_or_default();
    from_fn(|j| from_fn(|i| if i < 3 && free[i] && free[j] { inverse[(i, j)] as f32 } else { 0.0 }))
}

/// target += map × source, masked.
fn add_mapped(map: &PointMap, level: &Level, source: &[Narrow], target: &mut [Narrow]) {
    target.par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, target)| {
        let (starts, columns, factors) = (map.indptr().into_raw_storage(), map.indices(), map.data());
        vectorised!(|simd| for (value, ends) in target.iter_mut().zip(starts[chunk * CHUNK..].windows(2)) {
            let (mut sum, row) = (f32x4::load_array_ref(simd, value), ends[0] as usize..ends[1] as usize);
            for (&column, &factor) in columns[row.clone()].iter().zip(&factors[row]) {
                sum += f32x4::load_array_ref(simd, &source[column as usize]) * factor;
            }
            *value = sum.to_array();
        });
        mask(target, &level.marks[chunk * CHUNK..]);
    });
}
