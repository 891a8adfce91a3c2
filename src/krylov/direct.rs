//! Direct solves on the host.

use crate::backend::{Backend, Vector};
use crate::error::{Error, Result};
use crate::host;
use crate::linear::{Elimination, Factorisation, Matrix};
use crate::math::Real;

/// Asking the system for its free memory would take longer than factors of this size do.
const TRIFLING_BYTES: u64 = 16 << 20;

/// An error if the factors would not fit in memory.
pub fn factorise(matrix: &Matrix<impl Real>) -> Result<Factorisation> {
    let elimination = Elimination::new(matrix);
    let needed = elimination.bytes();
    if needed > TRIFLING_BYTES
        && let Some(free) = host::left_on_host().filter(|&free| free < needed + needed / 4)
    {
        let [needed, free] = [needed + needed / 4, free].map(|bytes| bytes as f64 / 1e6);
        return Err(Error::Resource(format!(
            "a direct solve needs about {needed:.1} MB more host memory, and {free:.1} MB are left; use fewer elements or a lower degree"
        )));
    }
    Ok(Factorisation::new(elimination, matrix))
}

pub fn solve(backend: &mut dyn Backend, factors: &Factorisation, rhs: Vector, solution: Vector) -> Result<()> {
    let mut values = backend.read(rhs)?;
    factors.solve(&mut values);
    backend.write(solution, &values);
    Ok(())
}
