// What material laws are written in: functions of the displacement gradient H = F − I.
#import elementary

// The numbers of a law, in two columns.
alias Constants = mat2x4<real>;

// J − 1 from the invariants of H, so that small strains keep their digits.
fn dilatation(h: Mat3) -> real {
    let minors = cofactors(h);
    return trace(h) + trace(minors) + dot(h[0], minors[0]);
}

// F⁻ᵀ.
fn inverse_transpose(h: Mat3) -> Mat3 {
    let f = isotropic(1.0) + h;
    let minors = cofactors(f);
    return minors * (1.0 / dot(f[0], minors[0]));
}

// F Fᵀ − I.
fn left_strain(h: Mat3) -> Mat3 {
    return h + transpose(h) + h * transpose(h);
}
