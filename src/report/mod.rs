//! `report.html` and the SVG plots of a run.
//!
//! Curves come from the folder's `history.csv`. Pictures are appended to a file of their own as
//! steps converge, so a checkpoint need hold nothing of the report.

mod contact_map;
mod curves;
mod frame;
mod history;
mod journal;
pub mod page;
pub mod plot;
mod rice;
mod rows;
mod skin;
mod tool;

use std::path::{Path, PathBuf};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
pub use history::{Abscissa, History};
use serde_json::json;

use self::frame::Frame;
use self::journal::Journal;
use self::page::Page;
use self::skin::Skin;
use crate::error::Result;
use crate::math::Vec3;
use crate::model::Model;
use crate::terms::ContactPoint;

pub const PAGE: &str = "report.html";
const JOURNAL: &str = "report.frames";
const MAX_FRAMES: usize = 36;
/// The numbers in all frames of a page, at about a byte each in base 64.
const FRAME_NUMBERS: usize = 3_700_000;
/// The contact points of one frame, over all contacts.
const CLOUD_POINTS: usize = 4000;

/// Collects the pictures of a run.
pub struct Report<'m> {
    model: &'m Model,
    folder: PathBuf,
    skin: Skin,
    journal: Journal,
    /// The last step offered, if it was not kept: a run that ends early still shows where it stood.
    latest: Option<(usize, Vec<Vec3>)>,
}

/// What the head of the page says.
pub struct Heading<'a> {
    pub title: &'a str,
    /// Such as ("Backend", "cpu") and ("DOFs", "2,904").
    pub facts: &'a [(&'a str, String)],
    pub warnings: &'a [String],
    /// Why the run ended early.
    pub failure: Option<&'a str>,
}

impl<'m> Report<'m> {
    /// Starts in `folder`, keeping the pictures there of the first `steps_done` steps.
    pub fn open(model: &'m Model, folder: &Path, steps_done: usize) -> Result<Self> {
        let skin = Skin::new(model);
        let journal = Journal::open(&folder.join(JOURNAL), skin.positions.len(), steps_done)?;
        Ok(Self { model, folder: folder.to_owned(), skin, journal, latest: None })
    }

    /// Whether step `number` gets a picture.
    pub fn keeps(&self, number: usize) -> bool {
        let steps: Vec<usize> = self.model.stages.iter().map(|stage| stage.steps).collect();
        is_kept(number, &steps, self.frame_budget())
    }

    /// Offers converged step `number`, before its checkpoint. `points(contact)` is called only if it is kept.
    pub fn record(
        &mut self,
        number: usize,
        displacement: &[Vec3],
        points: impl Fn(usize) -> Vec<ContactPoint>,
    ) -> Result<()> {
        // A resumed run offers its checkpoint's step again, in case a full disk cut that picture short.
        if self.journal.frames().last().is_some_and(|frame| frame.step == number) {
            return Ok(());
        }
        if !self.keeps(number) {
            self.latest = Some((number, displacement.to_vec()));
            return Ok(());
        }
        self.latest = None;
        let (mut frame, contacts) = (self.frame(number, displacement), self.model.contacts.len());
        (0..contacts).for_each(|contact| frame.add_contact(&points(contact), CLOUD_POINTS.div_ceil(contacts)));
        self.journal.append(frame)
    }

    /// Writes the page and the plots, for a finished, failed or interrupted run. `history.csv` must be flushed.
    pub fn write(&self, heading: &Heading) -> Result<()> {
        let history = History::read(&self.folder.join("history.csv"))?;
        let mut page = Page::new(heading);
        page.markup(include_str!("web/viewer.html"));
        let contact = [curves::contacts(self.model, &history), self.contact_maps()].into_iter().flatten().collect();
        let sections = [
            ("Reactions", curves::reactions(self.model, &history)),
            ("Motion", curves::motion(self.model, &history)),
            ("Force against travel", curves::forces_against_travel(self.model, &history)),
            ("Ties and probes", curves::ties_and_probes(self.model, &history)),
            ("Contact", contact),
            ("Effort", curves::effort(&history)),
        ];
        for (title, plots) in sections {
            page.plots(title, &plots, &self.folder)?;
        }
        let latest = self.latest.as_ref().map(|(number, displacement)| self.frame(*number, displacement));
        page.data("model", [self.description()]);
        let frames = thinned(self.journal.frames(), self.frame_budget()).chain(&latest);
        page.data("frame", frames.map(Frame::to_json));
        page.script(&[
            include_str!("web/data.js"),
            include_str!("web/colour.js"),
            include_str!("web/raster.js"),
            include_str!("web/bodies.js"),
            include_str!("web/map.js"),
            include_str!("web/controls.js"),
        ]);
        page.save(&self.folder.join(PAGE))
    }

    fn frame_budget(&self) -> usize {
        (FRAME_NUMBERS / Frame::numbers(self.skin.positions.len(), CLOUD_POINTS)).clamp(1, MAX_FRAMES)
    }

    fn frame(&self, step: usize, displacement: &[Vec3]) -> Frame {
        Frame::new(step, &self.skin.fields(self.model, displacement))
    }

    fn contact_maps(&self) -> Vec<plot::Plot> {
        let Some(Frame { step, contacts: clouds, facing, .. }) = self.journal.frames().last() else {
            return Vec::new();
        };
        let named = self.model.contacts.iter().zip(clouds).zip(facing).take(curves::MAX_SUBJECTS);
        named.filter_map(|((contact, cloud), &along)| contact_map::plot(&contact.name, *step, cloud, along)).collect()
    }

    /// What all frames share, as JSON; `web/data.js` gives its type.
    fn description(&self) -> String {
        let Self { model, skin, .. } = self;
        let positions =
            skin.positions.iter().map(|at| [at.x, at.y, at.z].map(|coordinate| (coordinate as f32).to_le_bytes()));
        let stages = model.stages.iter().zip(Abscissa::of_stages(model));
        json!({
            "length": model.units.length,
            "parts": skin.parts,
            "positions": BASE64_STANDARD.encode(positions.collect::<Vec<_>>().as_flattened().as_flattened()),
            "contacts": model.contacts.iter().map(|contact| &contact.name).collect::<Vec<_>>(),
            "stages": stages.map(|(stage, abscissa)| json!({"name": stage.name, "abscissa": abscissa})).collect::<Vec<_>>(),
            "colours": plot::COLOUR_SCALE,
        })
        .to_string()
    }
}

/// Whether step `number` is among at most `budget` that are spread evenly and, if those are few, end the stages.
fn is_kept(number: usize, stage_steps: &[usize], budget: usize) -> bool {
    let total: usize = stage_steps.iter().sum();
    let ends = if 3 * stage_steps.len() <= budget { stage_steps } else { &[] };
    let ends_stage = (1..=ends.len()).any(|count| ends[..count].iter().sum::<usize>() == number);
    total <= budget || ends_stage || is_pick(number, total, budget - ends.len().saturating_sub(1))
}

/// Whether `number`, from 1, is one of `picks` spread evenly over `total`, the last included.
fn is_pick(number: usize, total: usize, picks: usize) -> bool {
    number * picks / total != (number - 1) * picks / total
}

/// A run resumed with more stages can have gathered more frames than its budget.
fn thinned(frames: &[Frame], budget: usize) -> impl Iterator<Item = &Frame> {
    (1..).zip(frames).filter(move |&(number, _)| is_pick(number, frames.len(), budget)).map(|(_, frame)| frame)
}

/// Deletes the files that a report wrote in `folder`, and no others.
pub fn remove(folder: &Path) -> Result<()> {
    [PAGE, JOURNAL].iter().try_for_each(|name| page::remove_file(&folder.join(name)))?;
    page::remove_plots(folder)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn kept_steps_fit_the_budget_and_end_the_stages() {
        let kept = |steps: &[usize], budget| -> Vec<usize> {
            (1..=steps.iter().sum()).filter(|&number| is_kept(number, steps, budget)).collect()
        };
        assert_eq!(kept(&[2, 2], 36), [1, 2, 3, 4]);
        assert_eq!(kept(&[5, 5], 1), [10]);
        assert_eq!(kept(&[1; 100], 4), [25, 50, 75, 100]);
        let ironing = kept(&[70, 540], 27);
        assert!(ironing.len() == 27 && ironing.contains(&70) && ironing.contains(&610));
    }
}
