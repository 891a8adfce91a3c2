//! The frames of a report, kept on disk as steps converge.

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::frame::Frame;
use super::page::cannot_write;
use crate::error::{Error, Result};
use crate::output::write_atomically;
use crate::stored::frames;

pub struct Journal {
    path: PathBuf,
    file: File,
    frames: Vec<Frame>,
}

impl Journal {
    /// Keeps the sound frames up to step `steps_done`. A file whose pictures cannot be shown is refused, untouched.
    pub fn open(path: &Path, vertices: usize, steps_done: usize) -> Result<Self> {
        let refusal = |why: String| {
            let path = path.display();
            Error::Input(format!("cannot go on with {path}: {why}, or delete the file to do without its pictures"))
        };
        let old = match std::fs::read(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
            read => read.map_err(|error| refusal(format!("it cannot be read ({error}); check its permissions")))?,
        };
        let mut pictures =
            frames::read(&String::from_utf8_lossy(&old)).map_err(|why| refusal(why + "; update osculate"))?;
        pictures.retain(|picture| picture.step <= steps_done);
        let text = frames::head(vertices) + &pictures.iter().map(frames::line).collect::<String>();
        let frames: Vec<Frame> = pictures.into_iter().map(Frame::from).collect();
        if let Some(Frame { step, .. }) = frames.iter().find(|frame| !frame.fits(vertices)) {
            return Err(refusal(format!("its picture of step {step} is of other bodies; put back the run's own file")));
        }
        if old != text.as_bytes() {
            write_atomically(path, |out| out.write_all(text.as_bytes()))?;
        }
        let file = File::options().append(true).open(path).map_err(cannot_write(path))?;
        Ok(Self { path: path.to_owned(), file, frames })
    }

    pub fn append(&mut self, frame: Frame) -> Result<()> {
        self.file.write_all(frames::line(&frame.picture()).as_bytes()).map_err(cannot_write(&self.path))?;
        self.frames.push(frame);
        Ok(())
    }

    pub fn frames(&self) -> &[Frame] {
        &self.frames
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    /// A file with frames of 8 vertices for steps 1 to 3.
    fn written(folder: &Path) -> PathBuf {
        let path = folder.join("frames");
        let mut journal = Journal::open(&path, 8, 0).unwrap();
        (1..=3).for_each(|step| journal.append(Frame::new(step, &[[0.5; 8]; 9].map(Vec::from))).unwrap());
        path
    }

    #[test]
    fn reopening_drops_only_later_and_damaged_frames() {
        let folder = tempfile::tempdir().unwrap();
        let path = written(folder.path());
        let text = fs::read_to_string(&path).unwrap();
        for (text, steps_done, kept) in [
            (text.clone(), 2, &[1, 2][..]),
            (text[..text.len() - 5].to_owned(), 3, &[1, 2]),
            (text.replacen("0.5", "0.6", 1), 3, &[2, 3]),
            (text.replacen("osculate", "osc", 1), 3, &[1, 2, 3]),
        ] {
            fs::write(&path, text).unwrap();
            Journal::open(&path, 8, steps_done).unwrap().append(Frame::new(4, &[[0.0; 8]; 9].map(Vec::from))).unwrap();
            let steps: Vec<_> = Journal::open(&path, 8, 4).unwrap().frames().iter().map(|frame| frame.step).collect();
            assert_eq!(steps, [kept, &[4]].concat());
        }
    }

    #[test]
    fn foreign_and_newer_frames_are_refused_and_left() {
        let folder = tempfile::tempdir().unwrap();
        let path = written(folder.path());
        let refusal = |vertices| Journal::open(&path, vertices, 3).err().unwrap().to_string();
        assert!(refusal(9).contains("step 1 is of other bodies"));
        let newer = fs::read_to_string(&path).unwrap().replacen("format 3", "format 99", 1);
        fs::write(&path, &newer).unwrap();
        assert!(refusal(8).contains("format 99"));
        assert_eq!(fs::read_to_string(&path).unwrap(), newer);
    }
}
