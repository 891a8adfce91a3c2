// Logarithm, exponential and power to the precision of `real`. WGSL has none for f64.

const LN_2 = 0.6931471805599453;

fn power_of_two(exponent: i32) -> real {
    return real(bitcast<f32>(u32(clamp(exponent, -126, 127) + 127) << 23u));
}

// ln(1 + x) = k ln 2 + 2 atanh s, with |s| < 0.18.
fn ln_1p(x: real) -> real {
    let k = i32(round(log2(f32(1.0 + x))));
    let rest = select((1.0 + x) * power_of_two(-k) - 1.0, x, k == 0);
    let s = rest / (2.0 + rest);
    let z = s * s;
    let tail = 1.0 / 11.0 + z * (1.0 / 13.0 + z * (1.0 / 15.0 + z * (1.0 / 17.0 + z * (1.0 / 19.0 + z / 21.0))));
    let series = 1.0 + z * (1.0 / 3.0 + z * (1.0 / 5.0 + z * (1.0 / 7.0 + z * (1.0 / 9.0 + z * tail))));
    return real(k) * LN_2 + 2.0 * s * series;
}

// (eʳ − 1) / r, for |r| < 0.35.
fn growth_series(r: real) -> real {
    var series: real = 1.0;
    #unroll term 12
        series = 1.0 + series * r * (1.0 / real(13u - term));
    #end
    return series;
}

// eˣ = 2ᵏ eʳ.
fn exponential(x: real) -> real {
    let k = i32(round(f32(x / LN_2)));
    let r = x - real(k) * LN_2;
    return (1.0 + r * growth_series(r)) * power_of_two(k);
}

// (eˣ − 1) / x.
fn relative_growth(x: real) -> real {
    let k = i32(round(f32(x / LN_2)));
    let r = x - real(k) * LN_2;
    let series = growth_series(r);
    return select(((1.0 + r * series) * power_of_two(k) - 1.0) / x, series, k == 0);
}

// For a positive base.
fn power(base: real, exponent: real) -> real {
    return exponential(exponent * ln_1p(base - 1.0));
}
