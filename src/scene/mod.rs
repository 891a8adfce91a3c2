//! From the text of a scene to a validated model.

pub mod json;
mod outline;

use std::path::Path;

pub use outline::{BodyOutline, Dofs, FaceOutline, Outline};

use crate::error::Result;
use crate::model::Model;

/// A scene that has been read and found valid.
#[derive(Debug, Clone)]
pub struct Scene;

/// A scene's refined model.
#[derive(Debug, Clone)]
pub struct Built {
    pub model: Model,
    pub warnings: Vec<String>,
    pub outline: Outline,
    /// Write fields every so many steps and at the last; 0 is never, and `None` leaves it to the writer.
    pub output_every: Option<usize>,
}

/// A scene that ships inside the binary.
#[derive(Debug, Clone)]
pub struct Builtin {
    pub name: &'static str,
    pub description: String,
    pub text: &'static str,
}

impl Scene {
    pub fn load(_source: &Path, _overrides: &[String]) -> Result<Self> {
        todo!()
    }
    pub fn from_json(_text: &str, _base_dir: &Path, _overrides: &[String]) -> Result<Self> {
        todo!()
    }
    pub(crate) fn build(&self) -> Result<Built> {
        todo!()
    }
    pub fn to_json(&self) -> String {
        todo!()
    }
    /// Each part's name, such as "body `cube`", and its checksum. The stages come last, as "stage 1" and so on.
    pub(crate) fn fingerprint(&self) -> Vec<(String, u32)> {
        todo!()
    }
}

pub fn builtins() -> Vec<Builtin> {
    todo!()
}

pub fn schema() -> String {
    todo!()
}
