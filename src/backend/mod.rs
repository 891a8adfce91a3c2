//! The two backends and the trait that hides them from the solver.

mod cpu;
mod gpu;
mod interface;
mod request;
#[cfg(test)]
mod twins;

pub use gpu::{Device, adapters};
pub use interface::{
    Backend, Factor, Mechanics, Mortars, ONE, Operators, Precision, Pressures, Problem, Relaxation, SLOTS, Slot,
    Vector, Vectors,
};
pub use request::{Adapter, BackendChoice, Description, Memory, Request, Traffic};

use crate::error::Result;

/// The GPU backend on `device`, or without one the CPU backend.
pub fn open(problem: &Problem, device: Option<Device>) -> Result<Box<dyn Backend>> {
    match device {
        Some(device) => gpu::open(problem, device),
        None => Ok(Box::new(cpu::Cpu::new(problem))),
    }
}
