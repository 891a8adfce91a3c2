//! `checkpoint.bin`: [`MAGIC`], the format and the CRC-32 of the rest as little-endian u32, then the sections.

use std::io::{self, Write};

use super::sections::{damaged, decode};
use super::{Sections, checkpoint1};

const MAGIC: &[u8; 8] = b"OSCULATE";
/// Of the container alone: a section has a version of its own.
const FORMAT: u32 = 2;

pub fn write(sections: &Sections, out: &mut impl Write) -> io::Result<()> {
    let (pieces, mut checksum) = (sections.pieces(), crc32fast::Hasher::new());
    pieces.iter().for_each(|piece| checksum.update(piece));
    out.write_all(&[&MAGIC[..], &FORMAT.to_le_bytes(), &checksum.finalize().to_le_bytes()].concat())?;
    pieces.iter().try_for_each(|piece| out.write_all(piece))
}

/// The sections of a checkpoint in any format so far, or else why it cannot be used.
pub fn read(bytes: &[u8]) -> Result<Sections, String> {
    let (header, data) = bytes.split_first_chunk::<16>().ok_or_else(|| damaged("it is cut short"))?;
    let word = |index: usize| u32::from_le_bytes(header.as_chunks().0[index]);
    if !header.starts_with(MAGIC) {
        return Err(damaged("it does not start as one"));
    }
    let read = match word(2) {
        1 => checkpoint1::migrate,
        FORMAT => decode::<Sections>,
        format => {
            return Err(format!(
                "the checkpoint has format {format}, and this osculate reads 1 to {FORMAT}; \
                 it is damaged, or needs a newer osculate"
            ));
        }
    };
    if word(3) != crc32fast::hash(data) {
        return Err(damaged("its checksum is wrong"));
    }
    read(data).ok_or_else(|| damaged("its contents are not those of its format"))
}
