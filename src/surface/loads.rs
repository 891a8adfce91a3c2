//! Pressure and traction on faces.

use rayon::prelude::*;

use super::{Cells, Functions, tangents};
use crate::linear::{Block, DenseTerms};
use crate::math::{Mat3, Vec3, gauss_legendre};
use crate::model::{Face, Mesh};

/// The faces that one load acts on.
#[derive(Debug)]
pub struct SurfaceLoad {
    pub cells: Cells,
    rule: Vec<(f64, f64)>,
}

/// What a load adds to the residual and to the tangent.
#[derive(Debug, Default)]
pub struct SurfaceTerms {
    /// By node of the load's cells.
    pub residual: Vec<Vec3>,
    /// By cell: its nodes by its nodes. Empty unless asked for.
    pub stiffness: Vec<Vec<Block>>,
}

impl SurfaceLoad {
    pub fn new(mesh: &Mesh, faces: &[Face]) -> Self {
        let order = faces.iter().map(|&face| Cells::order_of(mesh, face)).max().unwrap_or(2);
        let mut cells = Cells::new(order);
        cells.add_faces(mesh, faces);
        Self { cells, rule: gauss_legendre(order + 1) }
    }

    /// r_a = ∫ R_a (p n − t) da, on the surface through the control points at `place`.
    ///
    /// With `linearise`, also the derivative of the pressure term by those points.
    pub fn terms(
        &self,
        pressure: f64,
        traction: Vec3,
        place: impl Fn(usize) -> Vec3 + Sync,
        linearise: bool,
    ) -> SurfaceTerms {
        let cells = &self.cells;
        let of_cell = |cell: usize| {
            let (count, side) = (cells.points_of(cell).len(), cells.cells[cell].side);
            let (mut residual, mut stiffness) =
                (vec![Vec3::zeros(); count], vec![[0.0; 9]; if linearise { count * count } else { 0 }]);
            let (mut net, mut functions) = (vec![[0.0; 4]; cells.order * cells.order], Functions::new());
            cells.fill_net(cell, &place, &mut net);
            for (&(s, by_s), &(t, by_t)) in self.rule.iter().flat_map(|s| self.rule.iter().map(move |t| (s, t))) {
                let (jet, push) = (tangents(&net, cells.order, [s, t]), pressure * side * by_s * by_t);
                let force = jet.area_vector() * push - traction * (jet.area_vector().norm() * by_s * by_t);
                cells.functions(cell, [s, t], &mut functions);
                residual.iter_mut().zip(&functions).for_each(|(sum, function)| *sum += force * function[0]);
                for (column, &[_, slope_0, slope_1]) in functions.iter().enumerate().filter(|_| linearise) {
                    // δ(τ₁ × τ₂) = (R,₂ τ₁ − R,₁ τ₂) × δx; the transpose stores it row by row.
                    let turn: Mat3 =
                        ((jet.tangents[0] * slope_1 - jet.tangents[1] * slope_0) * push).cross_matrix().transpose();
                    for (row, function) in functions.iter().enumerate() {
                        stiffness[row * count + column]
                            .iter_mut()
                            .zip(&turn)
                            .for_each(|(sum, term)| *sum += (function[0] * term) as f32);
                    }
                }
            }
            (residual, stiffness)
        };
        let (residuals, stiffness): (Vec<_>, Vec<_>) = (0..cells.cells.len()).into_par_iter().map(of_cell).unzip();
        SurfaceTerms { residual: residuals.concat(), stiffness: if linearise { stiffness } else { Vec::new() } }
    }

    pub fn dense_terms(&self, terms: SurfaceTerms) -> DenseTerms {
        let shapes = self.cells.cells.iter().map(|cell| (cell.nodes.len(), cell.nodes.len())).collect();
        DenseTerms { points: self.cells.points.clone(), shapes, blocks: terms.stiffness.concat() }
    }
}
