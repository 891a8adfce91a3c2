// Hooke's law at small strain. The constants are λ and μ.

fn stress(constants: Vec4, h: Mat3) -> Mat3 {
    return isotropic(constants.x * trace(h)) + (h + transpose(h)) * constants.y;
}

// K_ik = a_j (∂P_ij/∂F_kl) b_l.
fn stiffness(constants: Vec4, h: Mat3, a: Vec3, b: Vec3) -> Mat3 {
    return isotropic(constants.y * dot(a, b)) + outer(a * constants.x, b) + outer(b, a * constants.y);
}
