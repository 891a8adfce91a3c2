//! `osculate converge`.

use super::arguments::Converge;
use super::new_folder;
use super::print::{self, number, row, table};
use crate::converge::{self, Goal, Ladder, Level, Trend};
use crate::error::Result;
use crate::output::Folder;
use crate::simulation::{Options, Verbosity};

pub fn converge(arguments: &Converge) -> Result<()> {
    let (scene, source) = (arguments.source.load()?, &arguments.source.scene);
    let options = Options { source: Some(source.clone()), ..arguments.solving.options() };
    let folder = arguments.output.clone().map_or_else(|| new_folder(source, "converged"), Ok)?;
    let Converge { tolerance, max_dofs, max_seconds, .. } = *arguments;
    let goal = Goal { tolerance, columns: arguments.column.clone(), max_dofs, max_seconds };
    let report = |Level { change, dofs, seconds, indicator, .. }: &Level| {
        if options.verbosity == Verbosity::Progress {
            print::log(format_args!(
                "{dofs} DOFs, with {change}: about {} of the energy is error; {seconds:.1} s",
                percent(*indicator)
            ));
        }
    };
    let ladder = converge::converge(&scene, &goal, &options, &folder, report).inspect_err(|_| {
        if arguments.output.is_none() {
            Folder::discard_if_unused(&folder);
        }
    })?;
    ladder.warnings.iter().for_each(|warning| print::log(format_args!("warning: {warning}")));
    if arguments.json {
        print::json(&ladder)
    } else {
        print::result(&format!("{}{}", describe(&ladder), folder.display()))
    }
}

fn describe(ladder: &Ladder) -> String {
    let mut rows = vec![row(["column", "", "value", "error"])];
    rows.extend(ladder.columns.iter().map(|(name, own)| {
        let trend = match own.trend {
            Trend::Settled => "settled",
            Trend::Open => "not yet settled",
            Trend::Unbounded => "does not settle",
        };
        row([name, trend, &number(own.value, 6), &own.error.map_or("unknown".into(), percent)])
    }));
    table(&rows, 2)
}

fn percent(share: f64) -> String {
    format!("{}%", number(100.0 * share, 2))
}
