//! How much memory a model needs, worked out before any is taken.

use super::krylov::Krylov;
use crate::backend::{Device, Memory};
use crate::error::{Error, Result};
use crate::linear::{Block, PATCH_POINTS, Stencil, windows};
use crate::model::{LinearSolver, Model};
use crate::surface::Cells;

/// All levels and the temporaries of a Galerkin product, in finest matrices.
const MATRICES: f64 = 2.3;
/// The mesh, the states, the transfers and the row tables.
const HOST_BYTES_A_POINT: f64 = 420.0;
/// Newton's vectors, the smoothers' vectors and diagonals, and the transfers.
const SOLVER_BYTES_A_POINT: f64 = 650.0;
/// A pair, its memo and its history, for the tenth or so of all Gauss points that is near contact.
const BYTES_A_GAUSS_POINT: f64 = 40.0;
/// The program, its libraries and a GPU driver.
const FIXED_BYTES: [f64; 2] = [20e6, 250e6];

/// The memory that solving `model` takes.
pub fn estimate(model: &Model, on_gpu: bool) -> Memory {
    let (points, blocks) = (model.mesh.points.len() as f64, Stencil::count_blocks(&model.mesh) as f64);
    let mut gauss_points = 0.0;
    for contact in &model.contacts {
        for &face in &contact.slave {
            let spans = model.mesh.patches[face.patch].spans();
            let gauss = contact.gauss.unwrap_or(4 * Cells::order_of(&model.mesh, face)) as f64;
            gauss_points += (spans.iter().product::<usize>() / spans[face.axis]) as f64 * gauss * gauss;
        }
    }
    let frictionless = model.stages.iter().all(|stage| stage.friction.iter().all(|&friction| friction == 0.0));
    let symmetric = frictionless && model.bodies.iter().all(|body| body.material.small_strain());
    let basis = if symmetric { 3 } else { Krylov::restart(model.mesh.points.len()) } as f64;
    let in_bulk = windows::in_bulk(&model.mesh.patches, &model.mesh.points).len() as f64;
    let patches = (windows::on_faces(&model.mesh.patches, &model.contacts).len() as f64 + MATRICES * in_bulk)
        * (PATCH_POINTS.pow(2) * size_of::<Block>()) as f64;
    let solver =
        MATRICES * blocks * size_of::<Block>() as f64 + patches + points * (SOLVER_BYTES_A_POINT + 48.0 * basis);
    // Nested dissection of a 3D mesh fills in proportion to n^(4/3); 12 bytes an entry, with pivoting's margin.
    let factors = if model.settings.linear == LinearSolver::Direct { 150.0 * blocks * points.cbrt() } else { 0.0 };
    let host =
        FIXED_BYTES[usize::from(on_gpu)] + points * HOST_BYTES_A_POINT + gauss_points * BYTES_A_GAUSS_POINT + factors;
    // The device pads its rows and its patches.
    let (host, device) =
        if on_gpu { (host, 1.15 * solver + gauss_points * BYTES_A_GAUSS_POINT) } else { (host + solver, 0.0) };
    Memory { host_bytes: host as u64, device_bytes: device as u64 }
}

/// Refuses a model that needs more than the host or `device` has.
pub fn refuse_oversized(model: &Model, device: Option<&Device>) -> Result<()> {
    let Memory { host_bytes, device_bytes } = estimate(model, device.is_some());
    let shared = if device.is_some_and(Device::shares_host_memory) { device_bytes } else { 0 };
    let demands =
        [("device", device_bytes, device.and_then(Device::memory)), ("host", host_bytes + shared, available_on_host())];
    match demands
        .into_iter()
        .find_map(|(place, needed, free)| Some((place, needed, free.filter(|&free| free < needed)?)))
    {
        None => Ok(()),
        Some((place, needed, free)) => Err(Error::Resource(format!(
            "the scene needs about {:.1} MB of {place} memory, and {:.1} MB are available; use fewer elements or a lower degree{}",
            needed as f64 / 1e6,
            free as f64 / 1e6,
            if place == "device" { ", or --backend cpu" } else { "" },
        ))),
    }
}

/// The least of the free memory, the container's limit and the process's limit on its address space.
fn available_on_host() -> Option<u64> {
    let mut system = sysinfo::System::new().ok()?;
    system.refresh_memory();
    let limits = std::fs::read_to_string("/proc/self/limits").unwrap_or_default();
    let address_space =
        limits.lines().find_map(|line| line.strip_prefix("Max address space")?.split_whitespace().next()?.parse().ok());
    let container = system.cgroup_limits().map(|limits| limits.total_memory);
    [Some(system.available_memory()).filter(|&bytes| bytes > 0), container, address_space].into_iter().flatten().min()
}
