//! Copies of the samples, and what the tests ask of them.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use crate::command::{Printed, Sandbox};

pub const RELEASE: &[&str] = &["97b8e83"];
/// The same scenes, with files in the formats that came next.
pub const FORMAT_2: &[&str] = &["97b8e83", "format-2"];

impl Sandbox {
    /// With the files of each of `samples`, later ones replacing earlier.
    pub fn with(samples: &[&str]) -> Self {
        let sandbox = Self::new();
        for sample in samples {
            let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released").join(sample);
            for (path, bytes) in files(&folder) {
                sandbox.write(path.strip_prefix(&folder).unwrap().to_str().unwrap(), bytes);
            }
        }
        sandbox
    }

    #[track_caller]
    pub fn resume(&self, code: i32, name: &str, flags: &str) -> Printed {
        self.expect(code, &format!("run {name}/scene.json -o {name} --resume --backend cpu --threads 1 {flags}"))
    }

    #[track_caller]
    pub fn study(&self, code: i32, flags: &str) -> Printed {
        self.expect(code, &format!("study study.json -o study --backend cpu --threads 1 {flags}"))
    }

    /// Every file under `name`, with its content.
    pub fn snapshot(&self, name: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        files(&self.path(name))
    }

    /// The cells of a CSV file, by column.
    pub fn cells(&self, name: &str) -> BTreeMap<String, Vec<String>> {
        let mut reader = csv::Reader::from_path(self.path(name)).unwrap();
        let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
        let column = |index: usize| rows.iter().map(|row| row[index].to_owned()).collect();
        reader.headers().unwrap().iter().enumerate().map(|(index, name)| (name.to_owned(), column(index))).collect()
    }
}

fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths
        .flat_map(|path| if path.is_dir() { files(&path) } else { [(path.clone(), fs::read(path).unwrap())].into() })
        .collect()
}

#[track_caller]
pub fn assert_near(name: &str, found: &[f64], expected: &[f64], scale: f64) {
    let near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= 1e-6 * scale);
    assert!(near && found.len() == expected.len(), "{name}: {found:?} is not {expected:?}");
}

pub fn peak(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, |peak, value| peak.max(value.abs()))
}
