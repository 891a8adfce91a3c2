//! A scene, and what analysis says of its answer.

use serde_json::Value;

pub struct Trial {
    pub scene: Value,
    /// The resultant of the loads, from the end of the first stage on.
    pub load: [f64; 3],
    pub checks: Vec<Check>,
}

/// A column of the history, or the ratio of two written as `"a / b"`, at the end of a stage.
pub struct Check {
    pub stage: u32,
    pub quantity: String,
    pub value: f64,
    pub tolerance: f64,
}

impl Trial {
    pub fn new(scene: Value) -> Self {
        Self { scene, load: [0.0; 3], checks: Vec::new() }
    }

    pub fn loaded(self, load: [f64; 3]) -> Self {
        Self { load, ..self }
    }

    /// Stages count from 1.
    pub fn expect(self, stage: u32, quantity: &str, value: f64, share: f64) -> Self {
        self.expect_within(stage, quantity, value, share * value.abs())
    }

    pub fn expect_within(mut self, stage: u32, quantity: &str, value: f64, tolerance: f64) -> Self {
        self.checks.push(Check { stage, quantity: quantity.into(), value, tolerance });
        self
    }
}
