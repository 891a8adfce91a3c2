//! The GPU backend: the only module that names wgpu.

use super::{Adapter, Backend, BackendChoice, Problem, Request};
use crate::error::{Error, Result};

pub struct Device;

impl Device {
    /// The device that `request` asks for; `None` means the CPU backend.
    pub fn select(request: &Request) -> Result<Option<Self>> {
        if request.choice == BackendChoice::Gpu { Err(Error::Resource("no adapter".into())) } else { Ok(None) }
    }

    /// How many bytes may be allocated, where that is known.
    pub fn memory(&self) -> Option<u64> {
        None
    }

    /// Whether its memory is the host's.
    pub fn shares_host_memory(&self) -> bool {
        true
    }
}

pub fn adapters() -> Vec<Adapter> {
    Vec::new()
}

pub fn open<'m>(_problem: &Problem<'m>, _device: Device) -> Result<Box<dyn Backend + 'm>> {
    Err(Error::Resource("no adapter".into()))
}
