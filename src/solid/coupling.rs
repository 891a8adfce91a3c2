//! The matrix that couples displacements and pressures.
//!
//! With g = ∂θ/∂F ∇R, a displacement's row holds ∫ dp/dy N g dV, and a pressure's row −∫ N g dV.

use fearless_simd::Simd;
use rayon::prelude::*;

use super::VALUE;
use super::contraction::{Band, Contraction};
use super::points::Sampler;
use super::response::Law;
use super::tiles::{Claims, Points, control_points, for_each_bar, pressure_points};
use super::zone::{Pressures, Zone};
use crate::linear::Stencil;
use crate::math::lanes::dot;
use crate::math::{Real, Vec3, vectorised};
use crate::model::Mesh;

/// The three entries of each of those two rows.
const ENTRIES: usize = 6;

/// Sets `blocks`, laid out by `stencil`, to that matrix at `state`.
pub fn assemble_coupling<T: Real>(
    mesh: &Mesh,
    zones: &[Zone],
    stencil: &Stencil,
    state: &[Vec3],
    blocks: &mut [[T; 9]],
) {
    blocks.par_chunks_mut(1 << 16).for_each(|chunk| chunk.as_flattened_mut().fill(T::default()));
    for (zone, pressures) in zones.iter().filter_map(|zone| Some((zone, zone.pressures.as_ref()?))) {
        let reach = |bar: &Points| {
            control_points(mesh, zone, bar).chain(pressure_points(zone, bar)).map(|rows| stencil.rows(rows)).collect()
        };
        let coupling = Coupling { mesh, zone, pressures, stencil };
        for_each_bar(mesh, zone, blocks, reach, |tiles, claims| {
            vectorised!(|simd| coupling.add(simd, state, tiles, claims))
        });
    }
}

struct Coupling<'a> {
    mesh: &'a Mesh,
    zone: &'a Zone,
    pressures: &'a Pressures,
    stencil: &'a Stencil,
}

impl Coupling<'_> {
    #[inline(always)]
    fn add<S: Simd, T: Real>(&self, simd: S, state: &[Vec3], tiles: &[Points], claims: &mut Claims<[T; 9]>) {
        let (law, mut sampler) = (Law::of(self.zone), Sampler::new(simd, self.mesh, self.zone, state));
        let sides = [(self.zone.space(), self.zone.kinds()), (self.pressures.space(), VALUE..VALUE + 1)];
        let mut contraction = Contraction::<S, T, ENTRIES>::new(simd, sides, false);
        for tile in tiles {
            sampler.move_to(tile);
            contraction.run(
                tile,
                #[inline(always)]
                |at, terms| {
                    let points = sampler.points(at);
                    let (rate, slope) = (law.dilatation(&points.gradient).gradient, law.pressure(points.field)[1]);
                    for (term, direction) in terms.iter_mut().zip(&points.directions) {
                        for i in 0..3 {
                            let g = dot(&rate[i], direction) * points.volume;
                            (term[i], term[3 + i]) = (T::nearest_lanes(slope * g), T::nearest_lanes(-g));
                        }
                    }
                },
                |band| self.scatter(&band, claims),
            );
        }
    }

    /// Within a rectangle's line, neighbouring columns have neighbouring blocks.
    fn scatter<T: Real>(&self, band: &Band<T, ENTRIES>, claims: &mut Claims<[T; 9]>) {
        let Self { mesh, zone, pressures, stencil } = *self;
        let nodes = mesh.patches[zone.patch].layers[band.layers[0]].point(0, band.lines[0]);
        let fields = pressures.grid.slot([0, band.lines[1], band.layers[1]]).0;
        for (side, line) in [nodes, fields].into_iter().enumerate() {
            let (start, mut known) = (stencil.row_starts[line], [(usize::MAX, 0, 0); 4]);
            let blocks = claims.from(start);
            for ([a, b], term) in band.entries() {
                let (points, component) = ([nodes + a, fields + b / 3], b % 3);
                let (row, column) = (points[side], points[1 - side]);
                // One of the last few rows, with a column of it and that column's block.
                let known = &mut known[row % 4];
                if known.0 != row {
                    *known = (row, column, stencil.find(row, column).expect("the two share an element") - start);
                }
                let block = &mut blocks[known.2 + column - known.1];
                let factor = T::nearest(zone.weight(mesh, points[0]) * mesh.weights[points[1]]);
                for direction in 0..3 {
                    block[[3 * direction + component, 3 * component + direction][side]] +=
                        factor * term[3 * side + direction];
                }
            }
        }
    }
}
