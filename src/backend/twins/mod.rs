//! Each kernel of the GPU backend against its CPU twin, through the trait.
//!
//! Both backends run the same script, and what they return is compared step by step. `osculate devices --test` runs
//! [`cases`] on the user's adapter, and the tests run those and more.

mod bulk;
mod gauss;
mod kept;
mod mortar;
mod scenes;
#[cfg(test)]
mod tests;
mod trace;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use bulk::{cycle, multigrid, shifted, solid, vectors};
use gauss::{contact, kept};
use scenes::{BALL, DOME, LARGE, mixed, rubbers, with_mortar};
pub use trace::Finding;
use trace::Trace;

pub use super::gpu::kernels;
use super::{Backend, Device, Problem, open};
use crate::error::{Error, Result};
use crate::math::Vec3;
use crate::model::Model;

type Script = fn(&mut dyn Backend, &Problem, &mut Trace) -> Result<()>;

/// A scene, and what to run on it.
pub struct Case {
    pub name: &'static str,
    /// As JSON.
    pub scene: String,
    script: Script,
}

/// What a device made of a case.
pub struct Verdict {
    pub findings: Vec<Finding>,
    /// The files of the kernels that ran.
    pub kernels: Vec<&'static str>,
}

/// Together they run every kernel that a device uses, and every material.
pub fn cases() -> Vec<Case> {
    let case = |name, scene: &str, script| Case { name, scene: scene.into(), script };
    vec![
        case("vectors", LARGE, vectors),
        case("solids, multigrid and contact", DOME, all_kernels),
        case("mortar", &with_mortar(DOME), all_of_mortar),
        case("Mooney-Rivlin rubber", BALL, solid),
        case("mixed rubber", &mixed(BALL, &rubbers()), solid),
    ]
}

impl Case {
    /// `model` is that of its scene. An error is a failure of the device.
    pub fn run(&self, model: &Arc<Model>, device: Device) -> Result<Verdict> {
        let problem = problem(model);
        let run = |device: Option<Device>| -> Result<(Trace, Box<dyn Backend>)> {
            let (mut backend, mut trace) = (open(&problem, device)?, Trace::default());
            (self.script)(&mut *backend, &problem, &mut trace)?;
            Ok((trace, backend))
        };
        // The scripts index with what the device returns.
        let broken = |_| Error::Resource("the device returned results of the wrong shape".into());
        let (trace, backend) = catch_unwind(AssertUnwindSafe(|| run(Some(device)))).map_err(broken)??;
        let findings = trace.against(&run(None)?.0, backend.description().device_f64);
        Ok(Verdict { findings, kernels: backend.kernels_run() })
    }
}

/// With three levels or more where the scene allows, so that a cycle has a middle.
fn problem(model: &Arc<Model>) -> Problem {
    Problem::new(model, model.mesh.points.len() / 6)
}

fn at_rest(problem: &Problem) -> Vec<Vec3> {
    vec![Vec3::zeros(); problem.model.mesh.points.len()]
}

fn all_kernels(backend: &mut dyn Backend, problem: &Problem, trace: &mut Trace) -> Result<()> {
    solid(backend, problem, trace)?;
    if problem.model.bodies[0].density > 0.0 {
        shifted(backend, problem, trace)?;
    }

    multigrid(backend, problem, trace)?;
    cycle(backend, problem, trace)?;

    contact(backend, problem, &at_rest(problem), trace)?;
    kept(backend, problem, trace)
}

fn all_of_mortar(backend: &mut dyn Backend, problem: &Problem, trace: &mut Trace) -> Result<()> {
    mortar::mortar(backend, problem, &at_rest(problem), trace)
}
