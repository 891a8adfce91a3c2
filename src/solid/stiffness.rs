//! The bulk matrix.

use std::sync::Arc;

use fearless_simd::prelude::*;
use rayon::prelude::*;

use super::contraction::{Band, Contraction};
use super::points::Sampler;
use super::response::Law;
use super::tiles::{Claims, Points, for_each_bar};
use super::zone::Zone;
use crate::linear::{Half, Stencil};
use crate::math::lanes::LANES;
use crate::math::{Real, Vec3, vectorised};
use crate::model::Mesh;

/// Where the stiffness is taken.
#[derive(Clone, Copy)]
pub struct Tangency<'a> {
    pub displacement: &'a [Vec3],
    /// Newton's iterate before it, for `Material::use_predicted_stress`.
    pub before: Option<&'a [Vec3]>,
}

impl<'a> From<&'a [Vec3]> for Tangency<'a> {
    fn from(displacement: &'a [Vec3]) -> Self {
        Self { displacement, before: None }
    }
}

/// The whole matrix, in the order of `stencil`.
pub fn stiffness<T: Real>(mesh: &Mesh, zones: &[Zone], stencil: &Arc<Stencil>, at: Tangency) -> Vec<[T; 9]> {
    let half = Half::new(stencil);
    let mut blocks = vec![[T::default(); 9]; half.blocks()];
    assemble(mesh, zones, &half, at, &mut blocks);
    half.whole(|place| blocks[half.index(place)])
}

/// Sets `blocks` to the bands of `half` the stiffness, the pressure field held fixed.
pub fn assemble<T: Real>(mesh: &Mesh, zones: &[Zone], half: &Half, at: Tangency, blocks: &mut [[T; 9]]) {
    blocks.par_chunks_mut(1 << 16).for_each(|chunk| chunk.as_flattened_mut().fill(T::default()));
    for zone in zones {
        let first_grid = half.stencil.grid_of[mesh.patches[zone.patch].points().start] as usize;
        let reach = |bar: &Points| {
            let bands = zone.space().lines(bar).flat_map(|(layer, lines)| {
                let sheets = &half.sheets[half.sheets_of(first_grid + layer..first_grid + layer + 1)];
                sheets.iter().map(move |sheet| sheet.blocks_of(lines.clone()))
            });
            bands.collect()
        };
        let assembly = Assembly { mesh, zone, half, first_grid };
        for_each_bar(mesh, zone, blocks, reach, |tiles, claims| {
            vectorised!(|simd| assembly.add(simd, at, tiles, claims))
        });
    }
}

struct Assembly<'a> {
    mesh: &'a Mesh,
    zone: &'a Zone,
    half: &'a Half,
    /// That of the patch's first layer.
    first_grid: usize,
}

impl Assembly<'_> {
    #[inline(always)]
    fn add<S: Simd, T: Real>(&self, simd: S, at: Tangency, tiles: &[Points], claims: &mut Claims<[T; 9]>) {
        let (mesh, zone, law) = (self.mesh, self.zone, Law::of(self.zone));
        let states = [Some(at.displacement), at.before.filter(|_| !zone.material.small_strain())];
        let mut samplers: Vec<_> =
            states.into_iter().flatten().map(|state| Sampler::new(simd, mesh, zone, state)).collect();
        let mut contraction = Contraction::<S, T, 9>::new(simd, [(); 2].map(|()| (zone.space(), zone.kinds())), true);
        for tile in tiles {
            for sampler in &mut samplers {
                sampler.move_to(tile);
            }
            contraction.run(
                tile,
                #[inline(always)]
                |at, terms| {
                    let before = if samplers.len() > 1 { Some(&samplers[1].points(at).gradient) } else { None };
                    law.turned_moduli::<S, T>(&samplers[0].points(at), before, terms);
                },
                #[inline(always)]
                |band| self.scatter(simd, &band, claims),
            );
        }
    }

    #[inline(always)]
    fn scatter<S: Simd, T: Real>(&self, simd: S, band: &Band<T, 9>, claims: &mut Claims<[T; 9]>) {
        const SHARED: &str = "the two share an element";
        let Self { mesh, zone, half, first_grid } = *self;
        let sheet = &half.sheets[half.find([first_grid + band.layers[0], first_grid + band.layers[1]]).expect(SHARED)];
        let blocks =
            claims.from(sheet.start + sheet.runs[1][band.lines[0]].place(band.lines[1]).expect(SHARED) * sheet.length);
        let line = |side: usize| mesh.patches[zone.patch].layers[band.layers[side]].point(0, band.lines[side]);
        let (rows, columns, runs) = (line(0), line(1), &sheet.runs[0][..]);
        for ([a, b], term) in band.entries() {
            let block = &mut blocks[runs[a].start as usize + b - runs[a].first as usize];
            let factor =
                T::nearest(if zone.rational { mesh.weights[rows + a] * mesh.weights[columns + b] } else { 1.0 });
            let sum = T::Lanes::from_slice(simd, &block[..LANES]);
            T::Lanes::from_slice(simd, &term[..LANES]).mul_add(factor, sum).store_slice(&mut block[..LANES]);
            block[LANES] += factor * term[LANES];
        }
    }
}
