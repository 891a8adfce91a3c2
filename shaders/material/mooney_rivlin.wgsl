// Mooney-Rivlin rubber. The constants are c₁₀, c₀₁, a spare and the bulk modulus K.

// α = 2 c₁₀ J^(−2/3) and β = 2 c₀₁ J^(−4/3).
fn isochoric_factors(constants: Constants, volume: real) -> Vec2 {
    let scale = power(volume, -2.0 / 3.0);
    return 2.0 * scale * Vec2(constants[0].x, constants[0].y * scale);
}

// P = (dev(α E + β ((1 + tr E) E − E²)) + K J (J − 1) I) F⁻ᵀ, with E = F Fᵀ − I.
fn stress(constants: Constants, h: Mat3) -> Mat3 {
    let swell = dilatation(h);
    let e = left_strain(h);
    let factors = isochoric_factors(constants, 1.0 + swell);
    let shear = e * (factors.x + factors.y * (1.0 + trace(e))) - e * e * factors.y;
    let mean = constants[0].w * (1.0 + swell) * swell - trace(shear) / 3.0;
    return (shear + isotropic(mean)) * inverse_transpose(h);
}

// K_ik = a_j (∂P_ij/∂F_kl) b_l.
fn stiffness(constants: Constants, h: Mat3, a: Vec3, b: Vec3) -> Mat3 {
    let f = isotropic(1.0) + h;
    let g = inverse_transpose(h);
    let volume = 1.0 + dilatation(h);
    let factors = isochoric_factors(constants, volume);
    let alpha = factors.x;
    let beta = factors.y;
    let left = f * transpose(f);
    let first = trace(left);
    let second = trace(cofactors(left));
    // P = α F + β (I₁ F − F FᵀF) + mean F⁻ᵀ; `rate` is the derivative of its first two terms by ln J.
    let mean = constants[0].w * volume * (volume - 1.0) - (alpha * first + 2.0 * beta * second) / 3.0;
    let rate = (f * alpha + (f * first - left * f) * (2.0 * beta)) * real(-2.0 / 3.0);
    let mean_rate = constants[0].w * volume * (2.0 * volume - 1.0) + (2.0 * alpha * first + 8.0 * beta * second) / 9.0;
    let cubic = isotropic(dot(f * a, f * b)) + outer(f * b, f * a) + left * dot(a, b);
    return isotropic((alpha + beta * first) * dot(a, b))
        + (outer(2.0 * (f * a), f * b) - cubic) * beta
        + outer(rate * a, g * b)
        + outer(g * a, rate * b + g * b * mean_rate)
        - outer(g * b, g * a * mean);
}
