//! A term's history at the last sub-step and at the last requested step.

use std::sync::Arc;

#[derive(Default)]
pub struct Ledger<H> {
    /// What the next sub-step starts from.
    pub latest: Arc<H>,
    /// What is reported and stored.
    pub kept: Arc<H>,
}

impl<H> Ledger<H> {
    pub fn new(history: H) -> Self {
        let kept = Arc::new(history);
        Self { latest: kept.clone(), kept }
    }

    pub fn commit(&mut self, history: H) {
        self.latest = Arc::new(history);
    }

    pub fn keep(&mut self) {
        self.kept = self.latest.clone();
    }

    pub fn roll_back(&mut self) {
        self.latest = self.kept.clone();
    }
}
