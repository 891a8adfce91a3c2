//! A contact's pressure and slip as a plot, seen along the axis across which it is thinnest.

use super::frame::Cloud;
use super::plot::{BLACK, COLOUR_SCALE, Mark, Plot, Series, bounds, number};

/// `None` for an open contact.
pub fn plot(contact: &str, step: usize, cloud: &Cloud) -> Option<Plot> {
    let spots = cloud.spots();
    let range = |channel: usize| bounds(spots.iter().map(|spot| spot[channel]));
    let extents = [range(0)?, range(1)?, range(2)?].map(|[low, high]| high - low);
    let thinnest = (0..3).rev().min_by(|&a, &b| extents[a].total_cmp(&extents[b]))?;
    let [a, b] = [[1, 2], [0, 2], [0, 1]][thinnest];
    let plot = Plot::new(format!("map {contact}"), ["x", "y", "z"][a], ["x", "y", "z"][b]);
    let mut plot = plot.captioned(format!("Pressure of {contact} at step {step}"));
    plot.to_scale = true;
    let width = range(3)?[1] / COLOUR_SCALE.len() as f64;
    for (band, colour) in COLOUR_SCALE.into_iter().enumerate() {
        let members = spots.iter().filter(|spot| ((spot[3] / width) as usize).min(COLOUR_SCALE.len() - 1) == band);
        let (points, radii) = members.map(|spot| ([spot[a], spot[b]], 0.8 * spot[6].sqrt())).unzip();
        let label = format!("p ≤ {}", number(width * (band + 1) as f64, 3));
        plot.series.push(Series { label, colour, mark: Mark::Discs(radii), points });
    }
    let points: Vec<_> = spots.iter().filter(|spot| spot[5] > 0.5).map(|spot| [spot[a], spot[b]]).collect();
    if !points.is_empty() {
        plot.series.push(Series { label: "slipping".into(), colour: BLACK, mark: Mark::Dots, points });
    }
    Some(plot)
}
