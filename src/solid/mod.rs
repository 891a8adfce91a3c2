//! The bulk terms on the host: internal force, stiffness and body force.
//!
//! f_a = ∫ P ∇R_a dV and K_ab = ∫ ∇R_a · ∂P/∂F · ∇R_b dV. Tied points are left unsummed.
//! A mixed body adds the equations of its pressure field, in `mixed` and `coupling`.

mod contraction;
mod coupling;
mod element;
mod force;
mod lines;
#[cfg(test)]
mod manufactured;
mod mixed;
mod pressure;
mod stiffness;
mod zone;

pub use coupling::assemble_coupling;
pub use force::{internal_force, nodal_volumes};
pub use mixed::Mixed;
pub use stiffness::{Tangency, assemble};
pub use zone::{Pressures, Table, Zone};
