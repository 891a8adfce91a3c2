//! How many generated scenes finish untouched: `cargo bench --bench robustness [-- FIRST END]`.

mod trial;

use osculate::{BackendChoice, Options};

fn main() {
    let range: Vec<u64> = std::env::args().filter_map(|argument| argument.parse().ok()).collect();
    let seeds = if let [first, end] = range[..] { first..end } else { 0..200 };
    let (mut finished, mut steps, mut iterations, mut cutbacks) = (0, 0, 0, 0);
    for seed in seeds.clone() {
        match trial::run(seed, &Options::new().backend(BackendChoice::Cpu).threads(1)) {
            Ok(outcome) => {
                let summary = outcome.summary();
                let (newton, seconds) = (summary.newton_iterations, summary.seconds.total);
                println!(
                    "seed {seed}: {} steps, {newton} iterations, {} cut-backs, {seconds:.1} s",
                    summary.steps, summary.cutbacks
                );
                (finished, steps, iterations, cutbacks) =
                    (finished + 1, steps + summary.steps, iterations + newton, cutbacks + summary.cutbacks);
            }
            Err(fault) => println!("seed {seed} FAILED: {fault}"),
        }
    }
    println!(
        "{finished} of {} finished: {steps} steps, {iterations} Newton iterations, {cutbacks} cut-backs",
        seeds.count()
    );
}
