//! Axes with round ticks, and numbers written for people.

use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};

/// Differences below this share of a quantity are the solver's tolerance, and are not magnified.
pub const ROUND_OFF: f64 = 1e-7;

#[derive(Default)]
pub struct Axis {
    pub label: String,
    pub logarithmic: bool,
    pub from_zero: bool,
    /// Whether only whole numbers get ticks.
    pub whole: bool,
    /// Places that it shows whatever the data.
    pub reach: Option<[f64; 2]>,
}

impl Axis {
    /// Where `value` lies along the axis; not finite if it cannot be shown.
    pub fn place(&self, value: f64) -> f64 {
        if self.logarithmic { value.log10() } else { value }
    }

    /// The places to show, with a margin, for data between `low` and `high`.
    pub fn span(&self, [low, high]: [f64; 2]) -> [f64; 2] {
        let [low, high] = self.reach.map_or([low, high], |[from, to]| [low.min(from), high.max(to)]);
        let low = if self.from_zero { low.min(0.0) } else { low };
        let size = low.abs().max(high.abs());
        let margin = match high - low {
            width if self.logarithmic => (0.05 * width).max(0.4 - 0.5 * width),
            width if width > ROUND_OFF * size => 0.04 * width,
            _ if size > 0.0 => 0.1 * size,
            _ => 1.0,
        };
        [if self.from_zero && low == 0.0 { 0.0 } else { low - margin }, high + margin]
    }

    pub fn ticks(&self, [low, high]: [f64; 2]) -> Ticks {
        let multiples =
            |step: f64| ((low / step).ceil() as i64..=(high / step).floor() as i64).map(move |at| at as f64 * step);
        let places = if !self.logarithmic {
            let decade = 10_f64.powf(((high - low) / 7.0).log10().floor());
            let step = [1.0, 2.0, 5.0].into_iter().find(|step| step * decade * 7.0 >= high - low).unwrap_or(10.0);
            multiples((step * decade).max(self.whole.into())).take(12).collect()
        } else if high - low > 2.5 {
            multiples(((high - low) / 7.0).ceil()).collect()
        } else {
            let places = (0..4)
                .flat_map(|decade| [1.0, 2.0, 5.0].map(|lead: f64| low.floor() + f64::from(decade) + lead.log10()));
            places.filter(|place| (low..=high).contains(place)).collect()
        };
        Ticks { span: low..high, places }
    }

    pub fn tick_labels(&self, span: [f64; 2]) -> impl Iterator<Item = String> {
        self.ticks(span).places.into_iter().map(|place| self.tick_label(place))
    }

    pub fn tick_label(&self, place: f64) -> String {
        if self.logarithmic { number(10_f64.powf(place), 1) } else { number(place, 11) }.replace('-', "−")
    }
}

/// The coordinate that plotters draws an [`Axis`] with.
#[derive(Clone)]
pub struct Ticks {
    span: Range<f64>,
    places: Vec<f64>,
}

impl Ranged for Ticks {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, place: &f64, (first, last): (i32, i32)) -> i32 {
        first + (f64::from(last - first) * (place - self.span.start) / (self.span.end - self.span.start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.places.clone() }
    }

    fn range(&self) -> Range<f64> {
        self.span.clone()
    }
}

/// `value` to at most `digits` significant digits, with an exponent if it is large or small.
pub fn number(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 {
        "0".into()
    } else if (1e-3..1e5).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// The least and the greatest of the finite `values`.
pub fn bounds(values: impl IntoIterator<Item = f64>) -> Option<[f64; 2]> {
    let widen = |[low, high]: [f64; 2], value: f64| {
        [if value < low { value } else { low }, if value > high { value } else { high }]
    };
    let [low, high] =
        values.into_iter().filter(|value| value.is_finite()).fold([f64::INFINITY, f64::NEG_INFINITY], widen);
    (low <= high).then_some([low, high])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round() {
        let labels = |logarithmic, span| {
            let axis = Axis { logarithmic, ..Axis::default() };
            axis.tick_labels(span).collect::<Vec<_>>().join(" ")
        };
        assert_eq!(labels(false, [-0.12, 0.42]), "−0.1 0 0.1 0.2 0.3 0.4");
        assert_eq!(labels(false, [0.0, 6.5e-5]), "0 1e−5 2e−5 3e−5 4e−5 5e−5 6e−5");
        assert_eq!(labels(true, [2.6, 3.8]), "500 1000 2000 5000");
        assert_eq!(labels(true, [-4.2, -0.9]), "1e−4 0.001 0.01 0.1");
        let steps = Axis { whole: true, ..Axis::default() };
        assert_eq!(steps.tick_labels([0.96, 2.04]).collect::<Vec<_>>(), ["1", "2"]);
    }
}
