//! One generated scene of each family that the defaults can solve. `cargo bench --bench robustness` runs them all.

#[allow(dead_code, reason = "only the benchmarks read the costs")]
#[path = "../../benches/robustness/command.rs"]
mod command;
#[path = "../../benches/robustness/draw.rs"]
mod draw;
#[path = "../../benches/robustness/families/mod.rs"]
mod families;
#[path = "../../benches/robustness/frame.rs"]
mod frame;
#[path = "../../benches/robustness/trial.rs"]
mod trial;
#[path = "../../benches/robustness/verdict.rs"]
mod verdict;

/// With the penalty on Gauss points that format 1 defaults to, these stop or miss their answer.
const BEYOND_FORMAT_1: [&str; 9] =
    ["folding", "stack", "rib", "ring", "capstan", "sleeve", "leaves", "pin", "untouched"];

fn judge(seed: u64) -> verdict::Verdict {
    let backend = std::env::var("OSCULATE_TEST_BACKEND").unwrap_or_else(|_| "cpu".to_owned());
    let (trial, frame) = families::generate(seed, families::FORMAT);
    verdict::judge(&trial, &frame, &command::solve(&trial.scene.to_string(), &[], &backend, ""))
}

#[test]
fn a_scene_of_each_family_is_right_at_default_settings() {
    let mut faults = Vec::new();
    for (name, ..) in families::all().filter(|(name, ..)| families::FORMAT > 1 || !BEYOND_FORMAT_1.contains(name)) {
        let seed = (0..).find(|&seed| families::of(seed).0 == name).unwrap();
        let verdict = judge(seed);
        if verdict != verdict::Verdict::Right {
            faults.push(format!("{name}, seed {seed}: {verdict:?}"));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// The master's edge covers slivers of the slave, whose gaps no stiffness closes as far as a short time step asks.
#[test]
fn an_impact_finishes_though_its_gaps_close_slowly() {
    assert_eq!(judge(1151), verdict::Verdict::Right);
}
