// The compressible neo-Hookean solid. The constants are λ and μ.

// P = (μ (F Fᵀ − I) + λ ln J I) F⁻ᵀ.
fn stress(constants: Constants, h: Mat3) -> Mat3 {
    return (left_strain(h) * constants[0].y + isotropic(constants[0].x * ln_1p(dilatation(h)))) * inverse_transpose(h);
}

// K_ik = a_j (∂P_ij/∂F_kl) b_l.
fn stiffness(constants: Constants, h: Mat3, a: Vec3, b: Vec3) -> Mat3 {
    let g = inverse_transpose(h);
    let shear = constants[0].y - constants[0].x * ln_1p(dilatation(h));
    return isotropic(constants[0].y * dot(a, b)) + outer(g * a * constants[0].x, g * b) + outer(g * b, g * a * shear);
}
