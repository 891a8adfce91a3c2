//! Readers for the NURBS volumes that other programs write.

use std::path::Path;

use crate::error::Result;

/// A trivariate patch whose counts agree and whose numbers are finite; nothing else is checked.
#[derive(Debug, Clone, PartialEq)]
pub struct Volume {
    pub degree: [usize; 3],
    pub knots: [Vec<f64>; 3],
    /// Cartesian, u fastest, then v, then w.
    pub points: Vec<[f64; 3]>,
    pub weights: Vec<f64>,
}

/// The volumes of a geometry file, in its order; at least one.
pub fn read(_path: &Path) -> Result<Vec<Volume>> {
    todo!()
}
