//! An array that the host sets again and again, often to what it holds already.

use bytemuck::Pod;

use super::array::Array;
use super::engine::{Engine, as_reals};

pub struct Mirror {
    pub array: Array,
    held: Vec<u32>,
}

impl Mirror {
    pub fn new(engine: &Engine, stride: usize) -> Self {
        Self { array: engine.zeros(0, stride), held: Vec::new() }
    }

    /// Uploads `values`, unless they are those of last time.
    pub fn set<T: Pod>(&mut self, engine: &mut Engine, values: &[T]) {
        let words: &[u32] = bytemuck::cast_slice(values);
        if words != self.held {
            engine.fill(&mut self.array, words);
            words.clone_into(&mut self.held);
        }
    }

    /// The same as runs, which `shaders/shared/runs.wgsl` reads.
    pub fn set_runs(&mut self, engine: &mut Engine, words: &[u32]) {
        let (mut table, mut place) = (vec![0], 0);
        for run in words.chunk_by(|&a, &b| a.wrapping_add(1) == b) {
            table.extend([place, run[0]]);
            (table[0], place) = (table[0] + 1, place + run.len() as u32);
        }
        self.set(engine, &table);
    }

    /// The same in the device's best `real`.
    pub fn set_reals(&mut self, engine: &mut Engine, values: &[f64]) {
        if engine.double() { self.set(engine, values) } else { self.set(engine, &as_reals(values, false)) }
    }
}
