//! Small tensors, quadrature and point clustering.

mod cluster;
mod quadrature;
mod simd;

pub use cluster::coincident;
pub use quadrature::{for_each_product, gauss_legendre};
pub(crate) use simd::simd;

pub type Vec3 = nalgebra::Vector3<f64>;
pub type Mat3 = nalgebra::Matrix3<f64>;
