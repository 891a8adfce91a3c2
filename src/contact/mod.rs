//! Contact with Coulomb friction: the search, and the penalty at Gauss points. [`mortar`] shares the first two stages.
//!
//! One evaluation runs these stages, each the host twin of a shader in `shaders/contact`:
//!
//! 1. `bounds`: the deformed Bézier cells and the trees of boxes over the masters;
//! 2. `survey`: which tiles of Gauss points are near a master;
//! 3. `pair`: the closest point, gap and friction state of each point of those tiles;
//! 4. `residual` and `stiffness`: those of each group of points that share their cells.

mod bounds;
mod groups;
mod history;
mod host;
mod interfaces;
mod linearisation;
mod locks;
pub mod mortar;
mod packet;
mod pair;
mod panel;
mod project;
mod residual;
mod search;
mod sides;
mod stiffness;
mod survey;
mod tool;

pub use bounds::Configuration;
pub use groups::{Group, Groups, Link};
pub use history::{History, Touch};
pub use host::HostContact;
pub use interfaces::{Interfaces, Pass, TILE_POINTS, TILE_SIDE, Target, Tile, Tree};
pub use locks::Locks;
pub use pair::{Grip, Memo, Pair, Query};
pub use project::Foot;
pub use survey::Survey;
pub use tool::Analytic;
