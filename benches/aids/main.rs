//! What each aid of `src/policy.rs` gains: `cargo bench --bench aids [-- [--format N] [AID...]]`.

#[path = "../robustness/command.rs"]
mod command;
#[path = "../robustness/draw.rs"]
mod draw;
#[path = "../robustness/families/mod.rs"]
mod families;
#[allow(dead_code, reason = "the answers are compared with each other, not with analysis")]
#[path = "../robustness/frame.rs"]
mod frame;
mod measure;
mod scenes;
#[allow(dead_code, reason = "the answers are compared with each other, not with analysis")]
#[path = "../robustness/trial.rs"]
mod trial;

use std::process::ExitCode;

use measure::Measure;
use scenes::Scene;

fn main() -> ExitCode {
    let (known, mut aids, mut formats) = (known_aids(), Vec::new(), Vec::from_iter(1..=families::FORMAT));
    let mut arguments = std::env::args().skip(1).filter(|argument| argument != "--bench");
    while let Some(argument) = arguments.next() {
        if known.contains(&argument) {
            aids.push(argument);
        } else if let ("--format", Some(Ok(format))) = (argument.as_str(), arguments.next().map(|text| text.parse())) {
            formats = vec![format];
        } else {
            eprintln!("usage: aids [--format N] [AID...]; the aids are: {}", known.join(", "));
            return ExitCode::from(2);
        }
    }

    let mut baseline = Vec::new();
    for scene in formats.into_iter().flat_map(scenes::all) {
        match Measure::take(&scene, "") {
            Ok(measure) => baseline.push((scene, measure)),
            Err(why) => eprintln!("left out, since it stops with every aid on: {}: {why:.100}", scene.name),
        }
    }
    if baseline.is_empty() {
        return ExitCode::FAILURE;
    }
    let [newton, krylov, seconds] = total(baseline.iter().map(|(_, measure)| measure));
    println!(
        "All on: {} scenes, {newton} Newton and {krylov} Krylov iterations, {seconds:.1} s of CPU.",
        baseline.len()
    );
    println!("Ratios are without the aid over with it, on the scenes that finish both ways.\n");
    println!("| Aid | No longer finish | Newton | Krylov | CPU | Gains most on | Newton | Krylov | CPU |");
    println!("|---|---|--:|--:|--:|---|--:|--:|--:|");
    let changes: Vec<_> =
        if aids.is_empty() { known } else { aids }.iter().flat_map(|aid| compare(aid, &baseline)).collect();
    changes.iter().for_each(|change| eprintln!("{change}"));
    if changes.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// The command lists them when it is given a name that it does not know.
fn known_aids() -> Vec<String> {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let mut command = command::osculate();
    command.args(["run", "patch-test", "--backend", "cpu", "--output"]).arg(folder.path().join("out"));
    let output = command.env("OSCULATE_WITHOUT", "?").output().expect("the command must start");
    let message = String::from_utf8_lossy(&output.stderr);
    let (_, list) = message.split_once("choose from:").expect("the command must list its aids");
    list.split(',').map(|name| name.trim().into()).collect()
}

/// Prints the aid's row, and returns the reactions that it changes.
fn compare(aid: &str, baseline: &[(Scene, Measure)]) -> Vec<String> {
    let (mut stopped, mut pairs, mut changes) = (Vec::new(), Vec::new(), Vec::new());
    for (Scene { name, .. }, with, without) in
        baseline.iter().map(|(scene, with)| (scene, with, Measure::take(scene, aid)))
    {
        let Ok(without) = without else {
            stopped.push(name.as_str());
            continue;
        };
        if let Some(change) = with.unexplained_change(&without) {
            changes.push(format!("without {aid}, a reaction of {name} changes by {change:.1e} of the peak"));
        }
        pairs.push((name, with, without));
    }
    let overall = ratios(total(pairs.iter().map(|pair| pair.1)), total(pairs.iter().map(|pair| &pair.2)));
    // Counts repeat exactly and short times do not, so they choose the scene.
    let gain =
        |with: &Measure, without: &Measure| without.cost[0] * without.cost[1] / (with.cost[0] * with.cost[1]).max(1.0);
    let gains = pairs.iter().map(|(name, with, without)| (gain(with, without), name, ratios(with.cost, without.cost)));
    let best = gains.filter(|best| best.0 > 1.0).max_by(|a, b| a.0.total_cmp(&b.0));
    let best = best.map_or("none | | |".into(), |(_, name, ratios)| format!("{name} | {ratios}"));
    println!(
        "| {aid} | {} | {overall} | {best} |",
        if stopped.is_empty() { "none".into() } else { stopped.join("; ") }
    );
    changes
}

fn total<'a>(measures: impl Iterator<Item = &'a Measure>) -> [f64; 3] {
    measures.fold([0.0; 3], |sum, measure| [0, 1, 2].map(|i| sum[i] + measure.cost[i]))
}

fn ratios(with: [f64; 3], without: [f64; 3]) -> String {
    [0, 1, 2].map(|i| if with[i] > 0.0 { format!("{:.2}", without[i] / with[i]) } else { "–".into() }).join(" | ")
}
