//! What a release stored still opens, whole, and programs written against it still work.
//!
//! The samples beside this file are never edited or made again. `README.md` says what each holds.

mod api;
#[path = "../command/mod.rs"]
#[allow(dead_code)]
mod command;
mod newer;
mod runs;
mod samples;
mod studies;
