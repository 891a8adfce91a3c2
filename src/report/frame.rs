//! One step's picture, thinned and quantised to 16 bits.

use std::collections::HashMap;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::Serialize;

use super::plot::bounds;
use super::skin::Fields;
use crate::math::Vec3;
use crate::stored::frames::{Channel, Picture};
use crate::terms::ContactPoint;

/// Its JSON is what `web/data.js` reads.
#[derive(Serialize)]
pub struct Frame {
    pub step: usize,
    /// The channels of [`Fields`], by vertex.
    fields: Vec<Packed>,
    /// By contact; empty if they were not kept.
    pub contacts: Vec<Cloud>,
    /// By contact: the axis that most of its area faces.
    pub facing: Vec<usize>,
}

impl Frame {
    /// A frame without contacts.
    pub fn new(step: usize, fields: &[Fields]) -> Self {
        Self { step, fields: Packed::channels(fields), contacts: Vec::new(), facing: Vec::new() }
    }

    pub fn add_contact(&mut self, points: &[ContactPoint], budget: usize) {
        let mut areas = Vec3::zeros();
        points.iter().for_each(|point| areas[point.facing] += point.area);
        self.facing.push(areas.imax());
        self.contacts.push(Cloud::new(points, budget));
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("a frame holds only numbers and text")
    }

    /// As it is stored.
    pub fn picture(&self) -> Picture {
        let channel = |&Packed { low, step, ref codes }: &Packed| Channel { low, step, codes: codes.clone() };
        let channels = |packed: &[Packed]| packed.iter().map(channel).collect();
        let contacts = self.contacts.iter().map(|cloud| channels(&cloud.0)).collect();
        Picture { step: self.step, fields: channels(&self.fields), contacts, facing: self.facing.clone() }
    }

    /// Whether a frame that was read back has every channel, and its fields on `vertices` vertices.
    pub fn fits(&self, vertices: usize) -> bool {
        let whole = |channels: &[Packed], count: usize, length: usize| {
            channels.len() == count && channels.iter().all(|channel| channel.values().len() == length)
        };
        let spots = |cloud: &Cloud| cloud.0.first().map_or(0, |channel| channel.values().len());
        whole(&self.fields, Fields::default().len(), vertices)
            && self.contacts.iter().all(|cloud| whole(&cloud.0, Spot::default().len(), spots(cloud)))
    }

    /// About the length of a frame as JSON: Base64 spends 8/3 bytes on a number.
    pub fn bytes(vertices: usize, contact_points: usize) -> usize {
        (vertices * Fields::default().len() + contact_points * Spot::default().len()) * 8 / 3
    }
}

impl From<Picture> for Frame {
    fn from(Picture { step, fields, contacts, facing }: Picture) -> Self {
        let packed = |channels: Vec<Channel>| -> Vec<Packed> {
            channels.into_iter().map(|Channel { low, step, codes }| Packed { low, step, codes }).collect()
        };
        Self { step, fields: packed(fields), contacts: contacts.into_iter().map(packed).map(Cloud).collect(), facing }
    }
}

/// The numbers `low + step × code`, with the codes as little-endian `u16` in Base64.
#[derive(Serialize)]
struct Packed {
    low: f64,
    step: f64,
    codes: String,
}

impl Packed {
    fn channels<const N: usize>(rows: &[[f64; N]]) -> Vec<Self> {
        let pack = |channel: usize| {
            let values = || rows.iter().map(|row| row[channel]);
            let [low, high] = bounds(values()).unwrap_or_default();
            let step = (high - low) / f64::from(u16::MAX);
            let scale = step.recip();
            let codes: Vec<[u8; 2]> =
                values().map(|value| (((value - low) * scale + 0.5) as u16).to_le_bytes()).collect();
            Self { low, step, codes: BASE64_STANDARD.encode(codes.as_flattened()) }
        };
        (0..N).map(pack).collect()
    }

    fn values(&self) -> Vec<f64> {
        let bytes = BASE64_STANDARD.decode(&self.codes).unwrap_or_default();
        bytes.as_chunks().0.iter().map(|&code| self.low + self.step * f64::from(u16::from_le_bytes(code))).collect()
    }
}

/// A piece of a contact: x, y, z, pressure, shear, the share that slips, and area.
pub type Spot = [f64; 7];
const AREA: usize = 6;

/// The channels of the [`Spot`]s of one contact, with the square root in place of the area.
#[derive(Serialize)]
pub struct Cloud(Vec<Packed>);

impl Cloud {
    /// Merges neighbours until at most `budget` are left; that keeps the area and the force.
    fn new(points: &[ContactPoint], budget: usize) -> Self {
        let spot = |point: &ContactPoint| {
            let [x, y, z] = point.position.into();
            [x, y, z, point.pressure, point.shear, f64::from(point.slipping), point.area]
        };
        let all =
            || points.iter().map(spot).filter(|spot| spot[AREA] > 0.0 && spot.iter().all(|value| value.is_finite()));
        let mut cell = (1.3 * all().map(|spot| spot[AREA]).sum::<f64>() / budget as f64).sqrt();
        let mut spots = if points.len() <= budget { all().collect() } else { merged(all(), cell) };
        // A point set can straddle eight cells of any size.
        while spots.len() > budget.max(8) {
            cell *= 1.5;
            spots = merged(spots.into_iter(), cell);
        }
        spots.iter_mut().for_each(|spot| spot[AREA] = spot[AREA].sqrt());
        Self(Packed::channels(&spots))
    }

    pub fn spots(&self) -> Vec<Spot> {
        let channels: Vec<Vec<f64>> = self.0.iter().map(Packed::values).collect();
        let spot =
            |at: usize| std::array::from_fn(|channel| channels[channel][at].powi(if channel == AREA { 2 } else { 1 }));
        (0..channels[AREA].len()).map(spot).collect()
    }
}

/// The area-weighted means over cubes of side `cell`.
fn merged(spots: impl Iterator<Item = Spot>, cell: f64) -> Vec<Spot> {
    let (mut sums, mut places) = (Vec::<Spot>::new(), HashMap::new());
    // Gauss points come in rows, so most fall in the cube of the one before.
    let mut last = None;
    for spot in spots {
        let cube = [0, 1, 2].map(|axis| (spot[axis] / cell).floor() as i64);
        let place = match last {
            Some((same, place)) if same == cube => place,
            _ => *places.entry(cube).or_insert(sums.len()),
        };
        last = Some((cube, place));
        sums.resize(sums.len().max(place + 1), Spot::default());
        (0..AREA).for_each(|channel| sums[place][channel] += spot[channel] * spot[AREA]);
        sums[place][AREA] += spot[AREA];
    }
    sums.iter_mut().for_each(|sum| (0..AREA).for_each(|channel| sum[channel] /= sum[AREA]));
    sums
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_area_force_and_slip() {
        // p = x on the unit square, 1000 sizes from the origin, slipping where y > 3/4.
        let point = |at: u32| {
            let [x, y] = [at % 200, at / 200].map(|index| (f64::from(index) + 0.5) / 200.0);
            let position = Vec3::new(x + 1000.0, y, -3.0);
            ContactPoint {
                reference: position,
                position,
                area: 2.5e-5,
                gap: 0.0,
                pressure: x,
                shear: 0.0,
                slipping: y > 0.75,
                facing: 2,
            }
        };
        let spots = Cloud::new(&(0..40_000).map(point).collect::<Vec<_>>(), 500).spots();
        assert!((250..=500).contains(&spots.len()), "{} spots", spots.len());
        for (channel, integral) in [(0, 1000.5), (3, 0.5), (5, 0.25)] {
            let sum: f64 = spots.iter().map(|spot| spot[channel] * spot[AREA]).sum();
            assert!((sum / integral - 1.0).abs() < 1e-4, "channel {channel}: {sum}");
        }
        assert!(Cloud::new(&[], 500).spots().is_empty());
    }
}
