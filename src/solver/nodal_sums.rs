//! Surface forces summed by point, in the order in which the points first came.

use crate::linear::NONE;
use crate::math::Vec3;

pub struct NodalSums {
    /// By mesh point: its index in `points`, or [`NONE`].
    places: Vec<u32>,
    pub points: Vec<u32>,
    pub values: Vec<Vec3>,
}

impl NodalSums {
    pub fn new(mesh_points: usize) -> Self {
        Self { places: vec![NONE; mesh_points], points: Vec::new(), values: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.points.drain(..).for_each(|point| self.places[point as usize] = NONE);
        self.values.clear();
    }

    pub fn add(&mut self, points: &[u32], values: &[Vec3]) {
        for (&point, value) in points.iter().zip(values) {
            let place = &mut self.places[point as usize];
            if *place == NONE {
                *place = self.points.len() as u32;
                self.points.push(point);
                self.values.push(Vec3::zeros());
            }
            self.values[*place as usize] += value;
        }
    }
}
