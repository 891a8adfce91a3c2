//! What is kept on disk between runs, as plain types that only readers and writers use.
//!
//! Whatever a release has stored opens for ever, so no type here is ever edited. A change is a new version
//! beside a reader of the old one, with a sample under `tests/released`.

pub mod case;
pub mod checkpoint;
mod checkpoint1;
mod fingerprint;
pub mod frames;
pub mod run;
mod sections;
pub mod state;

pub use fingerprint::Fingerprint;
pub use sections::{Section, Sections};
