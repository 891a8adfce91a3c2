//! One generated scene of each family. `cargo bench --bench robustness` runs a thousand.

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

#[test]
fn a_scene_of_each_family_is_right_at_default_settings() {
    let backend = std::env::var("OSCULATE_TEST_BACKEND").unwrap_or_else(|_| "cpu".to_owned());
    let mut faults = Vec::new();
    for (name, ..) in families::FAMILIES {
        let seed = (0..).find(|&seed| families::of(seed).0 == name).unwrap();
        let (trial, frame) = families::generate(seed, families::FORMAT);
        let verdict = verdict::judge(&trial, &frame, &command::solve(&trial.scene.to_string(), &[], &backend, ""));
        if verdict != verdict::Verdict::Right {
            faults.push(format!("{name}, seed {seed}: {verdict:?}"));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
