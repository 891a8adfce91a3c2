//! Closest points on a face of an unrefined patch.

use nalgebra::{Matrix2, Matrix3x2, Vector2};

use super::measure::INSET;
use super::net::{Bounds, Net, Side};
use crate::math::{Mat3, Vec3};

/// A face with a grid of samples, from which searches start.
pub struct Sheet<'a> {
    net: &'a Net,
    side: Side,
    outward: f64,
    /// Around the control points, and so around the face.
    pub hull: Bounds,
    pub samples: Vec<Spot>,
}

/// A point of a face.
#[derive(Clone, Copy)]
pub struct Spot {
    along: Vector2<f64>,
    tangents: Matrix3x2<f64>,
    pub position: Vec3,
    /// Outward and of unit length, or zero on a collapsed edge.
    pub normal: Vec3,
}

impl<'a> Sheet<'a> {
    pub fn new(net: &'a Net, side: Side, outward: f64) -> Self {
        let hull = Bounds::around(net.face_points(side).into_iter().map(|point| net.points[point]));
        let mut sheet = Self { net, side, outward, hull, samples: Vec::new() };
        let counts = side.tangents().map(|axis| (2 * net.bases[axis].functions()).clamp(8, 64));
        let along = |index: usize, count: usize| (index as f64 / count as f64).clamp(INSET, 1.0 - INSET);
        let grid = net.on_face(side, counts.map(|count| (0..=count).map(|index| along(index, count)).collect()));
        let spot =
            |([i, j], at): ([usize; 2], _)| sheet.spot(Vector2::new(along(i, counts[0]), along(j, counts[1])), at);
        sheet.samples = grid.map(spot).collect();
        sheet
    }

    fn at(&self, along: Vector2<f64>) -> Spot {
        self.spot(along, self.net.at(self.side.parameters(along.into())))
    }

    fn spot(&self, along: Vector2<f64>, (position, slopes): (Vec3, Mat3)) -> Spot {
        let [a, b] = self.side.tangents().map(|axis| slopes.column(axis).into_owned());
        let normal = (a.cross(&b) * self.outward).try_normalize(0.0).unwrap_or_default();
        Spot { along, tangents: Matrix3x2::from_columns(&[a, b]), position, normal }
    }

    pub fn nearest_sample(&self, point: &Vec3) -> Spot {
        let distances = self.samples.iter().map(|spot| ((spot.position - point).norm_squared(), spot));
        *distances.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(&self.samples[0], |nearest| nearest.1)
    }

    /// Gauss-Newton steps from the nearest sample, kept on the face and halved until they gain.
    pub fn closest(&self, point: &Vec3) -> Spot {
        let mut best = self.nearest_sample(point);
        for _ in 0..30 {
            let offset = point - best.position;
            let mut pull = best.tangents.transpose() * offset;
            let mut metric = best.tangents.transpose() * best.tangents;
            metric += Matrix2::identity() * (1e-14 * metric.trace());
            for c in 0..2 {
                // At an edge that blocks the way, slide along it.
                if best.along[c] == f64::from(pull[c] > 0.0) {
                    (pull[c], metric.m12, metric.m21) = (0.0, 0.0, 0.0);
                }
            }
            let step = metric.try_inverse().map(|inverse| inverse * pull);
            let Some(step) = step.filter(|step| (1e-10..f64::INFINITY).contains(&step.norm())) else { break };
            let trial = |halvings| self.at((best.along + step * 0.5_f64.powi(halvings)).map(|t| t.clamp(0.0, 1.0)));
            let Some(better) = (0..10).map(trial).find(|spot| (point - spot.position).norm() < offset.norm()) else {
                break;
            };
            best = better;
        }
        best
    }
}
