//! Mortar contact: the law holds for one weighted gap and slip at each control point of the slave.
//!
//! 1. `overlay`: the slave's cells that may touch, and the master's cells over each;
//! 2. `seams` and `rule`: a quadrature on each of them that follows the master's edges;
//! 3. `locate`: the master cell of each point, with which it stays until the next quadrature;
//! 4. `integrands`: the integrals over each segment, a pair of cells;
//! 5. `law` and `tangent`: the tractions at the `nodes`, and their derivatives.
//!
//! `locate` and `integrands` are the host twins of `shaders/mortar`.

mod host;
mod integrands;
mod law;
mod locate;
mod nodes;
mod overlay;
mod quadrature;
mod rule;
mod seams;
mod tangent;

pub use host::HostMortar;
pub use integrands::{Integrand, Job, Touch};
pub use law::{Law, Measure, Memory, Response, Slope, TOUCH, Traction};
pub use nodes::Nodes;
pub use overlay::Overlay;
pub use quadrature::{Point, Quadrature, Segment, Spot};
pub use tangent::{Couplings, Share, Spring, Springs, Support, map_supports, nodal_terms, turning_terms};
