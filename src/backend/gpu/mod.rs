//! The GPU backend: the only module that names wgpu.
//!
//! `device`, `ledger`, `array`, `pipelines`, `status` and `engine` wrap wgpu. The other modules lay out tables and
//! launch the kernels of `shaders`. Every sum is gathered in a fixed order, so results repeat on one device.

mod array;
mod audit;
mod calibration;
mod coarsest;
mod compose;
mod contact;
mod device;
mod engine;
mod estimates;
mod galerkin;
mod kept;
mod kernels;
mod launch;
mod layout;
mod ledger;
mod levels;
mod matrix;
mod mechanics;
mod mirror;
mod operators;
mod pattern;
mod pipelines;
mod points;
mod pressures;
mod scalars;
mod schwarz;
mod solid;
mod status;
mod summands;
mod surface;
#[cfg(test)]
mod tests;
mod transfer;
mod vectors;

pub use calibration::{Speed, calibrate};
pub use device::{Device, adapters};
use engine::Engine;
use kernels::Kernel;

use super::{Backend, Description, Evaluation, Problem, Traffic};
use crate::contact::HostContact;
use crate::contact::mortar::HostMortar;
use crate::error::Result;
use crate::linear::{Block, SchwarzPatches};

/// A batch of scratch takes this many bytes for each block of the finest matrix.
const SCRATCH_BYTES_A_BLOCK: usize = 3;

struct Gpu {
    problem: Problem,
    store: vectors::Store,
    scalars: scalars::Scalars,
    levels: Vec<levels::DeviceLevel>,
    descents: Vec<operators::DeviceDescent>,
    coarsest: coarsest::Inverse,
    solid: solid::Solid,
    estimates: estimates::Estimates,
    /// Once the bulk matrix has been asked to hold the mass.
    shift: Option<operators::Shift>,
    pressures: Option<pressures::DevicePressures>,
    contact: contact::Contact,
    /// Without device f64: what projects the points and evaluates the contact residual.
    host_contact: Option<HostContact>,
    /// The same pair for mortar.
    mortar: contact::Contact,
    host_mortar: Option<HostMortar>,
    /// Once the contact matrices are to stay on the device.
    kept: Option<kept::Kept>,
    couplings: contact::Couplings,
    engine: Engine,
}

pub fn open(problem: &Problem, device: Device) -> Result<Box<dyn Backend>> {
    let (Problem { model, zones, mixed, interfaces, mortars, hierarchy }, none) = (problem, SchwarzPatches::default());
    let mut engine = Engine::new(device, SCRATCH_BYTES_A_BLOCK * hierarchy.levels[0].stencil.blocks());
    let levels = hierarchy.levels.iter().zip(hierarchy.patches.iter().chain([&none]));
    let levels: Vec<_> = levels.map(|(level, patches)| levels::DeviceLevel::new(&mut engine, level, patches)).collect();
    let descent = |(index, descent)| {
        let ends = [index, index + 1].map(|level: usize| &hierarchy.levels[level]);
        operators::DeviceDescent::new(&mut engine, descent, &levels[index], ends)
    };
    let descents = hierarchy.descents.iter().enumerate().map(descent).collect();
    let solid = solid::Solid::new(&mut engine, &model.mesh, zones);
    let mut gpu = Gpu {
        pressures: mixed.as_ref().map(|mixed| pressures::DevicePressures::new(&mut engine, mixed)),
        problem: problem.clone(),
        store: vectors::Store::new(&engine),
        scalars: scalars::Scalars::new(&mut engine),
        levels,
        descents,
        coarsest: coarsest::Inverse::new(&engine),
        contact: contact::Contact::new(&mut engine, interfaces, &solid.nodes, !model.is_frictionless()),
        mortar: contact::Contact::new(&mut engine, mortars, &solid.nodes, false),
        host_mortar: (!engine.double()).then(|| HostMortar::new(mortars, model)),
        solid,
        estimates: estimates::Estimates::default(),
        shift: None,
        host_contact: (!engine.double()).then(|| HostContact::new(interfaces, model)),
        kept: None,
        couplings: contact::Couplings::new(&engine),
        engine,
    };
    gpu.flush()?;
    Ok(Box::new(gpu))
}

/// The files of all kernels, such as `vector/dot`.
pub fn kernels() -> impl Iterator<Item = &'static str> {
    Kernel::ALL.iter().map(|kernel| kernel.path())
}

impl Backend for Gpu {
    fn description(&self) -> Description {
        self.engine.device.description()
    }

    fn traffic(&self) -> Traffic {
        Traffic { host_forces: self.estimates.host_forces, ..self.engine.traffic() }
    }

    fn kernels_run(&self) -> Vec<&'static str> {
        Kernel::ALL.iter().filter(|&&kernel| self.engine.has_run(kernel)).map(|kernel| kernel.path()).collect()
    }

    fn flush(&mut self) -> Result<()> {
        self.engine.flush();
        if self.engine.device.request.drains { self.engine.finish() } else { self.engine.check() }
    }

    fn finish(&mut self) -> Result<()> {
        self.engine.finish()
    }

    fn audit(&mut self, evaluation: &Evaluation) -> Result<()> {
        self.audit_evaluation(evaluation)
    }

    fn matrix_bytes(&self) -> usize {
        self.levels[0].bulk.layout.places() * size_of::<Block>()
    }

    fn copy_bandwidth(&mut self) -> Result<f64> {
        calibration::copy_bandwidth(&mut self.engine, 256 << 20)
    }
}
