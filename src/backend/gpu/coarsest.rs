//! The dense inverse of the coarsest level, without what ties repeat and supports leave zero.

use super::array::Array;
use super::engine::Engine;
use super::kernels::Kernel;
use super::mirror::Mirror;
use crate::linear::NONE;

/// As `shaders/precond/coarsest.wgsl` reads it.
pub struct Inverse {
    places: Mirror,
    matrix: Array,
    width: usize,
}

impl Inverse {
    pub fn new(engine: &Engine) -> Self {
        Self { places: Mirror::new(engine, 4), matrix: engine.zeros(0, 4), width: 0 }
    }

    /// Takes the `whole` matrix, row by row, for a level whose points have these `owners`.
    pub fn set(&mut self, engine: &mut Engine, whole: &[f32], owners: &[u32]) {
        let rows: Vec<&[f32]> = whole.chunks(3 * owners.len()).collect();
        let columns: Vec<usize> = (0..rows.len()).filter(|&column| rows.iter().any(|row| row[column] != 0.0)).collect();
        let (mut places, mut matrix) = (Vec::new(), Vec::new());
        for (component, row) in rows.iter().enumerate() {
            let owned = 3 * owners[component / 3] as usize + component % 3;
            if owned < component && rows[owned] == *row {
                places.push(places[owned]);
            } else if row.iter().all(|&entry| entry == 0.0) {
                places.push(NONE);
            } else {
                places.push((matrix.len() / columns.len()) as u32);
                matrix.extend(columns.iter().map(|&column| row[column]));
            }
        }
        places.extend(columns.iter().map(|&column| column as u32));
        self.places.set(engine, &places);
        engine.fill(&mut self.matrix, &matrix);
        self.width = columns.len();
    }

    /// y = that matrix times x, on a level of `points`.
    pub fn apply(&self, engine: &mut Engine, points: usize, x: &Array, y: &Array) {
        let launch = Kernel::Coarsest.over(points).each(12 * self.width, 6 * self.width);
        engine.run(launch.words(&[self.width]), &[&self.places.array, &self.matrix, x, y]);
    }
}
