// The Bézier nets of a configuration, which starts at `shape` in the array that the kernel binds as `shapes`.
//
// Coefficients include their binomials, so a polynomial is Σ cᵢ tⁱ (1 − t)ⁿ⁻ⁱ. Horner's scheme in 1 − t sums that
// with its derivatives, and needs no array.
#import interfaces

// A surface point with its first and second derivatives.
struct Jet {
    position: Vec3,
    tangents: mat2x3<real>,
    // τ₁,₁, τ₁,₂, τ₂,₂.
    curvatures: Mat3,
    // W and its two slopes.
    weights: Vec3,
}

// A homogeneous curve and its two derivatives, as columns.
alias Curve = mat3x4<real>;

fn net_of(shape: u32, cell: u32) -> u32 {
    return shape + cell * ORDER * ORDER;
}

// From tⁱ and its two derivatives to those of tⁱ⁺¹.
fn next_power(power: Vec3, t: real) -> Vec3 {
    return Vec3(power.x * t, power.y * t + power.x, power.z * t + 2.0 * power.y);
}

fn horner_step(sum: Curve, t: real, power: Vec3, term: Vec4) -> Curve {
    let s = 1.0 - t;
    return Curve(
        sum[0] * s + term * power.x,
        sum[1] * s - sum[0] + term * power.y,
        sum[2] * s - 2.0 * sum[1] + term * power.z,
    );
}

fn cell_jet(shape: u32, cell: u32, at: Vec2) -> Jet {
    // The curves along axis 1 of the surface, and of its first and second derivative along axis 0.
    var value = Curve();
    var slope = Curve();
    var bend = Curve();
    var power_1 = Vec3(1.0, 0.0, 0.0);
    var place = net_of(shape, cell);
    for (var j = 0u; j < params.order; j++) {
        var line = Curve();
        var power_0 = Vec3(1.0, 0.0, 0.0);
        for (var i = 0u; i < ORDER; i++) {
            line = horner_step(line, at.x, power_0, get_shapes(place + i));
            power_0 = next_power(power_0, at.x);
        }
        value = horner_step(value, at.y, power_1, line[0]);
        slope = horner_step(slope, at.y, power_1, line[1]);
        bend = horner_step(bend, at.y, power_1, line[2]);
        power_1 = next_power(power_1, at.y);
        place += ORDER;
    }
    let inverse = 1.0 / value[0].w;
    let x = value[0].xyz * inverse;
    let first = reduced(slope[0], x) * inverse;
    let second = reduced(value[1], x) * inverse;
    let curvatures = Mat3(
        reduced(bend[0], x) - first * (2.0 * slope[0].w),
        reduced(slope[1], x) - first * value[1].w - second * slope[0].w,
        reduced(value[2], x) - second * (2.0 * value[1].w),
    );
    return Jet(x, mat2x3<real>(first, second), curvatures * inverse, Vec3(value[0].w, slope[0].w, value[1].w));
}

fn reduced(derivative: Vec4, position: Vec3) -> Vec3 {
    return derivative.xyz - position * derivative.w;
}

fn area_vector(jet: Jet) -> Vec3 {
    return cross(jet.tangents[0], jet.tangents[1]);
}

// The outward unit normal of `jet`, a point of `cell`.
fn normal_of(cell: u32, jet: Jet) -> Vec3 {
    let area = area_vector(jet);
    return area * (cell_of(cell).side / max(length(area), TINY));
}

// The contravariant tangents.
fn duals_of(jet: Jet) -> mat2x3<real> {
    let area = area_vector(jet);
    let scaled = area / max(dot(area, area), TINY);
    return mat2x3<real>(cross(jet.tangents[1], scaled), cross(scaled, jet.tangents[0]));
}

// A_αβ = τ_α·τ_β − d·τ_α,β as (A₁₁, A₁₂, A₂₂). Beyond a centre of curvature the metric takes its place.
fn hessian(jet: Jet, offset: Vec3) -> Vec3 {
    let t = jet.tangents;
    let metric = Vec3(dot(t[0], t[0]), dot(t[0], t[1]), dot(t[1], t[1]));
    let full = metric - offset * jet.curvatures;
    return select(metric, full, full.x > 0.0 && symmetric_determinant(full) > 1e-3 * symmetric_determinant(metric));
}

fn symmetric_determinant(a: Vec3) -> real {
    return a.x * a.z - a.y * a.y;
}
