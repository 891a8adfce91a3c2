//! How much memory a model needs, worked out before any is taken.

use crate::backend::{Device, Memory};
use crate::error::{Error, Result};
use crate::host::available_on_host;
use crate::krylov::Krylov;
use crate::linear::{Block, Elimination, Floor, PATCH_POINTS, Stencil, Thinness, is_packed, windows};
use crate::model::{LinearSolver, Master, Method, Model};
use crate::surface::Cells;

/// All levels and the temporaries of a Galerkin product, in finest matrices.
const MATRICES: f64 = 2.3;
/// The same in fixed point, if they are built only once. Otherwise each assembly needs room in f32 beside them.
const PACKED_MATRICES: f64 = 1.6;
/// The share of a packed level's Schwarz patches that is left.
const PACKED_PATCHES: f64 = 0.45;
/// The share of a bulk matrix that a backend holds.
const HALF: f64 = 0.55;
/// The device pads the rows at the edges of its grids, and beside raised faces.
const PADDING: f64 = 1.05;
/// The peak of a direct solve, in sizes of its factors.
const FACTORISING: f64 = 1.5;
/// The Krylov vectors of a direct solve: the factors are renewed long before a whole basis is used.
const DIRECT_BASIS: usize = 20;
/// The mesh, the states, the transfers and the row tables.
const HOST_BYTES_A_POINT: f64 = 420.0;
/// Newton's vectors, the smoothers' vectors and diagonals, and the transfers.
const SOLVER_BYTES_A_POINT: f64 = 650.0;
/// The fields of a time step, before and after it.
const MOTION_BYTES_A_POINT: f64 = 600.0;
/// A block and its column.
const SURFACE_BYTES_A_BLOCK: f64 = 40.0;
/// A pair, its memo and its history, for the tenth or so of all Gauss points that is near contact.
const BYTES_A_GAUSS_POINT: f64 = 40.0;
/// The same for a point that is in contact.
const BYTES_A_PAIR: f64 = 300.0;
/// The share of a mortar slave that is taken to touch.
const TOUCHING: f64 = 0.1;
/// On a device, batches of work pass through a few arrays of scratch, which stay between these sizes together.
const SCRATCH_BYTES_A_BLOCK: f64 = 6.0;
const SCRATCH_BYTES: [f64; 2] = [16e6, 130e6];
/// The program, its libraries and a GPU driver.
const FIXED_BYTES: [f64; 2] = [35e6, 250e6];

/// The memory that solving `model` takes.
pub fn estimate(model: &Model, on_gpu: bool) -> Memory {
    let (points, blocks) = (model.mesh.points.len() as f64, Stencil::count_blocks(&model.mesh) as f64);
    let gauss_points: f64 = slave_faces(model).map(|face| face.elements * face.gauss_points).sum();

    let symmetric =
        model.is_frictionless() && model.bodies.iter().all(|body| body.material.small_strain() && body.split.is_none());
    let direct = model.settings.linear == LinearSolver::Direct;
    let basis = match (symmetric, direct) {
        (true, _) => 3,
        (false, true) => DIRECT_BASIS,
        (false, false) => Krylov::restart(model.mesh.points.len()),
    };
    let vectors = points * (SOLVER_BYTES_A_POINT + 48.0 * basis as f64);
    let thinness = Thinness::new(model);
    let held = HALF * blocks;
    let (matrix_blocks, factors) = if direct {
        // The CPU backend writes the whole matrix out for the factorisation.
        let bases = model.mesh.patches.iter().map(|patch| &patch.bases);
        (if on_gpu { held } else { held + blocks }, FACTORISING * Elimination::guess_bytes(model, bases))
    } else {
        let packs = !on_gpu && is_packed(model, &thinness, held as usize);
        let matrices =
            if packs && model.has_constant_stiffness() && !model.is_dynamic() { PACKED_MATRICES } else { MATRICES };
        let patches = schwarz_blocks(model, &thinness) * if packs { PACKED_PATCHES } else { 1.0 };
        (matrices * held + patches, Floor::new(model, &thinness).bytes)
    };
    let [coupling, compliance] = match model.mesh.first_pressure_point() < model.mesh.points.len() {
        true => [Stencil::of_coupling, Stencil::of_pressures].map(|stencil| stencil(&model.mesh).blocks() as f64),
        false => [0.0; 2],
    };
    let masses = f64::from(model.is_dynamic()) * held * size_of::<f32>() as f64;
    let matrices = (matrix_blocks + coupling) * size_of::<Block>() as f64 + masses;
    let in_f64 = (compliance + if thinness.needs_f64() { (1.0 + HALF) * blocks + coupling } else { 0.0 })
        * size_of::<[f64; 9]>() as f64;
    let mortars: f64 = slave_faces(model).filter(|face| face.mortar).map(|face| TOUCHING * face.full_bytes()).sum();
    let contact = gauss_points * BYTES_A_GAUSS_POINT + mortars;
    // The mass of a thin body is a surface matrix too, on every level.
    let as_surface = f64::from(model.is_dynamic() && thinness.needs_f64()) * MATRICES * blocks * SURFACE_BYTES_A_BLOCK;
    let inertia = f64::from(model.is_dynamic()) * (8.0 * blocks + MOTION_BYTES_A_POINT * points) + 2.0 * as_surface;
    let host = FIXED_BYTES[usize::from(on_gpu)] + points * HOST_BYTES_A_POINT + contact + factors + in_f64 + inertia;
    let scratch = (SCRATCH_BYTES_A_BLOCK * blocks).clamp(SCRATCH_BYTES[0], SCRATCH_BYTES[1])
        + 0.1 * full_contact_bytes(model).min(10.0 * SCRATCH_BYTES[1]);

    let device = PADDING * matrices + vectors + gauss_points * BYTES_A_GAUSS_POINT + scratch + as_surface;
    let (host, device) = if on_gpu { (host, device) } else { (host + matrices + vectors, 0.0) };
    Memory { host_bytes: host as u64, device_bytes: device as u64 }
}

/// Of the Schwarz patches on all levels.
fn schwarz_blocks(model: &Model, thinness: &Thinness) -> f64 {
    let on_faces = windows::on_faces(&model.mesh.patches, &model.contacts).len() as f64;
    let in_bulk = windows::in_bulk(&model.mesh.patches, &model.mesh.points, &thinness.joined).len() as f64;
    (on_faces + MATRICES * in_bulk) * PATCH_POINTS.pow(2) as f64
}

/// What comes on top of [`estimate`] if the whole of every slave touches.
pub fn full_contact_bytes(model: &Model) -> f64 {
    slave_faces(model).map(|face| face.full_bytes()).sum()
}

struct SlaveFace {
    mortar: bool,
    elements: f64,
    /// Of one element.
    gauss_points: f64,
    /// The contact matrices of one element in full contact.
    blocks: f64,
}

impl SlaveFace {
    fn full_bytes(&self) -> f64 {
        self.elements * (self.gauss_points * BYTES_A_PAIR + self.blocks * size_of::<Block>() as f64)
    }
}

fn slave_faces(model: &Model) -> impl Iterator<Item = SlaveFace> {
    let faces = model.contacts.iter().flat_map(|contact| contact.slave.iter().map(move |&face| (contact, face)));
    faces.map(|(contact, face)| {
        let order = Cells::order_of(&model.mesh, face);
        // An element lies on about four of a deformable master's, each with as many nodes as it has.
        let (groups, sides) = if matches!(contact.master, Master::Tool { .. }) { (1, 1) } else { (4, 2) };
        let (mortar, elements) = (contact.method == Method::Mortar, model.mesh.face_elements(face) as f64);
        let blocks = groups * (sides * order * order).pow(2);
        // Mortar adds its couplings, of about that size again, and a matrix over the whole support of each element's nodes.
        let (gauss_points, blocks) = match mortar {
            true => (
                sides * contact.gauss.unwrap_or(order + 1).pow(2),
                2 * blocks + (sides * (2 * order - 1).pow(2)).pow(2),
            ),
            false => (contact.gauss.unwrap_or(4 * order).pow(2), blocks),
        };
        SlaveFace { mortar, elements, gauss_points: gauss_points as f64, blocks: blocks as f64 }
    })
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
