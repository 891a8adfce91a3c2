//! `case.json`: all that gathering needs of a finished case, beside its history and contact tables.

use std::collections::BTreeSet;
use std::path::Path;

use indexmap::IndexMap;
use rayon::prelude::*;

use crate::error::Result;
use crate::fields::{Fields, Site};
use crate::math::{Vec3, gauss_legendre};
use crate::model::{Body, Contact, Master, Method, Model};
use crate::output::write_atomically;
use crate::report::Abscissa;
use crate::scene::Scene;
use crate::simulation::Outcome;
use crate::stored::{Fingerprint, case as stored};

/// The least and the greatest Cauchy stress xx, yy, zz, xy, yz, xz.
type StressRange = [[f64; 2]; 6];

#[derive(Default)]
pub struct Record {
    pub backend: String,
    pub threads: usize,
    pub dofs: usize,
    pub interface_dofs: usize,
    pub newton_iterations: usize,
    pub linear_iterations: usize,
    pub seconds: f64,
    pub cpu_seconds: f64,
    pub stages: Vec<(String, Abscissa)>,
    pub contacts: IndexMap<String, Slave>,
    /// By body, over its Gauss points at the last step; empty unless a measure needs it.
    pub stress: IndexMap<String, StressRange>,
}

/// The slave side of a contact.
pub struct Slave {
    pub bodies: BTreeSet<String>,
    pub elements: usize,
    /// Whether its points carry their reference areas.
    pub small_strain: bool,
    /// Whether the contact's table holds points of the other side too.
    pub both_sides: bool,
}

impl Record {
    /// What is known before solving; the rest is zero.
    pub fn blank(model: &Model) -> Self {
        Self {
            stages: model.stages.iter().map(|stage| stage.name.clone()).zip(Abscissa::of_stages(model)).collect(),
            contacts: model.contacts.iter().map(|contact| (contact.name.clone(), Slave::new(model, contact))).collect(),
            stress: model.bodies.iter().map(|body| (body.name.clone(), StressRange::default())).collect(),
            ..Self::default()
        }
    }

    pub fn new(model: &Model, outcome: &Outcome, with_stress: bool) -> Self {
        let summary = outcome.summary();
        let bodies = model.bodies.iter().filter(|_| with_stress);
        Self {
            backend: if summary.software_adapter { "gpu (software)" } else { summary.backend }.into(),
            threads: summary.threads,
            dofs: summary.dofs.total,
            interface_dofs: summary.dofs.interface,
            newton_iterations: summary.newton_iterations,
            linear_iterations: summary.linear_iterations,
            seconds: summary.seconds.total,
            cpu_seconds: summary.seconds.cpu,
            stress: bodies.map(|body| (body.name.clone(), stress_range(model, body, &outcome.displacement))).collect(),
            ..Self::blank(model)
        }
    }

    /// With the fingerprint of its scene. `None` if it is missing or damaged: resuming the case writes it again.
    ///
    /// An error if a newer version wrote it.
    pub fn read(path: &Path) -> Result<Option<(Fingerprint, Self)>, String> {
        let read = stored::read(&std::fs::read(path).unwrap_or_default());
        let read = read.map_err(|why| format!("cannot read {}: {why}", path.display()))?;
        Ok(read.map(|(fingerprint, results)| (fingerprint, results.into())))
    }

    pub fn write(self, scene: &Scene, path: &Path) -> Result<()> {
        write_atomically(path, |out| stored::write(scene.fingerprint(), self.into(), out))
    }
}

impl From<Record> for stored::Results {
    fn from(record: Record) -> Self {
        let stage = |(name, Abscissa { label, ends, rows })| (name, stored::Stage { label, ends, rows });
        let slave = |(name, Slave { bodies, elements, small_strain, both_sides })| {
            (name, stored::Slave { bodies: bodies.into_iter().collect(), elements, small_strain, both_sides })
        };
        Self {
            backend: record.backend,
            threads: record.threads,
            dofs: record.dofs,
            interface_dofs: record.interface_dofs,
            newton_iterations: record.newton_iterations,
            linear_iterations: record.linear_iterations,
            seconds: record.seconds,
            cpu_seconds: record.cpu_seconds,
            stages: record.stages.into_iter().map(stage).collect(),
            contacts: record.contacts.into_iter().map(slave).collect(),
            stress: record.stress,
        }
    }
}

impl From<stored::Results> for Record {
    fn from(record: stored::Results) -> Self {
        let stage = |(name, stored::Stage { label, ends, rows })| (name, Abscissa { label, ends, rows });
        let slave = |(name, stored::Slave { bodies, elements, small_strain, both_sides })| {
            (name, Slave { bodies: bodies.into_iter().collect(), elements, small_strain, both_sides })
        };
        Self {
            backend: record.backend,
            threads: record.threads,
            dofs: record.dofs,
            interface_dofs: record.interface_dofs,
            newton_iterations: record.newton_iterations,
            linear_iterations: record.linear_iterations,
            seconds: record.seconds,
            cpu_seconds: record.cpu_seconds,
            stages: record.stages.into_iter().map(stage).collect(),
            contacts: record.contacts.into_iter().map(slave).collect(),
            stress: record.stress,
        }
    }
}

impl Slave {
    fn new(model: &Model, contact: &Contact) -> Self {
        Self {
            bodies: contact.slave.iter().map(|&face| model.bodies[model.body_of(face)].name.clone()).collect(),
            elements: contact.slave.iter().map(|&face| model.mesh.face_elements(face)).sum(),
            small_strain: contact.slave.iter().all(|&face| model.material_of(face).small_strain()),
            both_sides: contact.method == Method::TwoHalfPass || matches!(contact.master, Master::Itself),
        }
    }
}

/// Over degree + 1 Gauss points a direction in each element.
fn stress_range(model: &Model, body: &Body, displacement: &[Vec3]) -> StressRange {
    let empty = || [[f64::MAX, f64::MIN]; 6];
    let join =
        |a: StressRange, b: StressRange| std::array::from_fn(|at| [a[at][0].min(b[at][0]), a[at][1].max(b[at][1])]);
    let of_patch = |index: usize| {
        let patch = &model.mesh.patches[index];
        let rules = patch.bases.each_ref().map(|basis| gauss_legendre(basis.order()));
        let counts = [0, 1, 2].map(|axis| patch.spans()[axis] * rules[axis].len());
        let at_point = |point: usize| {
            let along = [point % counts[0], point / counts[0] % counts[1], point / counts[0] / counts[1]];
            let element = [0, 1, 2].map(|axis| along[axis] / rules[axis].len());
            let s = [0, 1, 2].map(|axis| rules[axis][along[axis] % rules[axis].len()].0);
            let stress = Fields { model, displacement }.at(Site { patch: index, element, s }).stress.components();
            stress.iter().all(|value| value.is_finite()).then(|| stress.map(|value| [value; 2]))
        };
        (0..counts.iter().product()).into_par_iter().filter_map(at_point).reduce(empty, join)
    };
    body.patches.clone().map(of_patch).fold(empty(), join)
}
