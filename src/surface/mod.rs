//! Faces cut into cells, one for each element, in rational Bézier form; and the loads on them.

mod bezier;
mod cells;
mod loads;

pub use bezier::{Jet, NetPoint, jet, position, tangents};
pub use cells::{Cells, Edge, Functions};
pub use loads::{SurfaceLoad, SurfaceTerms};
