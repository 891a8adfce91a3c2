//! One dispatch, and what it costs.

use std::ops::Range;

use super::kernels::Kernel;
use super::pipelines::{Program, Special};
use crate::backend::{Cost, Costs};

#[derive(Clone, Copy)]
pub struct Launch<'a> {
    pub program: Program,
    pub count: usize,
    /// What it reads and writes, counting data that many invocations share once.
    bytes: usize,
    /// Additions and multiplications of `real`.
    operations: usize,
    pub reals: &'a [f64],
    pub words: &'a [usize],
}

impl Kernel {
    /// `count` invocations or workgroups, with f32 as `real`.
    pub fn over(self, count: usize) -> Launch<'static> {
        let program = Program { kernel: self, double: false, special: Special::default() };
        Launch { program, count, bytes: 0, operations: 0, reals: &[], words: &[] }
    }
}

impl<'a> Launch<'a> {
    pub fn double(self, double: bool) -> Self {
        Self { program: Program { double, ..self.program }, ..self }
    }

    pub fn special(self, special: Special) -> Self {
        Self { program: Program { special, ..self.program }, ..self }
    }

    pub fn reals(self, reals: &'a [f64]) -> Self {
        Self { reals, ..self }
    }

    pub fn words(self, words: &'a [usize]) -> Self {
        Self { words, ..self }
    }

    /// Adds the cost of each of its `count`.
    pub fn each(self, bytes: usize, operations: usize) -> Self {
        self.besides(self.count, bytes, operations)
    }

    /// Adds the cost of `items` other things.
    pub fn besides(self, items: usize, bytes: usize, operations: usize) -> Self {
        Self { bytes: self.bytes + items * bytes, operations: self.operations + items * operations, ..self }
    }

    /// Its time, as the bytes that a common card would stream in it.
    pub fn weight(&self) -> usize {
        self.bytes + if self.program.double { 2 * self.operations } else { self.operations / 16 }
    }

    pub fn book(&self, costs: &mut Costs) {
        let cost = phase_of(self.program.kernel, costs);
        cost.dispatches += 1;
        cost.bytes += self.bytes as u64;
        *if self.program.double { &mut cost.f64_operations } else { &mut cost.f32_operations } +=
            self.operations as u64;
    }
}

fn phase_of(kernel: Kernel, costs: &mut Costs) -> &mut Cost {
    use Kernel::*;
    match kernel {
        Flux | Force | Lines | Swell | Scatter => &mut costs.residual,
        Points | Stiffness | Coupling | Shift => &mut costs.stiffness,
        Diagonal | Galerkin | Coarsen | SafeDiagonal | Jacobi | PatchGather | PatchInvert => &mut costs.preconditioner,
        Assemble | AssembleMortar => &mut costs.contact,
        _ if ["contact/", "mortar/"].iter().any(|folder| kernel.path().starts_with(folder)) => &mut costs.contact,
        _ => &mut costs.krylov,
    }
}

/// Cuts `0..count` into runs whose sizes add up to at most `limit`; an item that is larger is a run of its own.
pub fn split(count: usize, limit: usize, size: impl Fn(usize) -> usize) -> Vec<Range<usize>> {
    let (mut runs, mut start, mut total) = (Vec::new(), 0, 0);
    for item in 0..count {
        let size = size(item);
        if item > start && total + size > limit {
            runs.push(start..item);
            (start, total) = (item, 0);
        }
        total += size;
    }
    runs.extend((start < count).then_some(start..count));
    runs
}

/// Cuts `range` into runs of `limit`.
pub fn pieces(range: Range<usize>, limit: usize) -> impl Iterator<Item = Range<usize>> {
    let (limit, end) = (limit.max(1), range.end);
    range.step_by(limit).map(move |start| start..end.min(start + limit))
}

pub fn overlap(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    a.start.max(b.start)..a.end.min(b.end)
}

/// The least range that holds both.
pub fn hull(a: Range<usize>, b: Range<usize>) -> Range<usize> {
    a.start.min(b.start)..a.end.max(b.end)
}

/// A record of a table.
pub fn quad(words: [usize; 4]) -> [u32; 4] {
    words.map(|word| word as u32)
}
