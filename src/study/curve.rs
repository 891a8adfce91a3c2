//! Numbers that sum up a curve. Its points are evenly spaced, and there is at least one.
//!
//! A step with no value is NaN, and so is every number that needs it: a part of a window does not pass for the whole.

use nalgebra::{DMatrix, DVector};

use super::spec::Drift;
use crate::report::plot::{bounds, number};

pub type Points = Vec<[f64; 2]>;

/// The points with `from ≤ x ≤ to`, give or take round-off.
pub fn window(mut points: Points, from: Option<f64>, to: Option<f64>) -> Result<Points, String> {
    let [low, high] = bounds(points.iter().map(|point| point[0])).ok_or("the history has no steps")?;
    let slack = 1e-9 * low.abs().max(high.abs());
    let step = (high - low) / (points.len() - 1).max(1) as f64;
    let [from, to] = [from.unwrap_or(low), to.unwrap_or(high)];
    points.retain(|point| (from - slack..=to + slack).contains(&point[0]));
    // A stage's own start lies one step before its first point.
    if points.is_empty() || from < low - step - slack || to > high + step + slack {
        let [from, to, low, high] = [from, to, low, high].map(|value| number(value, 9));
        return Err(format!("the window from {from} to {to} does not fit the steps, which go from {low} to {high}"));
    }
    Ok(points)
}

/// The curve at `at`, or at its end.
pub fn value(points: &[[f64; 2]], at: Option<f64>) -> Result<f64, String> {
    let [first, last] = [points[0][0], points[points.len() - 1][0]];
    value_at(points, at.unwrap_or(last)).ok_or_else(|| {
        format!("`at` lies outside the curve, whose steps go from {} to {}", number(first, 9), number(last, 9))
    })
}

/// By linear interpolation; `None` outside the curve.
fn value_at(points: &[[f64; 2]], x: f64) -> Option<f64> {
    let ([first, value], [last, _]) = (points[0], points[points.len() - 1]);
    if points.len() == 1 {
        return ((x - first).abs() <= 1e-9 * first.abs()).then_some(value);
    }
    let share = (x - first) / (last - first);
    let place = share.clamp(0.0, 1.0) * (points.len() - 1) as f64;
    let before = (place as usize).min(points.len() - 2);
    let (below, above) = (points[before][1], points[before + 1][1]);
    (-1e-9..=1.0 + 1e-9).contains(&share).then_some(below + (above - below) * (place - before as f64))
}

pub fn mean(points: &[[f64; 2]]) -> f64 {
    points.iter().map(|point| point[1]).sum::<f64>() / points.len() as f64
}

/// max − min, after the drift is subtracted.
pub fn amplitude(points: &[[f64; 2]], drift: Drift) -> Result<f64, String> {
    let (count, terms) = (points.len(), drift as usize + 1);
    if count <= terms {
        return Err(format!("the amplitude needs more than {terms} steps in its window"));
    }
    if points.iter().any(|point| point[1].is_nan()) {
        return Ok(f64::NAN);
    }
    let values = DVector::from_fn(count, |row, _| points[row][1]);
    let powers = DMatrix::from_fn(count, terms, |row, power| (row as f64 / count as f64 - 0.5).powi(power as i32));
    let basis = powers.qr().q();
    let rest = &values - &basis * basis.tr_mul(&values);
    Ok(rest.max() - rest.min())
}

/// ‖y − y_ref‖ / ‖y_ref‖ over those points that lie within the reference.
pub fn deviation(points: &[[f64; 2]], reference: &[[f64; 2]]) -> f64 {
    let pairs = points.iter().filter_map(|&[x, y]| Some((y, value_at(reference, x)?)));
    let (error, size) =
        pairs.fold((0.0, 0.0), |(error, size), (y, exact)| (error + (y - exact).powi(2), size + exact * exact));
    (error / size).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sampled(steps: u32, function: impl Fn(f64) -> f64) -> Points {
        (1..=steps).map(|step| 4.0 * f64::from(step) / f64::from(steps)).map(|x| [x, function(x)]).collect()
    }

    #[test]
    fn amplitude_sees_through_drift() {
        // The wave is even about the window's middle, so a fitted line takes none of it.
        let points =
            window(sampled(40, |x| 5.0 + 3.0 * x + (std::f64::consts::TAU * x).cos()), Some(1.0), Some(3.0)).unwrap();
        assert_eq!(points.len(), 21);
        assert!((amplitude(&points, Drift::Linear).unwrap() - 2.0).abs() < 1e-12);
        assert!((mean(&points) - 11.0 - 1.0 / 21.0).abs() < 1e-12);
        let parabola = sampled(4, |x| x * x);
        assert!((amplitude(&parabola, Drift::None).unwrap() - 15.0).abs() < 1e-12);
        assert!(amplitude(&parabola, Drift::Quadratic).unwrap() < 1e-12);
        assert!(window(parabola, Some(2.0), Some(9.0)).is_err());
    }

    #[test]
    fn a_step_without_a_value_spoils_only_what_needs_it() {
        let late = sampled(8, |x| if x < 1.2 { f64::NAN } else { x });
        assert!(mean(&late).is_nan() && amplitude(&late, Drift::None).unwrap().is_nan());
        assert!(deviation(&late, &sampled(8, |x| x)).is_nan());
        assert_eq!(value(&late, None), Ok(4.0));
        assert_eq!(mean(&window(late, Some(2.0), None).unwrap()), 3.0);
    }

    #[test]
    fn curves_with_other_steps_compare() {
        assert!((deviation(&sampled(7, |x| 1.1 * x), &sampled(3, |x| x)) - 0.1).abs() < 1e-12);
        assert_eq!(value_at(&sampled(4, |x| x * x), 2.5), Some(6.5));
        assert_eq!(value_at(&sampled(4, |x| x), 4.1), None);
    }
}
