//! The fields of mortar's kept step, and what is reported of them.

use rayon::prelude::*;

use super::MortarContact;
use super::interface::Closed;
use crate::contact::mortar::{HostMortar, Measure, Overlay, Point, Quadrature, Segment, Spot, Touch};
use crate::contact::{Configuration, Foot, Grip, Survey, Tile};
use crate::math::Vec3;
use crate::surface::Functions;
use crate::terms::readings::Penetration;
use crate::terms::{ContactField, ContactPoint, ContactTotals};

/// Enough for a contact to look smooth.
const FIELD_QUADS: usize = 3000;

/// The nodes' tractions at a point, for each reference area.
#[derive(Default)]
pub struct Traction {
    pub pressure: f64,
    /// For each present area, by the nodes' own stretches.
    true_pressure: f64,
    shear: f64,
    /// The part of `pressure` from nodes that slip.
    slipping: f64,
}

impl MortarContact {
    /// The nodes of a slave's cell that were closed, in the order of its functions.
    fn kept_nodes(&self, cell: u32) -> impl Iterator<Item = &Option<Closed>> {
        self.cutter.nodes.of(&self.interfaces, cell).iter().map(|&node| &self.past.kept.nodes[node as usize])
    }

    fn presses_on(&self, cell: u32) -> bool {
        self.kept_nodes(cell).flatten().any(|node| node.pressure > 0.0)
    }

    fn traction(&self, cell: u32, at: [f64; 2], functions: &mut Functions) -> Traction {
        self.interfaces.cells.functions(cell as usize, at, functions);
        let mut sum = Traction::default();
        for (node, [share, ..]) in self.kept_nodes(cell).zip(&*functions) {
            let Some(node) = node else { continue };
            sum.pressure += share * node.pressure;
            sum.true_pressure += share * node.pressure / node.stretch;
            sum.shear += share * node.shear.norm() / node.spread;
            sum.slipping += if node.grip == Grip::Slip { share * node.pressure } else { 0.0 };
        }
        sum
    }

    /// The points of `quadrature` at which `pass` presses.
    pub(super) fn pressing<'a>(
        &'a self,
        pass: usize,
        quadrature: &'a Quadrature,
    ) -> impl ParallelIterator<Item = (&'a Segment, &'a Point, Traction)> {
        let segments = quadrature.segments.par_iter().with_min_len(64);
        segments.filter(move |segment| segment.pass == pass && self.presses_on(segment.slave)).flat_map_iter(
            move |segment| {
                let (points, mut functions) = (quadrature.points[segment.points.clone()].iter(), Functions::new());
                points.map(move |point| (segment, point, self.traction(segment.slave, point.at, &mut functions)))
            },
        )
    }

    /// Those of the step just solved.
    ///
    /// A node stands for its own share of the area, which places an edge of the contact without bias. On a raised face
    /// some nodes within the contact carry nothing, their neighbours holding them closed, and they count too.
    pub(super) fn totals(&self, pass: usize) -> ContactTotals {
        let (units, past, mut totals) = (&self.model.units, &self.past.kept, ContactTotals::default());
        let Some(quadrature) = &past.quadrature else { return totals };
        // By node: the force on it, and the part of that which slips.
        let (mut forces, mut functions) = (vec![[0.0; 2]; self.nodes.len()], Functions::new());
        for segment in quadrature.segments.iter().filter(|own| own.pass == pass && self.presses_on(own.slave)) {
            for point in &quadrature.points[segment.points.clone()] {
                let traction = self.traction(segment.slave, point.at, &mut functions);
                totals.max_pressure = totals.max_pressure.max(units.stress * traction.true_pressure);
                for (&node, [share, ..]) in self.cutter.nodes.of(&self.interfaces, segment.slave).iter().zip(&functions)
                {
                    let [force, slipping] = &mut forces[node as usize];
                    *force += share * point.area * traction.pressure;
                    *slipping += share * point.area * traction.slipping;
                }
            }
        }
        let stiffness = self.policy.mortar.in_touch * self.interfaces.passes[pass].stiffness;
        for node in self.cutter.nodes.ranges[pass].clone() {
            let (Measure { area, stretch, gap, .. }, [force, slipping]) = (self.nodes[node].measure, forces[node]);
            let slips = match past.nodes[node] {
                Some(closed) if closed.pressure > 0.0 => closed.grip == Grip::Slip,
                _ if stiffness * gap.max(0.0) * area < force => slipping > 0.5 * force,
                _ => continue,
            };
            totals.add(area * stretch * units.area(), slips, 0.0, -gap * units.length);
        }
        totals
    }

    /// The surfaces at the kept step, whose `displacement` is given, and their surveys.
    fn surveyed(&self, displacement: &[Vec3]) -> (HostMortar, Vec<Survey>) {
        let mut host = HostMortar::new(&self.interfaces, &self.model);
        host.surfaces.deform(displacement);
        let surveys = host.surfaces.survey();
        (host, surveys)
    }

    fn kept_quadrature(&self, displacement: &[Vec3]) -> Quadrature {
        let (host, surveys) = &self.surveyed(displacement);
        let now = host.surfaces.configurations().now;
        let overlay = Overlay { now, nodes: &self.cutter.nodes, surveys, margin: 0.0 };
        let (spots, _) = overlay.spots(|node| self.past.kept.nodes[node as usize].is_some());
        Quadrature::new(&self.cutter.reference, &spots, &host.locate(&spots))
    }

    /// In the user's units.
    fn describe(&self, now: &Configuration, cell: u32, point: &Point, gap: f64, traction: &Traction) -> ContactPoint {
        let (units, [rest, moved]) =
            (&self.model.units, [&self.cutter.reference, now].map(|at| at.tangents(cell, point.at)));
        let finite = !self.interfaces.small_strain[cell as usize];
        let stretch = if finite { moved.area_vector().norm() / rest.area_vector().norm() } else { 1.0 };
        ContactPoint {
            reference: units.position(&rest.position),
            position: units.position(&moved.position),
            area: point.area * stretch * units.area(),
            gap: gap * units.length,
            pressure: traction.pressure / stretch * units.stress,
            shear: traction.shear / stretch * units.stress,
            slipping: traction.slipping > 0.5 * traction.pressure,
            facing: moved.area_vector().iamax(),
        }
    }

    /// Those of a quadrature that is made anew, so that a resumed run gives the same.
    pub(super) fn points(&self, pass: usize, displacement: &[Vec3]) -> Vec<ContactPoint> {
        let quadrature = self.kept_quadrature(displacement);
        let now = Configuration::new(&self.interfaces, &self.model.mesh, displacement);
        let describe = |(segment, point, traction): (&Segment, &Point, Traction)| {
            self.describe(&now, segment.slave, point, Touch::new(&now, segment, point).gap, &traction)
        };
        self.pressing(pass, &quadrature).map(describe).collect()
    }

    /// The points of `pass` that may touch. Each weighs with its pressure, or with the one that its depth stands for.
    pub(super) fn overlaps(&self, pass: usize, displacement: &[Vec3]) -> Vec<Penetration> {
        let (quadrature, stiffness) = (self.kept_quadrature(displacement), self.interfaces.passes[pass].stiffness);
        let now = Configuration::new(&self.interfaces, &self.model.mesh, displacement);
        let of_point = |segment: &Segment, point: &Point, functions: &mut Functions| {
            let Touch { gap, normal, .. } = Touch::new(&now, segment, point);
            let (depth, pressure) = ((-gap).max(0.0), self.traction(segment.slave, point.at, functions).pressure);
            let size = self.interfaces.sizes[segment.slave as usize];
            Penetration { depth, size, force: point.area * pressure.max(stiffness * depth), normal }
        };
        let of_segment = |segment: &Segment| -> Vec<_> {
            let mut functions = Functions::new();
            quadrature.points[segment.points.clone()]
                .iter()
                .map(|point| of_point(segment, point, &mut functions))
                .collect()
        };
        quadrature.segments.par_iter().filter(|segment| segment.pass == pass).flat_map_iter(of_segment).collect()
    }

    /// A lattice on each cell that presses. Where no master covers it, it has no traction.
    pub(super) fn field(&self, pass: usize, displacement: &[Vec3]) -> ContactField {
        let (interfaces, (host, _)) = (&*self.interfaces, self.surveyed(displacement));
        let now = host.surfaces.configurations().now;
        let tiles = (0..).zip(&interfaces.tiles);
        let tiles: Vec<_> =
            tiles.filter(|(_, tile)| tile.pass as usize == pass && self.presses_on(tile.cell)).collect();
        let side = (FIELD_QUADS / tiles.len().max(1)).isqrt().clamp(2, 32);
        // The trapezoidal rule, a little inside the cell, whose edges may be poles.
        let station = |at: usize| {
            (
                (at as f64 / side as f64).clamp(1e-4, 1.0 - 1e-4),
                if at.is_multiple_of(side) { 0.5 } else { 1.0 } / side as f64,
            )
        };
        let (mut spots, mut quads) = (Vec::new(), Vec::new());
        for (tile, &Tile { cell, .. }) in tiles {
            let corners = (0..side * side).map(|quad| spots.len() + quad / side * (side + 1) + quad % side);
            quads.extend(corners.map(|first| [0, 1, side + 2, side + 1].map(|corner| (first + corner) as u32)));
            let reach = now.tangents(cell, [0.5; 2]).tangents.iter().map(Vec3::norm).sum();
            spots.extend((0..(side + 1).pow(2)).map(|index| {
                let [(u, width), (v, height)] = [index % (side + 1), index / (side + 1)].map(station);
                Spot { tile, at: [u, v], weight: width * height, reach }
            }));
        }
        let describe = |functions: &mut Functions, (spot, point): (&Spot, Point)| {
            let cell = interfaces.tiles[spot.tile as usize].cell;
            if point.foot == Foot::ABSENT {
                return self.describe(now, cell, &point, 0.0, &Traction::default());
            }
            let master = now.jet(&interfaces.passes[pass].target, &point.foot);
            let gap =
                (now.tangents(cell, point.at).position - master.position).dot(&now.normal(point.foot.cell, &master));
            self.describe(now, cell, &point, gap, &self.traction(cell, point.at, functions))
        };
        ContactField {
            points: spots.par_iter().zip(host.locate(&spots)).map_init(Functions::new, describe).collect(),
            quads,
        }
    }
}
