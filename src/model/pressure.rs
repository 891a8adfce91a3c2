//! The pressure field of a mixed patch: splines on its knots, one degree below its bulk.
//!
//! Its coefficients travel in the same vectors as the displacement. Three neighbours along axis 0 are the components
//! of one *pressure point*, and that point's weight turns them into stresses.

use std::ops::Range;
use std::sync::Arc;

use super::Mesh;
use crate::math::Vec3;
use crate::nurbs::Basis;

#[derive(Debug, Clone)]
pub struct PressureGrid {
    /// The index of its first point in the [`Mesh`].
    pub first: usize,
    pub bases: [Arc<Basis>; 3],
}

impl PressureGrid {
    pub fn functions(&self) -> [usize; 3] {
        self.bases.each_ref().map(|basis| basis.functions())
    }

    /// Points along each axis.
    pub fn shape(&self) -> [usize; 3] {
        let [along, across, layers] = self.functions();
        [along.div_ceil(3), across, layers]
    }

    pub fn points(&self) -> Range<usize> {
        self.first..self.first + self.shape().iter().product::<usize>()
    }

    /// The point and the component that hold a function.
    #[inline(always)]
    pub fn slot(&self, [i, j, k]: [usize; 3]) -> (usize, usize) {
        let [width, height, _] = self.shape();
        (self.first + (k * height + j) * width + i / 3, i % 3)
    }

    /// The slots at the ends of the rows that hold no function.
    pub fn spare_slots(&self) -> impl Iterator<Item = (usize, usize)> {
        let ([along, across, layers], end) = (self.functions(), 3 * self.shape()[0]);
        (0..across * layers).flat_map(move |row| (along..end).map(move |i| self.slot([i, row % across, row / across])))
    }
}

impl Mesh {
    /// Appends the pressure points of `patch`, whose shear modulus is `shear`.
    ///
    /// A point's weight is that modulus over the size of its elements. Its values are then lengths and its
    /// equations forces, of the size of the displacement's.
    pub fn add_pressures(&mut self, patch: usize, shear: f64) {
        let bases = self.patches[patch].bases.each_ref().map(|basis| Arc::new(basis.lowered()));
        let grid = PressureGrid { first: self.points.len(), bases };
        let [width, height, _] = grid.shape();
        for local in 0..grid.points().len() {
            let function = [3 * (local % width) + 1, local / width % height, local / width / height];
            let element = [0, 1, 2].map(|axis| {
                let spans = grid.bases[axis].support(function[axis].min(grid.functions()[axis] - 1));
                (spans.start + spans.end - 1) / 2
            });
            let centre = self.sample(patch, element, [0.5; 3], &[]);
            self.owners.push(self.points.len() as u32);
            self.points.push(centre.position);
            self.weights.push(shear / centre.jacobian.determinant().abs().cbrt());
        }
        self.patches[patch].pressures = Some(grid);
    }

    /// The index of the first pressure point; they come last.
    pub fn first_pressure_point(&self) -> usize {
        self.patches.iter().find_map(|patch| patch.pressures.as_ref()).map_or(self.points.len(), |grid| grid.first)
    }

    /// The pressure field of `state` at local coordinates `s`: zero in a patch without one, and on a knot the mean
    /// of both sides.
    pub fn pressure(&self, patch: usize, element: [usize; 3], s: [f64; 3], state: &[Vec3]) -> f64 {
        let Some(grid) = &self.patches[patch].pressures else { return 0.0 };
        let [us, vs, ws] = [0, 1, 2].map(|axis| shares(&grid.bases[axis], element[axis], s[axis]));
        let mut sum = 0.0;
        for (&(j, v), &(k, w)) in vs.iter().flat_map(|v| ws.iter().map(move |w| (v, w))) {
            for &(i, u) in &us {
                let (point, component) = grid.slot([i, j, k]);
                sum += u * v * w * self.weights[point] * state[point][component];
            }
        }
        sum
    }
}

/// The functions that are not zero at `s` in `span`, with their values.
fn shares(basis: &Basis, span: usize, s: f64) -> Vec<(usize, f64)> {
    let beside = match s {
        0.0 if span > 0 => Some((span - 1, 1.0)),
        1.0 if span + 1 < basis.spans() => Some((span + 1, 0.0)),
        _ => None,
    };
    let share = if beside.is_some() { 0.5 } else { 1.0 };
    let values = |(span, s)| (basis.first(span)..).zip(basis.evaluate(span, s).0.map(|value| share * value));
    [(span, s)].into_iter().chain(beside).flat_map(values).filter(|entry| entry.1 != 0.0).collect()
}
