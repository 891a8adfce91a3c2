//! Seeded choices, and the parts of a scene that the families share.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

pub struct Draw(ChaCha8Rng);

impl Draw {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn real(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low..high)
    }

    /// Even in the logarithm.
    pub fn scale(&mut self, low: f64, high: f64) -> f64 {
        self.real(low.ln(), high.ln()).exp()
    }

    /// Both ends included.
    pub fn count(&mut self, low: u32, high: u32) -> u32 {
        self.0.random_range(low..=high)
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.0.random_bool(probability)
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.count(1, choices.len() as u32) as usize - 1].clone()
    }

    /// A unit vector in the xy plane.
    pub fn heading(&mut self) -> [f64; 2] {
        let (sin, cos) = self.real(0.0, std::f64::consts::TAU).sin_cos();
        [cos, sin]
    }

    /// None in a quarter of the scenes.
    pub fn friction(&mut self) -> f64 {
        if self.chance(0.25) { 0.0 } else { self.real(0.05, 0.8) }
    }

    /// Either law that has these constants at small strain.
    pub fn hookean(&mut self, young: f64, poisson: f64) -> Value {
        if self.chance(0.5) { linear(young, poisson) } else { neo_hooke(young, poisson) }
    }

    /// A finite-strain law of about this stiffness.
    pub fn rubbery(&mut self, young: f64) -> Value {
        if self.chance(0.75) {
            return neo_hooke(young, self.real(0.0, 0.45));
        }
        json!({"mooney_rivlin": {"c10": 0.14 * young, "c01": 0.03 * young, "bulk": young * self.real(2.0, 10.0)}})
    }

    /// A mesh with a count of elements in each range, whose contact faces may be raised.
    pub fn mesh(&mut self, degree: [u32; 3], elements: [(u32, u32); 3]) -> Value {
        let mut mesh = self.plain_mesh(degree, elements);
        match self.count(0, 9) {
            0..4 => {}
            4..8 => mesh["surface_order"] = json!({"contact": {"elevate": 1}}),
            8 => mesh["surface_order"] = json!({"contact": {"elevate": 2}}),
            _ => mesh["surface_order"] = json!({"contact": {"degree": 4}}),
        }
        mesh
    }

    pub fn plain_mesh(&mut self, degree: [u32; 3], elements: [(u32, u32); 3]) -> Value {
        json!({"degree": degree, "elements": elements.map(|(low, high)| self.count(low, high))})
    }

    /// A contact in which either face may be the slave.
    pub fn contact(&mut self, one: &str, other: &str, friction: f64) -> Value {
        let (slave, master) = if self.chance(0.4) { (other, one) } else { (one, other) };
        json!({"slave": slave, "master": master, "friction": friction})
    }

    pub fn shift(&mut self, support: &str, by: [f64; 3]) -> Value {
        json!({"steps": self.count(1, 4), "move": {support: {"translate": by}}})
    }

    pub fn turn(&mut self, support: &str, axis: [f64; 3], degrees: f64) -> Value {
        json!({"steps": self.count(1, 4), "move": {support: {"rotate": {"axis": axis, "degrees": degrees}}}})
    }

    pub fn ramp(&mut self, load: &str) -> Value {
        json!({"steps": self.count(1, 3), "loads": {load: 1}})
    }
}

pub fn linear(young: f64, poisson: f64) -> Value {
    json!({"linear_elastic": {"young": young, "poisson": poisson}})
}

pub fn neo_hooke(young: f64, poisson: f64) -> Value {
    json!({"neo_hooke": {"young": young, "poisson": poisson}})
}

pub fn body(geometry: Value, material: Value, mesh: Value) -> Value {
    json!({"geometry": geometry, "material": material, "mesh": mesh})
}

pub fn cuboid(min: [f64; 3], max: [f64; 3]) -> Value {
    json!({"box": {"min": min, "max": max}})
}

/// The same box as two patches, joined at x = `border`.
pub fn split_cuboid(min: [f64; 3], max: [f64; 3], border: f64) -> Value {
    let patch = |x: [f64; 2]| trilinear(|i, j, k| [x[i], [min[1], max[1]][j], [min[2], max[2]][k]]);
    json!({"nurbs": [patch([min[0], border]), patch([border, max[0]])]})
}

/// A patch from its eight corners.
pub fn trilinear(corner: impl Fn(usize, usize, usize) -> [f64; 3]) -> Value {
    let points: Vec<_> = (0..8).map(|n| corner(n % 2, n / 2 % 2, n / 4)).collect();
    json!({"degree": [1, 1, 1], "knots": ([[0, 0, 1, 1]; 3]), "points": points})
}

pub fn tube(inner_radius: f64, radius: f64, height: f64, degrees: f64) -> Value {
    json!({"tube": {"inner_radius": inner_radius, "radius": radius, "height": height, "degrees": degrees}})
}

pub fn plane(point: [f64; 3], normal: [f64; 3]) -> Value {
    json!({"plane": {"point": point, "normal": normal}})
}

pub fn hold(faces: &[&str], fix: &str) -> Value {
    json!({"faces": faces, "fix": fix})
}
