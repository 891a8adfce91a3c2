//! Small tensors, quadrature and point clustering.

mod cluster;
pub mod lanes;
mod principal;
mod quadrature;
mod real;
mod simd;

pub use cluster::coincident;
pub use principal::principal_axes;
pub use quadrature::{for_each_product, gauss_legendre};
pub use real::Real;
pub(crate) use simd::{simd, vectorised};

pub type Vec3 = nalgebra::Vector3<f64>;
pub type Mat3 = nalgebra::Matrix3<f64>;

/// Every index of a grid, first axis fastest.
pub fn indices([a, b, c]: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    (0..a * b * c).map(move |index| [index % a, index / a % b, index / a / b])
}
