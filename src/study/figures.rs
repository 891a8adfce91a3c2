//! The plots of a study.

use indexmap::IndexMap;

use super::curve::Points;
use super::hertz;
use super::measures::{Column, Finished, Measured};
use super::record::Record;
use super::spec::{Curve, Study};
use crate::report::plot::{BLACK, Plot, Series, bounds};
use crate::report::{Abscissa, History};

/// More curves than this also get one plot for each variant of the first axis.
const FEW_CURVES: usize = 5;
/// More than this get only those.
const MANY_CURVES: usize = 14;

/// The study's curves, or the largest reaction if it names none and has more than one step.
pub fn curves(study: &Study, measured: &mut Measured) -> Vec<Plot> {
    let fallback = measured.finished.first().filter(|_| study.curves.is_empty()).and_then(largest_force);
    let all = study.curves.iter().chain(fallback.iter().map(|curve| (&curve.column, curve)));
    let plots = all.flat_map(|(name, curve)| {
        let found = measured.each(name, |run| run.curve(curve));
        let label = found.iter().flatten().next().map(|found| found.1.clone()).unwrap_or_default();
        let lines: Vec<_> = found.into_iter().map(|found| Some(found?.0)).collect();
        overlays(measured.finished, &lines, || {
            let mut plot = Plot::new(format!("curve {name}"), &label, name).captioned(curve.to_string());
            plot.x.whole = label == Abscissa::STEP;
            plot
        })
    });
    plots.collect()
}

fn largest_force(run: &Finished) -> Option<Curve> {
    let forces = run.history.columns().filter(|(name, _)| History::is_force(name));
    let sizes = forces.filter(|(_, values)| values.len() > 1).map(|(name, values)| {
        (name, values.iter().filter(|value| !value.is_nan()).map(|value| value.abs()).sum::<f64>())
    });
    sizes.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(name, _)| Curve { column: name.to_owned(), ..Curve::default() })
}

/// Radial pressure, over Hertz's.
pub fn profiles(measured: &Measured) -> Vec<Plot> {
    let exact = || (0..=60).map(|at| (f64::from(at) * 1.5).to_radians().sin()).map(|r| [r, hertz::shape(r)]).collect();
    let plots = measured.profiles.iter().flat_map(|(name, lines)| {
        overlays(measured.finished, lines, || {
            let mut plot =
                Plot::new(format!("profile {name}"), "r / a", "p / p₀").captioned(format!("Radial pressure of {name}"));
            plot.y.from_zero = true;
            plot.with(Series { colour: BLACK, ..Series::line("Hertz", 0, exact()) })
        })
    });
    plots.collect()
}

/// Lays the line of each case on `blank` plots, which share one scale.
fn overlays(finished: &[Finished], lines: &[Option<Points>], blank: impl Fn() -> Plot) -> Vec<Plot> {
    let split = finished.len() > FEW_CURVES && finished[0].case.variants.len() > 1;
    let mut plots = Vec::new();
    if !split || finished.len() <= MANY_CURVES {
        plots.extend(grouped(finished, lines, 0, &blank));
    }
    if split {
        plots.extend(grouped(finished, lines, 1, &blank));
    }
    let heights = bounds(plots.iter().flat_map(Plot::heights));
    plots.iter_mut().for_each(|plot| plot.y.reach = heights);
    plots
}

/// One plot for each combination of the first `depth` axes.
fn grouped(finished: &[Finished], lines: &[Option<Points>], depth: usize, blank: impl Fn() -> Plot) -> Vec<Plot> {
    let (mut plots, mut labels) = (IndexMap::new(), indexmap::IndexSet::new());
    for (run, points) in finished.iter().zip(lines).filter_map(|(run, line)| Some((run, line.clone()?))) {
        let (group, rest) = run.case.variants.split_at(depth);
        let plot = plots.entry(group).or_insert_with(|| {
            let mut plot = blank();
            for variant in group {
                (plot.name, plot.caption) =
                    (format!("{} {variant}", plot.name), format!("{}, {variant}", plot.caption));
            }
            plot
        });
        plot.series.push(Series::line(rest.join(" "), labels.insert_full(rest).0, points));
    }
    plots.into_values().collect()
}

/// Each error against DOFs and against time.
pub fn errors(measured: &Measured) -> Vec<Plot> {
    let both = |column: &Column| {
        [
            error(measured.finished, column, "dofs", "Degrees of freedom", |record| record.dofs as f64),
            error(measured.finished, column, "time", "Wall-clock time (s)", |record| record.seconds),
        ]
    };
    measured.columns.iter().filter(|column| column.is_error).flat_map(both).collect()
}

/// One line along the first axis for each combination of the others.
fn error(finished: &[Finished], column: &Column, name: &str, label: &str, cost: fn(&Record) -> f64) -> Plot {
    let mut lines: IndexMap<&[String], Vec<(usize, [f64; 2])>> = IndexMap::new();
    for (run, value) in finished.iter().zip(&column.values) {
        let point = value.map(|value| (run.record.dofs, [cost(&run.record), value]));
        lines.entry(&run.case.variants[1..]).or_default().extend(point);
    }
    let mut plot = Plot::new(format!("{name} {}", column.name), label, &column.name);
    (plot.x.logarithmic, plot.y.logarithmic) = (true, true);
    for (index, (variants, mut line)) in lines.into_iter().enumerate().filter(|(_, (_, line))| !line.is_empty()) {
        line.sort_by_key(|point| point.0);
        plot.series.push(Series::line(variants.join(" "), index, line.into_iter().map(|point| point.1).collect()));
    }
    plot
}
