//! What a script read from a backend, and how closely two backends must agree on it.

use crate::linear::{Block, HELD, PATCHED};
use crate::math::Vec3;

/// What a result was computed in, which bounds its error relative to its largest entry.
#[derive(Clone, Copy)]
pub enum Rounding {
    /// Counts and indices.
    Not,
    Exact,
    /// f64 only if the device has it.
    Wide,
    Narrow,
    /// f32; without f64 also from f32 curvatures, which lose digits with the square of the degree.
    Curved,
    /// Without f64 the survey widens its tiles, and stays 10⁻³ of a cell clear of a pole.
    Survey,
    /// f32, amplified by the condition of a Schwarz patch.
    Inverted,
}

#[derive(Default)]
pub struct Trace(Vec<(String, Rounding, Vec<f64>)>);

impl Trace {
    pub fn note(&mut self, name: &str, rounding: Rounding, values: impl IntoIterator<Item = f64>) {
        self.0.push((format!("{name} (result {})", self.0.len()), rounding, values.into_iter().collect()));
    }

    pub fn points(&mut self, name: &str, rounding: Rounding, points: &[Vec3]) {
        self.note(name, rounding, points.iter().flatten().copied());
    }

    /// The points that block Jacobi smooths, and those that Schwarz patches do.
    pub fn relaxed(&mut self, points: &[Vec3], marks: &[u8]) {
        for (name, rounding, bit) in [("Jacobi", Rounding::Narrow, 0), ("Schwarz", Rounding::Inverted, PATCHED)] {
            let chosen = points.iter().zip(marks).filter(|(_, mark)| *mark & PATCHED == bit && *mark & HELD != HELD);
            let chosen: Vec<Vec3> = chosen.map(|(point, _)| *point).collect();
            if !chosen.is_empty() {
                self.points(name, rounding, &chosen);
            }
        }
    }

    pub fn blocks(&mut self, name: &str, blocks: &[Block]) {
        self.note(name, Rounding::Narrow, blocks.iter().flatten().map(|&value| value.into()));
    }

    pub fn assert_matches(&self, expected: &Self, double: bool) {
        assert_eq!(self.0.len(), expected.0.len());
        for ((name, rounding, values), (_, _, wanted)) in self.0.iter().zip(&expected.0) {
            let tolerance = match rounding {
                Rounding::Not => 0.0,
                Rounding::Exact => 1e-10,
                Rounding::Wide | Rounding::Survey if double => 1e-10,
                Rounding::Curved if double => 1e-4,
                Rounding::Survey | Rounding::Curved => 1e-3,
                Rounding::Wide | Rounding::Narrow => 1e-4,
                Rounding::Inverted => 2e-3,
            };
            assert_eq!(values.len(), wanted.len(), "{name}");
            let largest = wanted.iter().fold(0.0, |largest, value| value.abs().max(largest));
            assert!(largest > 0.0, "{name} tests nothing");
            for (index, (value, wanted)) in values.iter().zip(wanted).enumerate() {
                assert!(
                    (value - wanted).abs() <= tolerance * largest,
                    "{name}[{index}]: {value} for {wanted} of {largest}"
                );
            }
        }
    }
}
