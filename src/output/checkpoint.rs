//! `checkpoint.bin` in its folder, and the sections of it that are not the solver's.

use std::io::{ErrorKind, Write};

use super::folder::{CHECKPOINT, Folder};
use super::history::History;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::stored::run::{self, FieldSteps, Warnings};
use crate::stored::{Sections, checkpoint};

/// What a run has reported so far.
#[derive(Debug)]
pub struct Checkpoint {
    pub history: History,
    pub warnings: Vec<String>,
    pub costs: Costs,
    /// The steps whose fields are in the folder.
    pub frames: Vec<usize>,
}

/// What a run and those before it have spent.
#[derive(Debug, Clone, Copy, Default)]
pub struct Costs {
    pub seconds: f64,
    pub output_seconds: f64,
    pub cpu_seconds: f64,
    pub wait_seconds: f64,
    pub peak_host_bytes: u64,
    pub peak_device_bytes: u64,
}

impl Checkpoint {
    /// Writes itself with the other `sections`.
    ///
    /// It reaches the disk before it replaces the last one, so that one of them survives a power cut.
    pub fn write(self, mut sections: Sections, folder: &mut Folder) -> Result<()> {
        let Costs { seconds, output_seconds, cpu_seconds, wait_seconds, peak_host_bytes, peak_device_bytes } =
            self.costs;
        sections.put(&self.history.stored());
        sections.put(&Warnings(self.warnings));
        sections.put(&run::Costs {
            seconds,
            output_seconds,
            cpu_seconds,
            wait_seconds,
            peak_host_bytes,
            peak_device_bytes,
        });
        sections.put(&FieldSteps(self.frames));
        folder.write(CHECKPOINT, |out| {
            checkpoint::write(&sections, out)?;
            out.flush()?;
            out.get_ref().sync_data()
        })
    }

    /// All the sections of the folder's checkpoint; `None` if it has none.
    pub fn read(folder: &Folder) -> Result<Option<Sections>> {
        match std::fs::read(folder.path().join(CHECKPOINT)) {
            Ok(bytes) => checkpoint::read(&bytes).map(Some),
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            Err(error) => Err(format!("it cannot be read ({error})")),
        }
        .map_err(|why| Self::refusal(folder, &why))
    }

    /// Takes its own sections, and leaves the others.
    pub fn load(sections: &mut Sections, model: &Model) -> Result<Self, String> {
        let run::Costs { seconds, output_seconds, cpu_seconds, wait_seconds, peak_host_bytes, peak_device_bytes } =
            sections.take()?.unwrap_or_default();
        Ok(Self {
            history: History::load(sections.take()?.unwrap_or_default(), model)?,
            warnings: sections.take::<Warnings>()?.unwrap_or_default().0,
            costs: Costs { seconds, output_seconds, cpu_seconds, wait_seconds, peak_host_bytes, peak_device_bytes },
            frames: sections.take::<FieldSteps>()?.unwrap_or_default().0,
        })
    }

    /// The error for a checkpoint that cannot be used.
    pub fn refusal(folder: &Folder, why: &str) -> Error {
        let path = folder.path().join(CHECKPOINT);
        Error::Input(format!(
            "cannot resume from {}: {why}; to start again, use --force or another folder",
            path.display()
        ))
    }
}
