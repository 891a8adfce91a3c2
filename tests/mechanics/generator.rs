//! A few of the generated scenes. `cargo bench --bench robustness` runs two hundred.

#[path = "../../benches/robustness/trial.rs"]
mod trial;

#[test]
fn generated_scenes_finish_in_balance_and_within_the_cone() {
    for seed in 0..6 {
        trial::run(seed, &crate::support::chosen_options()).unwrap_or_else(|fault| panic!("seed {seed}: {fault}"));
    }
}
