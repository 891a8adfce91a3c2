//! What one solution of a scene costs, and the reactions that it finds.

use super::command;
use super::scenes::Scene;

pub struct Measure {
    /// Newton iterations, Krylov iterations and CPU seconds.
    pub cost: [f64; 3],
    forces: Vec<f64>,
    peak: f64,
    rubs: bool,
}

impl Measure {
    pub fn take(scene: &Scene, without: &str) -> Result<Self, String> {
        let run = command::solve(&scene.text, &scene.overrides, "cpu", without)?;
        let history = run.table("history.csv").map_err(|error| error.to_string())?;
        let is_force = |name: &str| [".fx", ".fy", ".fz"].iter().any(|end| name.ends_with(end));
        let mut coefficients = scene.text.split("\"friction\":").skip(1).map(str::trim_start);
        Ok(Self {
            cost: [run.count("newton_iterations"), run.count("linear_iterations"), run.cpu_seconds()],
            peak: command::peak_force(&history),
            forces: history.into_iter().flatten().filter(|(name, _)| is_force(name)).map(|(_, force)| force).collect(),
            rubs: coefficients.any(|text| {
                text.split([',', '}', '\n'])
                    .next()
                    .and_then(|number| number.parse::<f64>().ok())
                    .is_some_and(|mu| mu > 0.0)
            }),
        })
    }

    /// The largest change of a reaction over the peak reaction, if it is more than the path explains.
    pub fn unexplained_change(&self, other: &Self) -> Option<f64> {
        let change = self.forces.iter().zip(&other.forces).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        // Other sub-steps give friction another path. Without it, only the solver's tolerances are left.
        (change > self.peak * if self.rubs { 0.05 } else { 1e-3 }).then_some(change / self.peak)
    }
}
