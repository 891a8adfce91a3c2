//! What stored results remember of their scene.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::sections::damaged;
use super::{Section, Sections};

#[derive(Debug, Clone, PartialEq)]
pub enum Fingerprint {
    /// The scene as written, with a checksum in place of each geometry file's path.
    Written(Value),
    /// Checkpoint format 1: the name and checksum of each part.
    Parts(Vec<(String, u32)>),
    /// `case.json` format 1: one checksum of those and of the `solver` key.
    Whole(u32),
}

/// [`Fingerprint::Written`], as JSON.
#[derive(Serialize, Deserialize)]
struct Scene(String);

impl Section for Scene {
    const NAME: &'static str = "scene";
    const VERSION: u32 = 1;
}

/// [`Fingerprint::Parts`]. No file has this section: it comes from reading format 1.
#[derive(Serialize, Deserialize)]
struct Checksums(Vec<(String, u32)>);

impl Section for Checksums {
    const NAME: &'static str = "scene_checksums";
    const VERSION: u32 = 1;
}

impl Fingerprint {
    pub fn put(written: &Value, sections: &mut Sections) {
        sections.put(&Scene(written.to_string()));
    }

    /// It has no default: without it, any scene would pass for the stored one.
    pub fn take(sections: &mut Sections) -> Result<Self, String> {
        match sections.take()? {
            Some(Scene(text)) => serde_json::from_str(&text).ok().map(Self::Written),
            None => sections.take()?.map(|Checksums(parts)| Self::Parts(parts)),
        }
        .ok_or_else(|| damaged("its section `scene` is missing or not JSON"))
    }
}
