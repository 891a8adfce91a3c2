//! Spline bases and the maps between them.

mod basis;
mod transfer;

pub use basis::{Basis, MAX_ORDER, Values};
pub use transfer::Transfer;
