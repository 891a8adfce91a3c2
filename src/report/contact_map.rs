//! A contact's pressure and slip as a plot, seen along the axis that it faces.

use super::frame::{Cloud, Spot};
use super::plot::{BLACK, COLOUR_SCALE, Mark, Plot, Series, bounds, number};

/// `None` for an open contact.
pub fn plot(contact: &str, step: usize, cloud: &Cloud, along: usize) -> Option<Plot> {
    let spots = cloud.spots();
    let peak = bounds(spots.iter().map(|spot| spot[3]))?[1];
    let [a, b] = *[[1, 2], [0, 2], [0, 1]].get(along)?;
    let disc = |spot: &Spot| ([spot[a], spot[b]], 0.8 * spot[6].sqrt());
    let plot = Plot::new(format!("map {contact}"), ["x", "y", "z"][a], ["x", "y", "z"][b]);
    let mut plot = plot.captioned(format!("Pressure of {contact} at step {step}"));
    plot.to_scale = true;
    let rims =
        |axis: usize| bounds(spots.iter().flat_map(|spot| [-1.0, 1.0].map(|side| spot[axis] + side * disc(spot).1)));
    (plot.x.reach, plot.y.reach) = (rims(a), rims(b));
    let width = peak / COLOUR_SCALE.len() as f64;
    for (band, colour) in COLOUR_SCALE.into_iter().enumerate() {
        let members = spots.iter().filter(|spot| ((spot[3] / width) as usize).min(COLOUR_SCALE.len() - 1) == band);
        let (points, radii) = members.map(disc).unzip();
        let label = format!("p ≤ {}", number(width * (band + 1) as f64, 3));
        plot.series.push(Series { label, colour, mark: Mark::Discs(radii, 1.0), points });
    }
    let (points, radii): (Vec<_>, _) = spots.iter().filter(|spot| spot[5] > 0.5).map(disc).unzip();
    if !points.is_empty() {
        plot.series.push(Series { label: "slipping".into(), colour: BLACK, mark: Mark::Discs(radii, 0.35), points });
    }
    Some(plot)
}
