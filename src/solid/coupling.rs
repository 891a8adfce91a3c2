//! The matrix that couples displacements and pressures.
//!
//! With g = ∂θ/∂F ∇R, a displacement's row holds ∫ dp/dy N g dV, and a pressure's row −∫ N g dV.

use rayon::prelude::*;

use super::contraction::{Contraction, Segment, Side, VALUE, segments};
use super::element::{Element, Scratch, specialised};
use super::lines::{Line, for_each_line};
use super::zone::{Pressures, Shape, Zone};
use crate::linear::Stencil;
use crate::math::{Real, Vec3, simd};
use crate::model::Mesh;

/// The three entries of each of those two rows, each with a spare.
const ENTRIES: usize = 8;

#[derive(Default)]
struct Workspace<T> {
    element: Scratch,
    integrand: Vec<[T; ENTRIES]>,
    contraction: Contraction<T, ENTRIES>,
}

/// Sets `blocks`, laid out by `stencil`, to that matrix at `state`.
pub fn assemble_coupling<T: Real>(
    mesh: &Mesh,
    zones: &[Zone],
    stencil: &Stencil,
    state: &[Vec3],
    blocks: &mut [[T; 9]],
) {
    blocks.par_chunks_mut(1 << 16).for_each(|chunk| chunk.fill([T::default(); 9]));
    for (zone, pressures) in zones.iter().filter_map(|zone| Some((zone, zone.pressures.as_ref()?))) {
        let layers = 0..pressures.grid.bases[2].order();
        let (sides, columns) =
            (zone.sides(), Side { tables: pressures.tables.each_ref(), layers, kinds: VALUE..VALUE + 1 });
        let work = |workspace: &mut Workspace<T>, mut line: Line<[T; 9]>| {
            for along in segments(mesh.patches[zone.patch].spans()[0]) {
                let segment = Segment { along, spans: line.spans, gauss: zone.shape.gauss };
                tabulate(mesh, zone, pressures, &segment, state, workspace);
                for rows in &sides {
                    contract(&segment, [rows, &columns], workspace);
                    scatter(mesh, zone, pressures, stencil, rows, &workspace.contraction, &mut line);
                }
            }
        };
        for_each_line(mesh, zone, blocks, |point| stencil.row_starts[point], Workspace::default, work);
    }
}

simd! {
    fn tabulate<T: Real>(
        mesh: &Mesh,
        zone: &Zone,
        pressures: &Pressures,
        segment: &Segment,
        state: &[Vec3],
        workspace: &mut Workspace<T>,
    ) {
        workspace.integrand.clear();
        specialised!(zone, |shape| {
            for span in segment.along.clone() {
                let element = Element { mesh, zone, shape, spans: [span, segment.spans[0], segment.spans[1]] };
                element.interpolate(state, &mut workspace.element);
                for point in &workspace.element.points {
                    let (rate, slope) = (pressures.swelling.gradient(&point.gradient) * point.volume, point.pressure[1]);
                    workspace.integrand.extend(point.directions(zone.rational)[zone.kinds()].iter().map(|&direction| {
                        let g = rate * Vec3::from(direction);
                        [slope * g.x, slope * g.y, slope * g.z, 0.0, -g.x, -g.y, -g.z, 0.0].map(T::nearest)
                    }));
                }
            }
        })
    }
}

simd! {
    fn contract<T: Real>(segment: &Segment, sides: [&Side; 2], workspace: &mut Workspace<T>) {
        workspace.contraction.sum(segment, sides, &workspace.integrand);
    }
}

fn scatter<T: Real>(
    mesh: &Mesh,
    zone: &Zone,
    Pressures { grid, .. }: &Pressures,
    stencil: &Stencil,
    rows: &Side,
    sums: &Contraction<T, ENTRIES>,
    line: &mut Line<[T; 9]>,
) {
    let ([span_1, span_2], own) = (line.spans, &rows.tables[1].basis);
    let (layers, [_, across, through]) = (mesh.patches[zone.patch].layers_on(span_2), &grid.bases);
    let (of_nodes, of_pressures) = line.targets.split_at_mut(layers.len());
    for ((a2, layer), a1) in
        rows.layers.clone().enumerate().flat_map(|layer| (0..own.order()).map(move |a1| (layer, a1)))
    {
        let (j, (start, upper)) = (own.first(span_1) + a1, &mut of_nodes[layer]);
        for (b2, b1) in (0..through.order()).flat_map(|b2| (0..across.order()).map(move |b1| (b2, b1))) {
            let (first, (lower_start, lower)) =
                (grid.slot([0, across.first(span_1) + b1, through.first(span_2) + b2]).0, &mut of_pressures[b2]);
            // The last few pressure points, each with a column of its row and that column's block.
            let mut known = [(usize::MAX, 0, 0); 4];
            for row in &sums.rows {
                let point = layers[layer].point(row.function, j);
                let find = |row, column| stencil.find(row, column).expect("the two share an element");
                let place = find(point, first + row.first / 3) - *start;
                let weight = if zone.rational { mesh.weights[point] } else { 1.0 };
                for (function, term) in (row.first..).zip(sums.blocks(row, [a1, b1], [a2, b2])) {
                    let (pressure, component, known) =
                        (first + function / 3, function % 3, &mut known[function / 3 % 4]);
                    if known.0 != pressure {
                        *known = (pressure, point, find(pressure, point) - *lower_start);
                    }
                    let factor = T::nearest(weight * mesh.weights[pressure]);
                    for direction in 0..3 {
                        upper[place + function / 3 - row.first / 3][3 * direction + component] +=
                            factor * term[direction];
                        lower[known.2 + point - known.1][3 * component + direction] += factor * term[4 + direction];
                    }
                }
            }
        }
    }
}
