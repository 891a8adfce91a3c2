// The principal axes of a symmetric tensor, by five sweeps of Jacobi's method.

struct Principal {
    values: Vec3,
    // Orthonormal columns, even where values coincide.
    axes: Mat3,
}

fn principal_axes(tensor: Mat3) -> Principal {
    var values = Vec3(tensor[0].x, tensor[1].y, tensor[2].z);
    // The entry of the plane across each axis.
    var across = Vec3(tensor[1].z, tensor[2].x, tensor[0].y);
    var axes = isotropic(1.0);
    for (var sweep = 0u; sweep < 5u; sweep++) {
        // Each step turns about the last axis, and then shifts the axes by one.
        #unroll plane 3
            let apart = values.y - values.x;
            let root = sqrt(apart * apart + 4.0 * across.z * across.z);
            let divisor = apart + select(root, -root, apart < 0.0);
            let slope = select(2.0 * across.z / divisor, real(), root == 0.0);
            let c = 1.0 / sqrt(1.0 + slope * slope);
            let s = slope * c;
            values = Vec3(values.y + slope * across.z, values.z, values.x - slope * across.z);
            across = Vec3(c * across.y - s * across.x, 0.0, s * across.y + c * across.x);
            axes = Mat3(axes[0] * s + axes[1] * c, axes[2], axes[0] * c - axes[1] * s);
        #end
    }
    return Principal(values, axes);
}
