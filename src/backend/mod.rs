//! The two backends and the trait that hides them from the solver.

mod request;

pub use request::{Adapter, BackendChoice, Description, Memory, Request, Traffic};

pub fn adapters() -> Vec<Adapter> {
    todo!()
}
