//! The named and versioned parts of a checkpoint.

use std::borrow::Cow;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// A part of a checkpoint. Its fields are stored by position, so any change to them needs a new version.
pub trait Section: Serialize + DeserializeOwned {
    const NAME: &'static str;
    /// From 1.
    const VERSION: u32;

    /// Reads an older version: [`decode`] a frozen copy of its type, and convert that. `None` is damage.
    fn upgrade(_version: u32, _bytes: &[u8]) -> Option<Self> {
        None
    }
}

/// Sections on their way to or from a file.
#[derive(Debug, Default, Deserialize)]
pub struct Sections(Vec<Entry>);

#[derive(Debug, Deserialize)]
struct Entry {
    name: String,
    version: u32,
    bytes: Vec<u8>,
}

impl Sections {
    /// Replaces any section of the same name.
    pub fn put<T: Section>(&mut self, section: &T) {
        self.put_as(T::NAME, T::VERSION, section);
    }

    pub(super) fn put_as(&mut self, name: &str, version: u32, content: &impl Serialize) {
        self.0.retain(|entry| entry.name != name);
        self.0.push(Entry { name: name.into(), version, bytes: encode(content) });
    }

    /// Its encoding, in pieces that spare a copy of the sections.
    pub(super) fn pieces(&self) -> Vec<Cow<'_, [u8]>> {
        let entries = self
            .0
            .iter()
            .flat_map(|Entry { name, version, bytes }| [encode(&(name, version, bytes.len())).into(), bytes.into()]);
        [encode(&self.0.len()).into()].into_iter().chain(entries).collect()
    }

    /// Removes a section and reads it; `None` if it is missing.
    pub fn take<T: Section>(&mut self) -> Result<Option<T>, String> {
        let Some(index) = self.0.iter().position(|entry| entry.name == T::NAME) else { return Ok(None) };
        let Entry { name, version, bytes } = self.0.remove(index);
        if version > T::VERSION {
            let known = T::VERSION;
            return Err(format!(
                "its section `{name}` has version {version}, and this osculate reads up to {known}; update osculate"
            ));
        }
        let section = if version == T::VERSION { decode(&bytes) } else { T::upgrade(version, &bytes) };
        section.map(Some).ok_or_else(|| damaged(&format!("its section `{name}` cannot be read")))
    }

    /// Refuses the sections that nobody took, since a run without them would not be the stored one.
    pub fn finish(self) -> Result<(), String> {
        let names: Vec<_> = self.0.iter().map(|entry| format!("`{}`", entry.name.escape_debug())).collect();
        match &names[..] {
            [] => Ok(()),
            [name] => Err(format!("its section {name} is unknown to this osculate; update osculate")),
            _ => Err(format!("its sections {} are unknown to this osculate; update osculate", names.join(", "))),
        }
    }
}

pub(super) fn encode(content: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(content).expect("stored types hold only numbers, text and lists")
}

/// `None` unless `bytes` are exactly one `T`.
pub(super) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    postcard::take_from_bytes(bytes).ok().and_then(|(content, rest)| rest.is_empty().then_some(content))
}

pub(super) fn damaged(why: &str) -> String {
    format!("the checkpoint is damaged ({why})")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Wear {
        depth: f64,
        cycles: u32,
    }

    impl Section for Wear {
        const NAME: &'static str = "wear";
        const VERSION: u32 = 2;

        fn upgrade(version: u32, bytes: &[u8]) -> Option<Self> {
            decode(bytes).filter(|_| version == 1).map(|depth| Self { depth, cycles: 0 })
        }
    }

    fn holding(name: &str, version: u32, content: impl Serialize) -> Sections {
        let mut sections = Sections::default();
        sections.put_as(name, version, &content);
        sections
    }

    #[test]
    fn a_section_is_taken_once_in_any_known_version() {
        let mut sections = holding("wear", 1, 0.5);
        assert_eq!(sections.take(), Ok(Some(Wear { depth: 0.5, cycles: 0 })));
        sections.put(&Wear { depth: 1.0, cycles: 2 });
        sections.put(&Wear { depth: 1.5, cycles: 3 });
        assert_eq!(sections.take(), Ok(Some(Wear { depth: 1.5, cycles: 3 })));
        assert_eq!(sections.take::<Wear>(), Ok(None));
        assert_eq!(sections.finish(), Ok(()));
    }

    #[test]
    fn newer_damaged_and_unknown_sections_are_refused_by_name() {
        assert!(holding("wear", 3, 0.5).take::<Wear>().unwrap_err().contains("`wear` has version 3"));
        assert!(holding("wear", 2, (0.5, 1, 1)).take::<Wear>().unwrap_err().contains("damaged (its section `wear`"));
        assert!(holding("heat", 1, 0.5).finish().unwrap_err().contains("`heat` is unknown"));
    }
}
