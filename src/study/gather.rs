//! From the folders of the cases to the table and the page.

use std::path::Path;

use super::case::{Case, Unfinished};
use super::figures;
use super::measures::{Finished, Measured};
use super::spec::Study;
use super::table::Table;
use crate::error::{Error, Result};
use crate::report::page::{Page, remove_plots};
use crate::report::{self, Heading, History};

/// The files that gathering writes, each with a text that marks it as a study's.
const FILES: [(&str, &str); 2] =
    [("study.csv", ",status,backend,threads,dofs,"), ("study.html", " · osculate</title>")];

pub struct Gathered {
    /// For the terminal.
    pub text: String,
    /// An error if a curve or a measure could not be taken.
    pub verdict: Result<()>,
}

/// An error if gathering would replace a file that no study wrote.
pub fn refuse_foreign_files(folder: &Path) -> Result<()> {
    let is_foreign = |(name, mark): &&(&str, &str)| {
        std::fs::read(folder.join(name))
            .is_ok_and(|bytes| !bytes.is_empty() && !String::from_utf8_lossy(&bytes).contains(mark))
    };
    FILES.iter().find(is_foreign).map_or(Ok(()), |(name, _)| {
        let path = folder.join(name);
        Err(Error::Input(format!("{} is not from a study; move it, or give -o another folder", path.display())))
    })
}

/// Writes `study.csv`, `study.html` and the plots. `outcomes` has the failures of this call, by case.
pub fn gather(study: &Study, cases: &[Case], outcomes: &[Result<()>], title: &str, folder: &Path) -> Result<Gathered> {
    let (mut finished, mut statuses, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
    for (case, outcome) in cases.iter().zip(outcomes) {
        match results(case, outcome) {
            Ok(results) => {
                finished.push(results);
                statuses.push("converged");
            }
            // A table without that case would replace the one that the newer version made with it.
            Err(newer @ Unfinished::Newer(_)) => {
                return Err(Error::Input(newer.explanation(case.number).unwrap_or_default()));
            }
            Err(why) => {
                warnings.extend(
                    why.explanation(case.number).map(|why| format!("case {}, {}: {why}", case.number, case.name)),
                );
                statuses.push(why.status());
            }
        }
    }
    let mut measured = Measured::new(study, &finished);
    let curves = figures::curves(study, &mut measured);
    let table = Table::new(study, cases, &statuses, &measured);
    if finished.is_empty() && statuses.contains(&Unfinished::Changed.status()) {
        let text = format!(
            "{}{}\nno case has results of its scene, so no file was changed\n",
            table.text(),
            warnings.join("\n")
        );
        return Ok(Gathered { text, verdict: Ok(()) });
    }
    let [table_path, page_path] = FILES.map(|(name, _)| folder.join(name));
    table.save(&table_path)?;

    let facts = [
        ("Scene", study.scene.file_name().unwrap_or_default().to_string_lossy().into_owned()),
        ("Cases finished", format!("{} of {}", finished.len(), cases.len())),
    ];
    let mut page = Page::new(&Heading {
        title,
        facts: &facts,
        warnings: &[&warnings[..], &measured.faults].concat(),
        failure: None,
    });
    study.description.iter().for_each(|description| page.note("description", description));
    let report = |case: &Case| Some(case.folder.join(report::PAGE)).filter(|path| path.is_file());
    let links: Vec<_> = cases.iter().map(|case| Some(report(case)?.strip_prefix(folder).ok()?.to_owned())).collect();
    table.blocks().iter().for_each(|block| page.table(block, &links));
    measured.remarks.iter().for_each(|remark| page.note("remark", remark));
    remove_plots(folder)?;
    page.plots("Curves", &curves, folder)?;
    page.plots("Pressure profiles", &figures::profiles(&measured), folder)?;
    page.plots("Error against size and time", &figures::errors(&measured), folder)?;
    page.save(&page_path)?;

    let files = format!("results in {} and {}", table_path.display(), page_path.display());
    let notes = measured.remarks.iter().chain(&warnings).chain([&files]).map(|note| format!("{note}\n"));
    let verdict = if measured.faults.is_empty() { Ok(()) } else { Err(Error::Input(measured.faults.join("\n"))) };
    Ok(Gathered { text: table.text() + &notes.collect::<String>(), verdict })
}

fn results<'c>(case: &'c Case, outcome: &Result<()>) -> Result<Finished<'c>, Unfinished> {
    let record = match (case.record(), outcome) {
        (Err(kept @ (Unfinished::Changed | Unfinished::Newer(_))), _) => Err(kept),
        (_, Err(error)) => Err(Unfinished::Failed(error.to_string())),
        (record, Ok(())) => record,
    }?;
    let history = History::read(&case.folder.join("history.csv"));
    let damaged = |error| Unfinished::Failed(format!("{error}; run it again with --case {} --force", case.number));
    Ok(Finished { case, record, history: history.map_err(damaged)? })
}
