//! Short names for the backend's vector operations.

use crate::backend::{Backend, Factor, Slot, Vector};
use crate::error::Result;

/// x·y, read back. x is not narrower than y.
pub fn dot(backend: &mut dyn Backend, x: Vector, y: Vector) -> Result<f64> {
    backend.dot(x, y, 1);
    Ok(backend.scalars(2)?[1])
}

pub fn norm(backend: &mut dyn Backend, vector: Vector) -> Result<f64> {
    dot(backend, vector, vector).map(f64::sqrt)
}

/// y = a x.
pub fn assign(backend: &mut dyn Backend, y: Vector, a: f64, x: Vector) {
    backend.combine(y, a.into(), x, 0.0.into());
}

/// y += a x.
pub fn add(backend: &mut dyn Backend, y: Vector, a: impl Into<Factor>, x: Vector) {
    backend.combine(y, a.into(), x, 1.0.into());
}

pub fn quotient(scale: f64, above: Slot, below: Slot) -> Factor {
    Factor { scale, above, below }
}
