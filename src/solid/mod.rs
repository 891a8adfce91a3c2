//! The bulk terms on the host: internal force, stiffness and body force.
//!
//! f_a = ∫ P ∇R_a dV and K_ab = ∫ ∇R_a · ∂P/∂F · ∇R_b dV. Tied points are left unsummed.

mod element;
mod force;
mod lines;
#[cfg(test)]
mod manufactured;
mod stiffness;
mod zone;

pub use force::{internal_force, nodal_volumes};
pub use stiffness::assemble;
pub use zone::{Table, Zone};
