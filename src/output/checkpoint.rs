//! `checkpoint.bin`: [`MAGIC`], the format and the CRC-32 of the rest as little-endian u32, then postcard data.

use std::borrow::Cow;
use std::io::{self, ErrorKind, Write};

use serde::{Deserialize, Serialize};

use super::folder::{CHECKPOINT, Folder};
use super::history::History;
use crate::error::{Error, Result};
use crate::solver::State;

const MAGIC: &[u8; 8] = b"OSCULATE";
/// Raise it whenever a type inside [`Checkpoint`] changes.
const FORMAT: u32 = 1;

/// All that a run needs to go on.
#[derive(Debug, Serialize, Deserialize)]
pub struct Checkpoint<'a> {
    /// The name and checksum of each part of the scene.
    pub fingerprint: Cow<'a, [(String, u32)]>,
    pub history: Cow<'a, History>,
    pub warnings: Cow<'a, [String]>,
    pub costs: Costs,
    /// The steps whose fields are in the folder.
    pub frames: Cow<'a, [usize]>,
    /// `None` until a step has converged.
    pub state: Option<Cow<'a, State>>,
}

/// What a run and those before it have spent.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Costs {
    pub seconds: f64,
    pub output_seconds: f64,
    pub cpu_seconds: f64,
    pub wait_seconds: f64,
    pub peak_host_bytes: u64,
    pub peak_device_bytes: u64,
}

impl Checkpoint<'_> {
    /// Reaches the disk before it replaces the last one, so that one of them survives a power cut.
    pub fn write(&self, folder: &mut Folder) -> Result<()> {
        folder.write(CHECKPOINT, |out| {
            let data = postcard::to_stdvec(self).map_err(io::Error::other)?;
            for part in [&MAGIC[..], &FORMAT.to_le_bytes(), &crc32fast::hash(&data).to_le_bytes(), &data] {
                out.write_all(part)?;
            }
            out.flush()?;
            out.get_ref().sync_data()
        })
    }

    /// `None` if the folder has no checkpoint.
    pub fn read(folder: &Folder) -> Result<Option<Self>> {
        match std::fs::read(folder.path().join(CHECKPOINT)) {
            Ok(bytes) => Self::decode(&bytes).map(Some),
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            Err(error) => Err(format!("it cannot be read ({error})")),
        }
        .map_err(|why| Self::refusal(folder, &why))
    }

    /// The error for a checkpoint that cannot be used.
    pub fn refusal(folder: &Folder, why: &str) -> Error {
        let path = folder.path().join(CHECKPOINT);
        Error::Input(format!(
            "cannot resume from {}: {why}; to start again, use --force or another folder",
            path.display()
        ))
    }

    fn decode(bytes: &[u8]) -> Result<Self, String> {
        let damaged = |why: &str| format!("the checkpoint is damaged ({why})");
        let (header, data) = bytes.split_first_chunk::<16>().ok_or_else(|| damaged("it is cut short"))?;
        let word = |index: usize| u32::from_le_bytes(header.as_chunks().0[index]);
        if !header.starts_with(MAGIC) {
            return Err(damaged("it does not start as one"));
        }
        if word(2) != FORMAT {
            let format = word(2);
            return Err(format!("the checkpoint is damaged or of another version (format {format}, not {FORMAT})"));
        }
        if word(3) != crc32fast::hash(data) {
            return Err(damaged("its checksum is wrong"));
        }
        match postcard::take_from_bytes(data) {
            Ok((checkpoint, [])) => Ok(checkpoint),
            _ => Err(damaged("its contents are not those of its format")),
        }
    }
}
