//! The principal axes of a symmetric tensor, by the same steps as `shaders/shared/principal.wgsl`.

use super::{Mat3, Vec3};

/// Jacobi's method converges quadratically, and is at round-off after this many sweeps.
const SWEEPS: usize = 5;

/// The eigenvalues, and orthonormal eigenvectors as columns, even where eigenvalues coincide.
pub fn principal_axes(tensor: &Mat3) -> (Vec3, Mat3) {
    // `across` holds the entry of the plane across each axis.
    let (mut values, mut across) = (tensor.diagonal(), Vec3::new(tensor.m23, tensor.m31, tensor.m12));
    let mut axes = [Vec3::x(), Vec3::y(), Vec3::z()];
    // Each step turns about the last axis, and then shifts the axes by one.
    for _ in 0..3 * SWEEPS {
        let apart = values.y - values.x;
        let divisor = apart + (apart * apart + 4.0 * across.z * across.z).sqrt().copysign(apart);
        let tan = if divisor == 0.0 { 0.0 } else { 2.0 * across.z / divisor };
        let cos = (1.0 + tan * tan).sqrt().recip();
        let sin = tan * cos;
        values = Vec3::new(values.y + tan * across.z, values.z, values.x - tan * across.z);
        across = Vec3::new(cos * across.y - sin * across.x, 0.0, sin * across.y + cos * across.x);
        axes = [axes[0] * sin + axes[1] * cos, axes[2], axes[0] * cos - axes[1] * sin];
    }
    (values, Mat3::from_columns(&axes))
}
