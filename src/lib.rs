//! Large-deformation frictional contact between NURBS solids.

// A module imports only those above it.
mod error;

mod math;

mod nurbs;

mod material;

mod model;

mod linear;

mod solid;

mod surface;

mod contact;

mod backend;

mod solver;

mod text;

mod import;

mod scene;

mod output;

mod report;

mod run;

mod study;

pub use backend::BackendChoice;
pub use error::Error;
