// The compressible neo-Hookean solid. The constants are λ and μ.

// P = (μ (F Fᵀ − I) + λ ln J I) F⁻ᵀ.
fn stress(constants: Vec4, h: Mat3) -> Mat3 {
    return (left_strain(h) * constants.y + isotropic(constants.x * ln_1p(dilatation(h)))) * inverse_transpose(h);
}

// K_ik = a_j (∂P_ij/∂F_kl) b_l.
fn stiffness(constants: Vec4, h: Mat3, a: Vec3, b: Vec3) -> Mat3 {
    let g = inverse_transpose(h);
    let shear = constants.y - constants.x * ln_1p(dilatation(h));
    return isotropic(constants.y * dot(a, b)) + outer(g * a * constants.x, g * b) + outer(g * b, g * a * shear);
}
