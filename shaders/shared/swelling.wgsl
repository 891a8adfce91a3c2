// What the pressure field of a mixed body carries, as in `src/material/split.rs`.
//
// The kernel is specialised by the flags MIXED, SMALL_STRAIN and LOGARITHMIC.
#import strain

// θ.
fn volume_change(h: Mat3) -> real {
    return select(dilatation(h), trace(h), SMALL_STRAIN);
}

// ∂θ/∂F.
fn volume_gradient(h: Mat3) -> Mat3 {
    if SMALL_STRAIN {
        return isotropic(1.0);
    }
    return cofactors(isotropic(1.0) + h);
}

// The mean stress p where the pressure field is y, and dp/dy.
fn mean_stress(compliance: real, field: real) -> Vec2 {
    let swell = field * compliance;
    if !LOGARITHMIC || swell == 0.0 {
        return Vec2(field, 1.0);
    }
    let log = ln_1p(swell);
    return Vec2(field * (log / swell), (1.0 - log) / (1.0 + swell)) / (1.0 + swell);
}

// a_j (∂²θ/∂F_ij ∂F_kl) b_l, which is ε_ikm (F (a × b))_m.
fn volume_curvature(h: Mat3, a: Vec3, b: Vec3) -> Mat3 {
    if SMALL_STRAIN {
        return Mat3();
    }
    let v = cross(a, b) + h * cross(a, b);
    return Mat3(Vec3(0.0, -v.z, v.y), Vec3(v.z, 0.0, -v.x), Vec3(-v.y, v.x, 0.0));
}
