//! The GPU backend: the only module that names wgpu.
//!
//! `device`, `array`, `pipelines` and `engine` wrap wgpu. The other modules lay out tables and launch the kernels
//! of `shaders`. Every sum is gathered in a fixed order, so results repeat on one device.

mod array;
mod compose;
mod contact;
mod device;
mod engine;
mod kernels;
mod levels;
mod matrix;
mod mechanics;
mod operators;
mod pipelines;
mod pressures;
mod schwarz;
mod solid;
mod surface;
#[cfg(test)]
mod tests;
mod vectors;

use std::time::Instant;

pub use device::{Device, adapters};
use engine::Engine;
use kernels::Kernel;

use super::{Backend, Description, Problem, Traffic};
use crate::contact::HostContact;
use crate::contact::mortar::HostMortar;
use crate::error::Result;
use crate::linear::Block;

struct Gpu {
    problem: Problem,
    store: vectors::Store,
    levels: Vec<levels::DeviceLevel>,
    descents: Vec<levels::DeviceDescent>,
    patches: Vec<schwarz::Patches>,
    solid: solid::Solid,
    pressures: Option<pressures::DevicePressures>,
    contact: contact::Contact,
    /// Without device f64: what projects the points and evaluates the contact residual.
    host_contact: Option<HostContact>,
    /// The same pair for mortar.
    mortar: contact::Contact,
    host_mortar: Option<HostMortar>,
    engine: Engine,
}

pub fn open(problem: &Problem, device: Device) -> Result<Box<dyn Backend>> {
    let (mut engine, Problem { model, zones, mixed, interfaces, mortars, hierarchy }) = (Engine::new(device), problem);
    let levels: Vec<_> = hierarchy.levels.iter().map(|level| levels::DeviceLevel::new(&mut engine, level)).collect();
    let descents = hierarchy.descents.iter().zip(&levels[1..]);
    let descents = descents.map(|(descent, coarse)| levels::DeviceDescent::new(&mut engine, descent, coarse)).collect();
    let solid = solid::Solid::new(&mut engine, &model.mesh, zones);
    let mut gpu = Gpu {
        pressures: mixed
            .as_ref()
            .map(|mixed| pressures::DevicePressures::new(&mut engine, mixed, &hierarchy.levels[0])),
        problem: problem.clone(),
        store: vectors::Store::new(&mut engine),
        levels,
        descents,
        patches: hierarchy.patches.iter().map(|patches| schwarz::Patches::new(&mut engine, patches)).collect(),
        contact: contact::Contact::new(&mut engine, interfaces, &solid.nodes),
        mortar: contact::Contact::new(&mut engine, mortars, &solid.nodes),
        host_mortar: (!engine.double()).then(|| HostMortar::new(mortars, model)),
        solid,
        host_contact: (!engine.double()).then(|| HostContact::new(interfaces, model)),
        engine,
    };
    gpu.finish()?;
    Ok(Box::new(gpu))
}

impl Backend for Gpu {
    fn description(&self) -> Description {
        self.engine.device.description()
    }

    fn traffic(&self) -> Traffic {
        self.engine.traffic()
    }

    fn finish(&mut self) -> Result<()> {
        self.engine.finish()
    }

    fn matrix_bytes(&self) -> usize {
        self.problem.hierarchy.levels[0].stencil.blocks() * size_of::<Block>()
    }

    fn copy_bandwidth(&mut self) -> Result<f64> {
        const REPEATS: usize = 4;
        let bytes = self.engine.binding_limit().min(256 << 20);
        let [source, target] = [(); 2].map(|()| self.engine.zeros(bytes / 16, 16));
        let mut quickest = f64::INFINITY;
        for _ in 0..3 {
            let start = Instant::now();
            (0..REPEATS).for_each(|_| self.engine.run(Kernel::Copy.over(source.len).steps(1), &[&source, &target]));
            self.finish()?;
            quickest = quickest.min(start.elapsed().as_secs_f64());
        }
        Ok((2 * REPEATS * bytes) as f64 / quickest)
    }
}
