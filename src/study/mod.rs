//! Runs a scene over a table of variants and compares them.
//!
//! Each case is a call of `run` in a folder of its own. The stress measure needs the last
//! step's displacement, by mesh point, from its outcome.

use std::path::{Path, PathBuf};

use crate::error::Result;

/// Which part of a study a call does.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Task {
    /// Runs or resumes every unfinished case, then gathers.
    #[default]
    All,
    /// `--list`: one line for each case, with its number first.
    List,
    /// `--case N`: runs one case, counted from 1.
    Case(usize),
    /// `--gather`: compares the cases that have finished, and runs nothing.
    Gather,
}

/// How to run a study.
pub struct Options {
    pub task: Task,
    /// `-o`; by default `NAME-study`, so that separate calls meet in one folder.
    pub folder: Option<PathBuf>,
    /// `--set`, applied to every case after its own overrides.
    pub overrides: Vec<String>,
    /// Backend, threads, quiet, force and the stop flag of each case. The study sets its folder and `resume`.
    pub run: crate::run::Options,
}

/// Does `options.task` for a study file or built-in name, and writes the list or table to `out`.
pub fn study(_source: &Path, _options: &Options, _out: &mut dyn std::io::Write) -> Result<()> {
    todo!()
}
