//! The tangent's rows and columns of the pressure fields.

use super::Gpu;
use super::array::Array;
use super::engine::Engine;
use super::kernels::Kernel;
use super::matrix::{Chunk, Values, quad};
use crate::backend::{Pressures, Vector};
use crate::error::Result;
use crate::linear::{Block, Level, Sweep};
use crate::solid::Mixed;

pub struct DevicePressures {
    coupling: Part,
    /// Rounded to f32.
    compliance: Part,
    /// By chunk of `compliance`: what that rounding left, which the residual needs.
    remainder: Vec<Values>,
    /// Those of [`crate::linear::Kronecker`].
    scales: Array,
    sweeps: [Array; 3],
    factors: Array,
    first_point: usize,
}

struct Part {
    chunks: Vec<Chunk>,
    values: Vec<Values>,
}

impl DevicePressures {
    pub fn new(engine: &mut Engine, Mixed { coupling, stencil, compliance, schur, .. }: &Mixed, level: &Level) -> Self {
        let [couplings, chunks] = [coupling, stencil].map(|stencil| Chunk::all(engine, stencil, &level.marks));
        let mut upload = |part: fn(f64) -> f32| -> Vec<Values> {
            chunks.iter().map(|chunk| chunk.upload(engine, stencil, |at| compliance[at].map(part))).collect()
        };
        let (values, remainder) =
            (upload(|entry| entry as f32), upload(|entry| (entry - f64::from(entry as f32)) as f32));
        let record = |sweep: &Sweep| quad([sweep.first, sweep.stride, sweep.count << 4 | sweep.reach, sweep.factors]);
        let columns = schur.factors.iter().flat_map(|block| block.data.0).map(|[x, y, z]| [x, y, z, 0.0]);
        Self {
            coupling: Part { values: couplings.iter().map(|chunk| chunk.zeros(engine)).collect(), chunks: couplings },
            compliance: Part { chunks, values },
            remainder,
            scales: engine.upload(&schur.scales),
            sweeps: schur.sweeps.each_ref().map(|sweeps| engine.upload(&sweeps.iter().map(record).collect::<Vec<_>>())),
            factors: engine.upload(&columns.collect::<Vec<_>>()),
            first_point: schur.points.start,
        }
    }

    /// Adds D y to the equations in `force`. Needs f64.
    pub fn add_compliance(&self, engine: &mut Engine, state: &Array, force: &Array) {
        for values in [&self.compliance.values, &self.remainder] {
            add_product(engine, &self.compliance.chunks, values, state, force);
        }
    }
}

fn add_product(engine: &mut Engine, chunks: &[Chunk], values: &[Values], x: &Array, y: &Array) {
    for (chunk, Values { heads, tails }) in chunks.iter().zip(values) {
        let launch = Kernel::Couple.over(chunk.rows.len()).double(y.stride == 24).steps(chunk.longest);
        engine.run(launch.words(&chunk.words()), &[&chunk.table, heads, tails, x, y]);
    }
}

impl Pressures for Gpu {
    fn assemble_coupling(&mut self, displacement: Vector) {
        let displacement = self.on_device(displacement);
        let Some(DevicePressures { coupling: Part { chunks, values }, .. }) = &self.pressures else { return };
        values.iter().flat_map(|values| [&values.heads, &values.tails]).for_each(|array| self.engine.clear(array));
        self.solid.assemble_coupling(&mut self.engine, &displacement, chunks, values);
    }

    fn coupling_blocks(&mut self) -> Result<Vec<Block>> {
        let Some((own, mixed)) = self.pressures.as_ref().zip(self.problem.mixed.as_ref()) else {
            return Ok(Vec::new());
        };
        Chunk::read_all(&mut self.engine, &own.coupling.chunks, &own.coupling.values, &mixed.coupling)
    }

    fn couple(&mut self, x: Vector, y: Vector) {
        let Some(own) = &self.pressures else { return };
        let (engine, x, y) = (&mut self.engine, self.store.array(x), self.store.array(y));
        engine.clear(y);
        [&own.coupling, &own.compliance].iter().for_each(|part| add_product(engine, &part.chunks, &part.values, x, y));
        self.levels[0].tie(engine, y);
    }

    fn solve_schur(&mut self, x: Vector, y: Vector) {
        let Some(own) = &self.pressures else { return };
        for (axis, sweeps) in own.sweeps.iter().enumerate() {
            self.engine.run(
                Kernel::Sweep.over(sweeps.len).steps(1024).words(&[own.first_point, axis]),
                &[sweeps, &own.factors, &own.scales, self.store.array(x), self.store.array(y)],
            );
        }
    }
}
