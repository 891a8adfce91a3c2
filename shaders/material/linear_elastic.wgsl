// Hooke's law at small strain. The constants are λ and μ.

fn stress(constants: Constants, h: Mat3) -> Mat3 {
    return isotropic(constants[0].x * trace(h)) + (h + transpose(h)) * constants[0].y;
}

// K_ik = a_j (∂P_ij/∂F_kl) b_l.
fn stiffness(constants: Constants, h: Mat3, a: Vec3, b: Vec3) -> Mat3 {
    return isotropic(constants[0].y * dot(a, b)) + outer(a * constants[0].x, b) + outer(b, a * constants[0].y);
}
