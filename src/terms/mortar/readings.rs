//! The fields of mortar's kept step, and what is reported of them.

use std::sync::Arc;

use super::MortarContact;
use crate::contact::mortar::{HostMortar, Overlay, Point, Quadrature, Segment, Touch};
use crate::contact::{Configuration, Grip};
use crate::math::Vec3;
use crate::surface::Functions;
use crate::terms::readings::never_closed;
use crate::terms::{ContactPoint, ContactTotals, Converged, Warning};

/// The nodes' tractions at a point, for each reference area.
#[derive(Default)]
struct Traction {
    pressure: f64,
    /// For each present area, by the nodes' own stretches.
    true_pressure: f64,
    shear: f64,
    /// The part of `pressure` from nodes that slip.
    slipping: f64,
}

impl MortarContact {
    /// The points of `quadrature` at which `pass` presses.
    fn pressing<'a>(&self, pass: usize, quadrature: &'a Quadrature) -> Vec<(&'a Segment, &'a Point, Traction)> {
        let (mut found, mut functions) = (Vec::new(), Functions::new());
        for segment in quadrature.segments.iter().filter(|segment| segment.pass == pass) {
            let numbers = self.cutter.nodes.of(&self.interfaces, segment.slave);
            let nodes = || numbers.iter().map(|&node| &self.past.kept.nodes[node as usize]);
            if nodes().flatten().all(|node| node.pressure == 0.0) {
                continue;
            }
            let shears: Vec<f64> =
                nodes().map(|node| node.map_or(0.0, |node| node.shear.norm() / node.spread)).collect();
            for point in &quadrature.points[segment.points.clone()] {
                self.interfaces.cells.functions(segment.slave as usize, point.at, &mut functions);
                let mut sum = Traction::default();
                for ((node, shear), [share, ..]) in nodes().zip(&shears).zip(&functions) {
                    let Some(node) = node else { continue };
                    sum.pressure += share * node.pressure;
                    sum.true_pressure += share * node.pressure / node.stretch;
                    sum.shear += share * shear;
                    sum.slipping += if node.grip == Grip::Slip { share * node.pressure } else { 0.0 };
                }
                found.push((segment, point, sum));
            }
        }
        found
    }

    /// A node stands for its own share of the area, which places an edge of the contact without bias.
    pub(super) fn totals(&self, pass: usize) -> ContactTotals {
        let (units, past, mut totals) = (&self.model.units, &self.past.kept, ContactTotals::default());
        let nodes = past.nodes[self.cutter.nodes.ranges[pass].clone()].iter().flatten();
        for node in nodes.filter(|node| node.pressure > 0.0) {
            let area = node.area * node.stretch * units.area();
            totals.add(area, node.grip == Grip::Slip, 0.0, -node.gap * units.length);
        }
        let points = past.quadrature.iter().flat_map(|quadrature| self.pressing(pass, quadrature));
        totals.max_pressure = units.stress * points.map(|point| point.2.true_pressure).fold(0.0, f64::max);
        totals
    }

    /// That of the kept step, whose `displacement` is given.
    fn kept_quadrature(&self, displacement: &[Vec3]) -> Arc<Quadrature> {
        self.past.kept.quadrature.clone().unwrap_or_else(|| {
            let mut host = HostMortar::new(&self.interfaces, &self.model);
            host.surfaces.deform(displacement);
            let (surveys, now) = (&host.surfaces.survey(), host.surfaces.configurations().now);
            let overlay = Overlay { now, nodes: &self.cutter.nodes, surveys, margin: 0.0 };
            let spots = overlay.spots(|node| self.past.kept.nodes[node as usize].is_some());
            Arc::new(Quadrature::new(&self.cutter.reference, &spots, &host.locate(&spots)))
        })
    }

    pub(super) fn points(&self, pass: usize, displacement: &[Vec3]) -> Vec<ContactPoint> {
        let (units, quadrature) = (&self.model.units, self.kept_quadrature(displacement));
        let now = Configuration::new(&self.interfaces, &self.model.mesh, displacement);
        let describe = |(segment, point, traction): (&Segment, &Point, Traction)| {
            let touch = Touch::new(&now, segment, point);
            let stretch = if self.interfaces.small_strain[segment.slave as usize] { 1.0 } else { touch.stretch };
            ContactPoint {
                reference: units.position(&self.cutter.reference.tangents(segment.slave, point.at).position),
                position: units.position(&touch.position),
                area: point.area * stretch * units.area(),
                gap: touch.gap * units.length,
                pressure: traction.pressure / stretch * units.stress,
                shear: traction.shear / stretch * units.stress,
                slipping: traction.slipping > 0.5 * traction.pressure,
                facing: touch.normal.iamax(),
            }
        };
        self.pressing(pass, &quadrature).into_iter().map(describe).collect()
    }

    pub(super) fn doubts(&self, pass: usize, step: &Converged) -> Vec<Warning> {
        let contact = &self.model.contacts[self.interfaces.passes[pass].contact];
        Vec::from_iter((step.last && !self.past.kept.closed[pass]).then(|| never_closed(contact)))
    }
}
