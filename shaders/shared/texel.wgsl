// Two f64 in a texel of four words.

fn joined(texel: vec4u) -> vec2<f64> {
    return bitcast<vec2<f64>>(vec2<u64>(texel.xz) | (vec2<u64>(texel.yw) << vec2u(32u)));
}

fn halved(values: vec2<f64>) -> vec4u {
    let bits = bitcast<vec2<u64>>(values);
    return vec4u(vec2u(bits), vec2u(bits >> vec2u(32u))).xzyw;
}
