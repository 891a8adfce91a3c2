//! The stencils of the mixed formulation. Each layer of pressure points is a grid of its own.

use super::Stencil;
use super::stencil::{Band, Coupling, Grid, overlaps};
use crate::model::{Mesh, Patch, PressureGrid};
use crate::nurbs::Basis;

impl Stencil {
    /// Couples control points and pressure points that share an element, both ways.
    pub fn of_coupling(mesh: &Mesh) -> Self {
        Self::with_pressures(mesh, |grids, patch, grid, [layers, sheets]| {
            for (sheet, [first, count]) in overlaps(&grid.bases[2], &patch.bases[2]).into_iter().enumerate() {
                for layer in first as usize..(first + count) as usize {
                    let ([u, v], [p, q, _]) = (&patch.layers[layer].bases, &grid.bases);
                    let bands = [packed_columns(overlaps(u, p)), overlaps(v, q)];
                    grids[layers + layer].couplings.push(Coupling { grid: sheets + sheet, bands });
                    let bands = [packed_rows(&overlaps(p, u)), overlaps(q, v)];
                    grids[sheets + sheet].couplings.push(Coupling { grid: layers + layer, bands });
                }
            }
        })
    }

    /// Couples pressure points that share an element, or are neighbours.
    pub fn of_pressures(mesh: &Mesh) -> Self {
        Self::with_pressures(mesh, |grids, _, grid, [_, sheets]| {
            let [along, across, through] = grid.bases.each_ref().map(|basis| neighbours(basis));
            let bands = [packed_rows(&packed_columns(along)), across];
            for (sheet, [first, count]) in through.into_iter().enumerate() {
                let coupling = |other: u32| Coupling { grid: sheets + other as usize, bands: bands.clone() };
                grids[sheets + sheet].couplings.extend((first..first + count).map(coupling));
            }
        })
    }

    /// `couple` gets each mixed patch, with the first grids of its control points and of its pressure points.
    fn with_pressures(mesh: &Mesh, couple: impl Fn(&mut [Grid], &Patch, &PressureGrid, [usize; 2])) -> Self {
        let uncoupled = |first, shape| Grid { first, shape, couplings: Vec::new() };
        let layers = mesh.patches.iter().flat_map(|patch| &patch.layers);
        let mut grids: Vec<Grid> = layers.map(|layer| uncoupled(layer.first, layer.shape())).collect();
        let tools = mesh.patches.last().map_or(0, |patch| patch.points().end);
        grids.push(uncoupled(tools, [mesh.first_pressure_point() - tools, 1]));
        let mut layers = 0;
        for patch in &mesh.patches {
            if let Some(grid) = &patch.pressures {
                let (sheets, [width, height, count]) = (grids.len(), grid.shape());
                grids.extend((0..count).map(|sheet| uncoupled(grid.slot([0, 0, sheet]).0, [width, height])));
                couple(&mut grids, patch, grid, [layers, sheets]);
            }
            layers += patch.layers.len();
        }
        Self::new(grids)
    }
}

fn neighbours(basis: &Basis) -> Band {
    let (reach, count) = (basis.degree().max(1) as u32, basis.functions() as u32);
    let range = |own: u32| [own.saturating_sub(reach), count.min(own + reach + 1) - own.saturating_sub(reach)];
    (0..count).map(range).collect()
}

/// From pressure functions to their points.
fn packed_columns(band: Band) -> Band {
    band.into_iter().map(|[first, count]| [first / 3, (first + count).div_ceil(3) - first / 3]).collect()
}

fn packed_rows(band: &Band) -> Band {
    let union = |rows: &[[u32; 2]]| [rows[0][0], rows[rows.len() - 1].iter().sum::<u32>() - rows[0][0]];
    band.chunks(3).map(union).collect()
}
