//! The sums that terms add to.

use crate::backend::Vector;
use crate::contact::{Interfaces, Survey};
use crate::linear::{DenseTerms, NONE};
use crate::math::Vec3;

/// A nodal force below this, in the model's units, is the round-off of a gap.
const NO_FORCE: f64 = 1e-11;

/// Why a configuration has no residual.
#[derive(Debug, Clone, Copy)]
pub enum Defect {
    Inverted { point: usize },
    Tunnelled { contact: usize },
    NotFinite,
}

/// Internal less external force, in three parts: a vector of the backend, a few points on the host, and dead loads.
pub struct Forces {
    /// By mesh point, not yet summed over ties.
    pub bulk: Vector,
    /// The error that it may have, and that which it is taken to have if it is an estimate.
    pub allowed_error: f64,
    pub error: Option<f64>,
    /// Owners, in the order in which they first came, and their sums.
    pub points: Vec<u32>,
    pub values: Vec<Vec3>,
    /// How many of `points`, from the first, are in contact.
    pub in_contact: usize,
    /// The least distance that a surface must travel before it can touch another.
    pub clearance: f64,
    pub dead: Option<DeadLoads>,
    /// By mesh point: its index in `points`, or [`NONE`].
    places: Vec<u32>,
}

/// External forces that do not depend on the displacement.
#[derive(Clone)]
pub struct DeadLoads {
    /// Summed over ties.
    pub vector: Vector,
    /// The sum on each body, under its first point, and the force on each hub.
    pub resultants: Vec<(u32, Vec3)>,
}

impl Forces {
    pub fn new(bulk: Vector, mesh_points: usize) -> Self {
        let places = vec![NONE; mesh_points];
        Self {
            bulk,
            allowed_error: 0.0,
            error: None,
            points: Vec::new(),
            values: Vec::new(),
            in_contact: 0,
            clearance: f64::INFINITY,
            dead: None,
            places,
        }
    }

    pub fn clear(&mut self) {
        self.points.drain(..).for_each(|point| self.places[point as usize] = NONE);
        self.values.clear();
        (self.in_contact, self.clearance, self.dead, self.error) = (0, f64::INFINITY, None, None);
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

    /// Adds the forces of a contact, before any other surface force. Returns whether there are any.
    pub fn add_contact(&mut self, points: &[u32], values: &[Vec3]) -> bool {
        self.add(points, values);
        self.in_contact = self.points.len();
        points.iter().any(|&point| self.values[self.places[point as usize] as usize].amax() > NO_FORCE)
    }

    /// Takes the clearance from the surveys of all tiles, unless one of them has tunnelled.
    pub fn note_surveys(&mut self, interfaces: &Interfaces, surveys: &[Survey]) -> Option<Defect> {
        self.clearance = surveys.iter().map(|survey| survey.clearance).fold(self.clearance, f64::min);
        let tile = surveys.iter().position(|survey| survey.tunnelled)?;
        Some(Defect::Tunnelled { contact: interfaces.passes[interfaces.tiles[tile].pass as usize].contact })
    }
}

/// The tangent B + C. The bulk matrix B stays in the backend, and its rows must sum to zero; C takes all else.
pub struct Stiffness {
    pub bulk_changed: bool,
    pub dense: Vec<DenseTerms>,
    pub symmetric: bool,
    /// By owner, maybe more than once: what the residual gains in this solve only.
    pub loads: Vec<(u32, Vec3)>,
    /// Whether it can serve a second solve.
    pub lasts: bool,
}

impl Default for Stiffness {
    fn default() -> Self {
        Self { bulk_changed: false, dense: Vec::new(), symmetric: true, loads: Vec::new(), lasts: true }
    }
}

/// What the terms hold and what drives them, at a converged state.
#[derive(Debug, Clone, Default)]
pub struct Stores {
    /// The energy of the bodies and the springs, and that of the penalties.
    pub strain: f64,
    pub contact: f64,
    /// By mesh point: the loads, at owners.
    pub loads: Vec<Vec3>,
    /// By mortar contact: its normal force, and the length that is taken from its gaps.
    pub squeezes: Vec<[f64; 2]>,
}
