// An f64 in a texel of two words.

fn joined(texel: vec4u) -> f64 {
    return bitcast<f64>(u64(texel.x) | (u64(texel.y) << 32u));
}

fn halved(value: f64) -> vec4u {
    let bits = bitcast<u64>(value);
    return vec4u(u32(bits), u32(bits >> 32u), 0u, 0u);
}
