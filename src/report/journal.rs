//! The frames of a report on disk: a versioned head, then a checksummed line for each.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::page::cannot_write;
use crate::error::Result;

pub struct Journal {
    path: PathBuf,
    file: File,
    frames: Vec<String>,
}

impl Journal {
    /// Keeps the sound frames of `vertices` vertices up to step `steps_done`. Damage costs only pictures.
    pub fn open(path: &Path, vertices: usize, steps_done: usize) -> Result<Self> {
        let head = format!("osculate report frames, format 2, {vertices} vertices\n");
        let old = if steps_done == 0 { Vec::new() } else { std::fs::read(path).unwrap_or_default() };
        let old = String::from_utf8_lossy(&old);
        let (mut frames, mut length) = (Vec::new(), 0);
        if let Some(lines) = old.strip_prefix(&head) {
            length = head.len();
            for line in lines.split_inclusive('\n') {
                let Some(frame) = sound_frame(line, steps_done) else { break };
                frames.push(frame.to_owned());
                length += line.len();
            }
        }
        let reopen = || {
            File::options().create(true).write(true).truncate(false).open(path)?.set_len(length as u64)?;
            let mut file = File::options().append(true).open(path)?;
            file.write_all(if length == 0 { head.as_bytes() } else { &[] }).map(|()| file)
        };
        Ok(Self { path: path.to_owned(), file: reopen().map_err(cannot_write(path))?, frames })
    }

    pub fn append(&mut self, step: usize, frame: String) -> Result<()> {
        self.file.write_all(line(step, &frame).as_bytes()).map_err(cannot_write(&self.path))?;
        self.frames.push(frame);
        Ok(())
    }

    pub fn frames(&self) -> &[String] {
        &self.frames
    }
}

fn line(step: usize, frame: &str) -> String {
    format!("{step} {frame} {:08x}\n", crc32fast::hash(frame.as_bytes()))
}

fn sound_frame(text: &str, steps_done: usize) -> Option<&str> {
    let (step, rest) = text.split_once(' ')?;
    let (step, frame) = (step.parse().ok()?, rest.rsplit_once(' ')?.0);
    (step <= steps_done && line(step, frame) == text).then_some(frame)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reopening_drops_later_torn_and_foreign_frames() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("frames");
        let mut journal = Journal::open(&path, 8, 0).unwrap();
        (1..=3).for_each(|step| journal.append(step, format!("frame {step}")).unwrap());
        Journal::open(&path, 8, 2).unwrap().append(3, "again".into()).unwrap();
        assert_eq!(Journal::open(&path, 8, 3).unwrap().frames(), ["frame 1", "frame 2", "again"]);
        let bytes = std::fs::read(&path).unwrap();
        std::fs::write(&path, &bytes[..bytes.len() - 1]).unwrap();
        assert_eq!(Journal::open(&path, 8, 3).unwrap().frames(), ["frame 1", "frame 2"]);
        assert!(Journal::open(&path, 9, 3).unwrap().frames().is_empty());
    }
}
