//! A circular contact against Hertz's solution at the same force.
//!
//! a = (3 F R* / 4 E*)^⅓, p₀ = 3 F / 2 π a², and p(r) = p₀ √(1 − r²/a²).

use std::f64::consts::PI;

use super::curve::Points;
use super::pressure::Point;
use super::spec::Hertz;
use crate::math::Vec3;

/// The rings of a profile within Hertz's radius.
const RINGS: f64 = 80.0;

pub struct Comparison {
    /// Of the whole circle.
    pub force: f64,
    /// Of a circle with the contact's area.
    pub radius: f64,
    pub peak: f64,
    /// These three are value / Hertz's − 1. The last is of the mean pressure within a/5 of the centre.
    pub radius_error: f64,
    pub peak_error: f64,
    pub centre_error: f64,
    /// ‖p − p_Hertz‖ / ‖p_Hertz‖.
    pub l2_error: f64,
    /// p/p₀ against r/a, averaged over the active points of each ring.
    pub profile: Points,
}

/// The `points` carry reference areas if `small_strain`, else current ones. Mortar's reach beyond the `area` in contact.
pub fn compare(points: &[Point], area: f64, hertz: &Hertz, small_strain: bool) -> Comparison {
    let share = hertz.share.unwrap_or(1.0);
    let force = points.iter().map(|point| point.area * point.pressure).sum::<f64>() / share;
    let a = (0.75 * force * hertz.radius / hertz.modulus).cbrt();
    let p0 = 1.5 * force / (PI * a * a);
    // r/a, p/p₀ and the part of Hertz's circle that each point stands for.
    let scaled: Vec<[f64; 3]> = (points.iter().zip(distances(points, hertz.centre.into(), small_strain)))
        .map(|(point, r)| [r / a, point.pressure / p0, point.area / (share * PI * a * a)])
        .collect();
    let integrate =
        |integrand: &dyn Fn(f64, f64) -> f64| scaled.iter().map(|&[r, p, area]| area * integrand(r, p)).sum::<f64>();
    // ‖p_Hertz‖² is ½ in these units; what the active points do not reach of it is error too.
    let missed = (0.5 - integrate(&|r, _| shape(r).powi(2))).max(0.0);
    let central = |value: f64, r: f64| if r < 0.2 { value } else { 0.0 };
    let (radius, peak) = ((area / (share * PI)).sqrt() / a, scaled.iter().map(|point| point[1]).fold(0.0, f64::max));
    Comparison {
        force,
        radius: radius * a,
        peak: peak * p0,
        radius_error: radius - 1.0,
        peak_error: peak - 1.0,
        centre_error: integrate(&|r, p| central(p, r)) / integrate(&|r, _| central(shape(r), r)) - 1.0,
        l2_error: (2.0 * (integrate(&|r, p| (p - shape(r)).powi(2)) + missed)).sqrt(),
        profile: profile(&scaled),
    }
}

/// Hertz's p/p₀ at r/a.
pub fn shape(r: f64) -> f64 {
    (1.0 - r * r).max(0.0).sqrt()
}

/// Chords from the centre: on a sphere as on a plane, the area within chord r is π r².
fn distances(points: &[Point], centre: Vec3, small_strain: bool) -> impl Iterator<Item = f64> {
    let chord = move |point: &Point| (point.reference - centre).norm();
    let innermost = points.iter().min_by(|a, b| chord(a).total_cmp(&chord(b)));
    let moved = centre + innermost.map_or(Vec3::zeros(), |point| point.position - point.reference);
    points.iter().map(move |point| if small_strain { chord(point) } else { (point.position - moved).norm() })
}

fn profile(scaled: &[[f64; 3]]) -> Points {
    let mut rings = vec![[0.0; 3]; 4 * RINGS as usize];
    for &[r, p, area] in scaled {
        if let Some(ring) = rings.get_mut((r * RINGS) as usize) {
            *ring = [ring[0] + area * r, ring[1] + area * p, ring[2] + area];
        }
    }
    rings.into_iter().filter(|ring| ring[2] > 0.0).map(|[r, p, area]| [r / area, p / area]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::study::pressure::tests::quarter;

    /// With E* = π and R* = 2, Hertz's p₀ = 2 E* a / π R* equals a.
    fn compared(pressure: impl Fn(f64) -> f64) -> Comparison {
        let hertz = Hertz { contact: String::new(), centre: [0.0; 3], radius: 2.0, modulus: PI, share: Some(0.25) };
        let points = quarter(16, pressure);
        compare(&points, points.iter().map(|point| point.area).sum(), &hertz, true)
    }

    #[test]
    fn hertz_agrees_with_himself() {
        let found = compared(|r| 0.8 * shape(r / 0.8));
        assert!((found.radius - 0.8).abs() < 1e-3 && (found.peak - 0.8).abs() < 1e-3);
        assert!(
            [found.radius_error, found.peak_error, found.centre_error, found.l2_error]
                .iter()
                .all(|error| error.abs() < 2e-3)
        );
        assert!(found.profile.iter().all(|&[r, p]| r > 0.95 || (p - shape(r)).abs() < 1e-3));
    }

    #[test]
    fn a_flat_pressure_on_half_the_radius_has_its_known_error() {
        // The force of a = 0.8 gives p = 8/3 p₀ there, and ‖p − p_Hertz‖² = p²/4 − 2 p · ⅔ (1 − 0.75^1.5) + ½.
        let p = 8.0 / 3.0;
        let expected = (2.0 * (p * p / 4.0 - 4.0 / 3.0 * p * (1.0 - 0.75_f64.powf(1.5)) + 0.5)).sqrt();
        let found = compared(|r| if r < 0.4 { 0.8 * p } else { 0.0 });
        assert!((found.l2_error / expected - 1.0).abs() < 2e-3 && (found.radius_error + 0.5).abs() < 2e-3);
    }
}
