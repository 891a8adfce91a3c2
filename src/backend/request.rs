//! Which backend to use, and what it reports about itself.

use serde::Serialize;

/// Where the bulk work runs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum BackendChoice {
    /// A hardware GPU if there is one that suits the scene, else the CPU.
    #[default]
    Auto,
    /// Any wgpu adapter, software ones included; never the CPU backend.
    Gpu,
    /// The threaded CPU backend.
    Cpu,
}

#[derive(Debug, Clone, Default)]
pub struct Request {
    pub choice: BackendChoice,
    /// Part of an adapter's name.
    pub adapter: Option<String>,
    /// Take the path of devices without f64.
    pub no_device_f64: bool,
    /// Caps a storage binding, in bytes, below the device's own limit.
    pub binding_limit: Option<u64>,
    /// Caps the device memory, in bytes.
    pub device_memory: Option<u64>,
    /// Treat a software adapter as hardware: hold its arrays in buffers, and let `Auto` take it.
    pub as_hardware: bool,
    /// Wait for the device after each phase, so that its time is booked to that phase.
    pub drains: bool,
    /// A fault to bring about after this many read-backs.
    pub rehearsal: Option<(Fault, u64)>,
}

/// What can go wrong with a device.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    Loss,
    Memory,
    /// It drops dispatches without a word.
    Silence,
    /// Its internal force is a little wrong.
    Error,
}

/// The backend in use.
#[derive(Debug, Clone, Serialize)]
pub struct Description {
    /// `"gpu"` or `"cpu"`.
    pub backend: &'static str,
    pub adapter: String,
    /// Whether the adapter runs its shaders on the CPU.
    pub software: bool,
    pub device_f64: bool,
}

/// An adapter that wgpu offers.
#[derive(Debug, Clone, Serialize)]
pub struct Adapter {
    pub name: String,
    pub api: String,
    pub kind: String,
    pub driver: String,
    pub f64: bool,
    /// Where its API tells.
    pub memory_bytes: Option<u64>,
    pub max_binding_bytes: u64,
    pub max_buffer_bytes: u64,
}

/// Bytes on the host and on the device.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct Memory {
    pub host_bytes: u64,
    pub device_bytes: u64,
}

/// What has passed between the host and the device; all zero on the CPU backend.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct Traffic {
    pub dispatches: u64,
    pub submissions: u64,
    /// Each is one wait for the device, and there are no others.
    pub read_backs: u64,
    /// The read-backs made inside Krylov iterations.
    pub krylov_read_backs: u64,
    /// The internal forces that the host worked out, for want of f64 on the device.
    pub host_forces: u64,
    pub bytes_uploaded: u64,
    pub bytes_downloaded: u64,
    pub peak_device_bytes: u64,
    /// Time that the host spent waiting for the device.
    pub wait_seconds: f64,
    /// Time that it spent making pipelines, which does not grow with the scene.
    pub compile_seconds: f64,
    pub costs: Costs,
}

/// What the kernels of each phase have done, as counted from their sizes.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct Costs {
    pub residual: Cost,
    pub stiffness: Cost,
    pub contact: Cost,
    pub preconditioner: Cost,
    /// With all products and vector operations, wherever they serve.
    pub krylov: Cost,
}

#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct Cost {
    pub dispatches: u64,
    /// Read and written in the device's memory.
    pub bytes: u64,
    pub f32_operations: u64,
    pub f64_operations: u64,
}

impl Costs {
    /// Forgets the bytes and the operations since `earlier`, whose dispatches turned out to be skipped.
    pub(super) fn take_back_work(&mut self, earlier: &Self) {
        self.krylov = Cost { dispatches: self.krylov.dispatches, ..earlier.krylov };
    }
}
