//! Load stepping and Newton's method, written once against the backend trait.

mod advice;
mod continuation;
mod direct;
mod krylov;
mod line_search;
mod loading;
mod memory;
mod motion;
mod multigrid;
mod newton;
mod nodal_sums;
mod predictor;
mod record;
mod results;
mod rigid;
mod smoother;
mod springs;
mod state;
mod stepping;
mod system;
mod tangent;
#[cfg(test)]
mod tests;

pub use advice::inspect;
pub use memory::{estimate, full_contact_bytes, own_figure};
pub use record::{ContactPoint, ContactTotals, Effort, Phases, Reaction, Step};
pub use state::State;
pub use stepping::Solver;
