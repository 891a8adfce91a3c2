//! The internal force where the device has no f64: the host's, and the device's estimate of it in f32.
//!
//! The estimate's error is measured against the host's force: at the first that a sub-step asks for, and at each that
//! is refined.

use rayon::prelude::*;

use super::Gpu;
use super::array::Array;
use super::vectors::Stamp;
use crate::backend::Vector;
use crate::error::Result;
use crate::math::Vec3;

/// Points for each task on the host.
const CHUNK: usize = 4096;

#[derive(Default)]
pub struct Estimates {
    pub error: Deviation,
    last: Vec<[f32; 4]>,
    /// The host's last force, its displacement, and a point of an inverted element.
    exact: (Vec<Vec3>, Option<Stamp>, Option<usize>),
    pub host_forces: u64,
}

/// The norm of an estimate's error.
#[derive(Clone, Copy, Default)]
pub enum Deviation {
    #[default]
    Unknown,
    /// The host's next force is to measure it.
    Wanted,
    Measured(f64),
}

impl Gpu {
    pub fn force_on_host(&mut self, displacement: Vector, force: Vector) -> Result<Option<usize>> {
        let estimate = matches!(self.estimates.error, Deviation::Wanted).then(|| self.record_estimate(displacement));
        self.engine.flush();
        let inverted = self.work_out_force(displacement, force);
        if let Some(estimate) = estimate {
            self.estimates.last = self.engine.read(&estimate, self.levels[0].points.count)?;
            self.estimates.measure();
        }
        self.engine.check().map(|()| inverted)
    }

    /// See [`crate::backend::Mechanics::estimate_force`].
    pub fn force_on_device(&mut self, displacement: Vector, force: Vector, allowed: f64) -> Result<Option<f64>> {
        // Pressure fields and thin bodies leave f32 no digit of a residual.
        let is_suited = self.problem.mixed.is_none() && !self.problem.hierarchy.thinness.needs_f64();
        let error = match self.estimates.error {
            Deviation::Measured(error) if error < allowed => error,
            Deviation::Unknown if is_suited && allowed > 0.0 && !self.engine.double() => {
                self.estimates.error = Deviation::Wanted;
                return Ok(None);
            }
            _ => return Ok(None),
        };
        self.begin_evaluation(displacement, force);
        let (estimate, mut last) = (self.record_estimate(displacement), Vec::new());
        let part = (&estimate, self.levels[0].points.count);
        // Only the host's word counts on an inverted element.
        if self.read_with_surveys(Some(part), |bytes| last = bytemuck::cast_slice(bytes).to_vec())?.is_some() {
            return Ok(None);
        }
        let points = self.store.host[force.index].par_iter_mut().zip(&last).with_min_len(CHUNK);
        points.for_each(|(force, estimate)| *force = widened(estimate));
        self.estimates.last = last;
        Ok(Some(error))
    }

    /// See [`crate::backend::Mechanics::refine_force`].
    pub fn refine_on_host(&mut self, displacement: Vector, force: Vector) -> Option<usize> {
        self.store.note_change(force);
        let inverted = self.work_out_force(displacement, force);
        self.estimates.measure();
        inverted
    }

    /// A term that changes its law asks for the same force again.
    fn work_out_force(&mut self, displacement: Vector, force: Vector) -> Option<usize> {
        let ((forces, known_at, inverted), stamp) = (&mut self.estimates.exact, self.store.stamp(displacement));
        if known_at.replace(stamp) != Some(stamp) {
            let state = &self.store.host[displacement.index];
            forces.resize(state.len(), Vec3::zeros());
            *inverted = self.problem.internal_force(state, forces);
            self.estimates.host_forces += 1;
        }
        self.store.host[force.index].copy_from_slice(forces);
        *inverted
    }

    fn record_estimate(&mut self, displacement: Vector) -> Array {
        let (state, points) = (self.on_device(displacement), self.levels[0].points.count);
        let [sum, remainder] = [3, 4].map(|slot| self.engine.scratch(slot, points, 16));
        let lost = |value: &Vec3| <[f32; 4]>::from(value.map(|own| (own - f64::from(own as f32)) as f32).push(0.0));
        self.engine.write(&remainder, &self.store.host[displacement.index].iter().map(lost).collect::<Vec<_>>());
        self.engine.clear(&sum);
        self.solid.add_internal_force(&mut self.engine, [&state, &remainder], &sum);
        sum
    }
}

impl Estimates {
    /// Compares the last estimate with the last exact force.
    fn measure(&mut self) {
        let errors = self.exact.0.iter().zip(&self.last).map(|(force, estimate)| force - widened(estimate));
        self.error = Deviation::Measured(errors.map(|error| error.norm_squared()).sum::<f64>().sqrt());
    }
}

fn widened(&[x, y, z, _]: &[f32; 4]) -> Vec3 {
    Vec3::new(x.into(), y.into(), z.into())
}
