//! A contact pressure known at its active Gauss points, and its L2 distance from another.

use std::path::Path;

use rayon::prelude::*;

use super::neighbours::Tree;
use crate::math::{Mat3, Vec3};
use crate::report::History;

/// The points of a local fit.
const NEIGHBOURS: usize = 9;

#[derive(Clone, Copy)]
pub struct Point {
    pub reference: Vec3,
    pub position: Vec3,
    pub area: f64,
    pub pressure: f64,
}

/// Reads `contact/NAME.csv`; an error if the contact is open.
pub fn read(path: &Path) -> Result<Vec<Point>, String> {
    let table = History::read(path).map_err(|error| error.to_string())?;
    let columns = ["X", "Y", "Z", "x", "y", "z", "area", "pressure"].map(|name| table.column(name));
    let columns: Vec<&[f64]> = columns.into_iter().collect::<Result<_, _>>()?;
    let point = |row: usize| {
        let [reference, position] = [0, 3].map(|first| Vec3::from_fn(|axis, _| columns[first + axis][row]));
        Point { reference, position, area: columns[6][row], pressure: columns[7][row] }
    };
    let points: Vec<Point> = (0..columns[0].len()).map(point).filter(|point| point.pressure > 0.0).collect();
    if points.is_empty() { Err("the contact is open at the last step".into()) } else { Ok(points) }
}

/// The pressure anywhere on the slave's reference surface.
pub struct Field {
    points: Vec<Point>,
    tree: Tree,
}

impl Field {
    pub fn new(points: Vec<Point>) -> Self {
        Self { tree: Tree::new(points.iter().map(|point| point.reference)), points }
    }

    /// From the nearest point, along the least-squares slope of its neighbours.
    ///
    /// A penalty pressure is a smooth gap cut off at zero, so this also finds where the contact ends.
    fn at(&self, place: &Vec3) -> f64 {
        let found = self.tree.nearest(place, NEIGHBOURS);
        let near = || found.iter().map(|&(_, index)| &self.points[index]);
        if near().all(|point| found[0].0 > 9.0 * point.area) {
            return 0.0;
        }
        let nearest = &self.points[found[0].1];
        let (mut spread, mut rise) = (Mat3::zeros(), Vec3::zeros());
        for point in near() {
            let offset = point.reference - nearest.reference;
            spread += offset * offset.transpose();
            rise += offset * (point.pressure - nearest.pressure);
        }
        // The points lie on a surface, so the slope across it needs damping.
        let slope = (spread + Mat3::identity() * 1e-4 * spread.trace())
            .cholesky()
            .map_or(Vec3::zeros(), |factor| factor.solve(&rise));
        (nearest.pressure + slope.dot(&(place - nearest.reference))).max(0.0)
    }

    /// ‖p − q‖ / ‖q‖ for the `reference` q: over this contact's points, then over those of q where p is zero.
    pub fn error(&self, reference: &Self) -> f64 {
        let inside = self.integrate(|point| (point.pressure - reference.at(&point.reference)).powi(2));
        let outside =
            reference.integrate(|point| if self.at(&point.reference) > 0.0 { 0.0 } else { point.pressure.powi(2) });
        ((inside + outside) / reference.integrate(|point| point.pressure.powi(2))).sqrt()
    }

    fn integrate(&self, integrand: impl Fn(&Point) -> f64 + Sync) -> f64 {
        let sum = |points: &[Point]| points.iter().map(|point| point.area * integrand(point)).sum();
        self.points.par_chunks(4096).map(sum).collect::<Vec<f64>>().iter().sum()
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::math::gauss_legendre;

    /// The active points of `pressure(r)` on the unit square, with 12 × 12 in each element.
    pub fn quarter(elements: u32, pressure: impl Fn(f64) -> f64) -> Vec<Point> {
        let size = f64::from(elements).recip();
        let in_element = |element| {
            gauss_legendre(12).into_iter().map(move |(s, weight)| ((f64::from(element) + s) * size, weight * size))
        };
        let line: Vec<(f64, f64)> = (0..elements).flat_map(in_element).collect();
        let point = |(x, dx): (f64, f64), (y, dy): (f64, f64)| {
            let place = Vec3::new(x, y, 0.0);
            Point { reference: place, position: place, area: dx * dy, pressure: pressure(place.norm()) }
        };
        line.iter().flat_map(|&x| line.iter().map(move |&y| point(x, y))).filter(|point| point.pressure > 0.0).collect()
    }

    #[test]
    fn counts_the_ring_where_only_one_presses() {
        // For caps p = a² − r² and q = b² − r², with d = b² − a²: ‖p − q‖² = π (a² d² + d³/3) and ‖q‖² = π b⁶/3.
        let (a2, b2) = (0.4_f64, 0.8_f64);
        let distance = (a2 * (b2 - a2).powi(2) + (b2 - a2).powi(3) / 3.0).sqrt();
        let [small, large] = [(3, a2), (5, b2)].map(|(elements, top)| Field::new(quarter(elements, |r| top - r * r)));
        for (error, top) in [(small.error(&large), b2), (large.error(&small), a2)] {
            let expected = distance / (top.powi(3) / 3.0).sqrt();
            assert!((error / expected - 1.0).abs() < 2e-3, "{error} for {expected}");
        }
        assert!(Field::new(quarter(2, |r| b2 - r * r)).error(&large) < 1e-3);
    }
}
