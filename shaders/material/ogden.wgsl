// Ogden's rubber. The constants are three μ and the bulk modulus K, then three α. A term that is not used has μ = 0.
#import principal

// A state in the principal axes of F Fᵀ.
struct Stretches {
    axes: Mat3,
    // ln λ̄.
    strains: Vec3,
    // Kirchhoff's, τ.
    stresses: Vec3,
    // By term: λ̄^α − 1.
    powers: Mat3,
}

fn deviator(values: Vec3) -> Vec3 {
    return values - (values.x + values.y + values.z) / 3.0;
}

fn diagonal(values: Vec3) -> Mat3 {
    return Mat3(Vec3(values.x, 0.0, 0.0), Vec3(0.0, values.y, 0.0), Vec3(0.0, 0.0, values.z));
}

fn relative_growths(x: Vec3) -> Vec3 {
    return Vec3(relative_growth(x.x), relative_growth(x.y), relative_growth(x.z));
}

fn stretches(constants: Constants, h: Mat3) -> Stretches {
    let principal = principal_axes(left_strain(h));
    let squares = principal.values;
    let strains = deviator(0.5 * Vec3(ln_1p(squares.x), ln_1p(squares.y), ln_1p(squares.z)));
    var powers = Mat3();
    #unroll term 3
        let x = strains * constants[1][term];
        powers[term] = x * relative_growths(x);
    #end
    let swell = dilatation(h);
    let stresses = deviator(powers * constants[0].xyz) + constants[0].w * (1.0 + swell) * swell;
    return Stretches(principal.axes, strains, stresses, powers);
}

// P = τ F⁻ᵀ.
fn stress(constants: Constants, h: Mat3) -> Mat3 {
    let state = stretches(constants, h);
    return state.axes * diagonal(state.stresses) * transpose(state.axes) * inverse_transpose(h);
}

// K_ik = a_j (∂P_ij/∂F_kl) b_l.
fn stiffness(constants: Constants, h: Mat3, a: Vec3, b: Vec3) -> Mat3 {
    let state = stretches(constants, h);
    let tau = state.stresses;
    // For each j and the next axis i: λⱼ² (τᵢ − τⱼ) / (λᵢ² − λⱼ²), which stays smooth at equal stretches.
    let apart = state.strains.yzx - state.strains;
    var shear = Vec3();
    var rates = Vec3();
    #unroll term 3
        let rate = (state.powers[term] + 1.0) * (constants[0][term] * constants[1][term]);
        rates += rate;
        shear += rate * relative_growths(apart * constants[1][term]);
    #end
    shear *= 0.5 / relative_growths(2.0 * apart);
    // The same with i and j swapped is `crossed` + τᵢ.
    let crossed = shear - tau;

    let to_axes = transpose(state.axes) * inverse_transpose(h);
    let p = to_axes * a;
    let q = to_axes * b;
    let own = p * q;
    let volume = 1.0 + dilatation(h);
    let mean = constants[0].w * volume * (2.0 * volume - 1.0) + (rates.x + rates.y + rates.z) / 9.0;
    let along = (rates - tau) * own + (crossed + tau.yzx) * own.yzx + (shear * own).zxy;
    let above = crossed * p.yzx * q;
    let below = crossed * p * q.yzx;
    let turned = Mat3(Vec3(along.x, below.x, above.z), Vec3(above.x, along.y, below.y), Vec3(below.z, above.y, along.z));
    let normal = outer(p * (mean - rates / 3.0), q) - outer(p, q * rates / 3.0);
    return state.axes * (turned + normal) * transpose(state.axes);
}
