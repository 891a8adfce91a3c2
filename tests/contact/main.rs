//! Contact at default settings is right, or says why not. These tests drive the command and use no library.
//!
//! `OSCULATE` names another binary to test, and `OSCULATE_TEST_BACKEND` is `cpu`, `gpu` or `gpu-f32`.

mod cases;
mod classics;
mod graded;
mod invariance;
mod resuming;
mod run;
mod warnings;
