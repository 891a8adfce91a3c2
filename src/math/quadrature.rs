//! Gauss-Legendre rules.

use std::f64::consts::PI;

/// The `count`-point rule on [0, 1] as ascending (abscissa, weight) pairs.
pub fn gauss_legendre(count: usize) -> Vec<(f64, f64)> {
    (0..count)
        .map(|root| {
            let mut x = -(PI * (root as f64 + 0.75) / (count as f64 + 0.5)).cos();
            // Newton's method doubles the two digits of this guess each time.
            for _ in 0..6 {
                let (value, slope) = legendre(count, x);
                x -= value / slope;
            }
            let slope = legendre(count, x).1;
            (0.5 * (1.0 + x), 1.0 / ((1.0 - x * x) * slope * slope))
        })
        .collect()
}

/// Pₙ(x) and its derivative.
fn legendre(n: usize, x: f64) -> (f64, f64) {
    let (mut lower, mut value) = (1.0, x);
    for k in (2..=n).map(|k| k as f64) {
        (lower, value) = (value, ((2.0 * k - 1.0) * x * value - (k - 1.0) * lower) / k);
    }
    (value, n as f64 * (x * value - lower) / (x * x - 1.0))
}

/// Calls `visit(element, s, weight)` for each product of three rules of (span, place in it, weight).
pub fn for_each_product(rules: &[Vec<(usize, f64, f64)>; 3], mut visit: impl FnMut([usize; 3], [f64; 3], f64)) {
    for w in &rules[2] {
        for v in &rules[1] {
            rules[0].iter().for_each(|u| visit([u.0, v.0, w.0], [u.1, v.1, w.1], u.2 * v.2 * w.2));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integrates_its_highest_monomial_exactly() {
        for count in [1, 2, 3, 9, 48, 200] {
            let power = 2 * count as i32 - 1;
            let sum: f64 = gauss_legendre(count).iter().map(|(x, w)| w * x.powi(power)).sum();
            assert!((sum * f64::from(power + 1) - 1.0).abs() < 1e-12, "{count} points");
        }
    }
}
