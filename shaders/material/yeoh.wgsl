// Yeoh's rubber. The constants are c₁₀, c₂₀, c₃₀ and the bulk modulus K.

// J^(−2/3), and the first two derivatives of W by x = J^(−2/3) I₁ − 3.
fn isochoric_factors(constants: Constants, volume: real, first: real) -> Vec3 {
    let c = constants[0];
    let scale = power(volume, -2.0 / 3.0);
    let x = scale * first - 3.0;
    return Vec3(scale, c.x + x * (2.0 * c.y + 3.0 * c.z * x), 2.0 * c.y + 6.0 * c.z * x);
}

// P = (α dev E + K J (J − 1) I) F⁻ᵀ, with E = F Fᵀ − I and α = 2 J^(−2/3) dW/dx.
fn stress(constants: Constants, h: Mat3) -> Mat3 {
    let swell = dilatation(h);
    let e = left_strain(h);
    let factors = isochoric_factors(constants, 1.0 + swell, 3.0 + trace(e));
    let alpha = 2.0 * factors.x * factors.y;
    let mean = constants[0].w * (1.0 + swell) * swell - alpha * trace(e) / 3.0;
    return (e * alpha + isotropic(mean)) * inverse_transpose(h);
}

// K_ik = a_j (∂P_ij/∂F_kl) b_l.
fn stiffness(constants: Constants, h: Mat3, a: Vec3, b: Vec3) -> Mat3 {
    let f = isotropic(1.0) + h;
    let g = inverse_transpose(h);
    let volume = 1.0 + dilatation(h);
    let first = 3.0 + trace(left_strain(h));
    let factors = isochoric_factors(constants, volume, first);
    let alpha = 2.0 * factors.x * factors.y;
    let mean = constants[0].w * volume * (volume - 1.0) - alpha * first / 3.0;
    let mean_rate = constants[0].w * volume * (2.0 * volume - 1.0) + 2.0 * alpha * first / 9.0;
    // ∂x/∂F.
    let rate = (f - g * (first / 3.0)) * (2.0 * factors.x);
    return isotropic(alpha * dot(a, b))
        - (outer(f * a, g * b) + outer(g * a, f * b)) * (2.0 * alpha / 3.0)
        + outer(g * a, g * b * mean_rate)
        - outer(g * b, g * a * mean)
        + outer(rate * a, rate * b * factors.z);
}
