//! Whole scenes against reference histories, closed forms and invariants.
//!
//! They run on the CPU backend. `OSCULATE_TEST_BACKEND=gpu` or `gpu-f32` runs them on an adapter instead.

mod backends;
mod beyond;
mod builtin;
mod generator;
mod holding;
mod invariance;
mod patches;
mod reference;
mod rubber;
mod sliding;
mod solving;
mod stepping;
mod support;
mod thin;
