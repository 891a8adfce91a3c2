//! Plots as SVG, with labelled axes and a legend underneath.

mod axis;

pub use axis::{Axis, ROUND_OFF, bounds, number};
use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::{
    ChartBuilder, Circle, Color, DrawingArea, DrawingAreaErrorKind, IntoDrawingArea, IntoFont, PathElement, RGBColor,
    Rectangle, SVGBackend, Text, TextStyle, WHITE,
};
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub type Colour = [u8; 3];

pub const BLACK: Colour = [20, 24, 31];
/// Okabe and Ito's colours, which stay apart for colour-blind readers.
const PALETTE: [Colour; 7] =
    [[0, 114, 178], [213, 94, 0], [0, 158, 115], [204, 121, 167], [230, 159, 0], [86, 180, 233], [120, 120, 120]];
/// The dash and the gap of each further round through the palette.
const DASHES: [Option<[u32; 2]>; 4] = [None, Some([44, 20]), Some([10, 16]), Some([24, 36])];
/// From low to high values.
pub const COLOUR_SCALE: [Colour; 8] = [
    [52, 74, 160],
    [48, 128, 200],
    [70, 182, 200],
    [140, 212, 160],
    [226, 230, 120],
    [251, 188, 74],
    [238, 116, 48],
    [186, 32, 44],
];

/// Opens every plot, and marks the file as the product's own.
pub const SIGNATURE: &str = "<!-- osculate plot -->";

// plotters rounds to whole pixels, so a plot is drawn five times as large as it is shown.
const ZOOM: u32 = 5;
const WIDTH: u32 = 2400;
const HEIGHT: u32 = 1650;
const MARGIN: u32 = 60;
const X_LABELS: u32 = 220;
const Y_LABELS: u32 = 410;
/// The width of a digit in a tick label.
const DIGIT: u32 = 34;
const LEGEND_ROW: u32 = 95;
const LARGEST_DISC: f64 = 60.0;
/// Longer lines are thinned, keeping their extremes.
const MAX_POINTS: usize = 1500;

type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

pub struct Plot {
    /// Names the file.
    pub name: String,
    pub caption: String,
    pub x: Axis,
    pub y: Axis,
    /// Whether a length is as long on both axes.
    pub to_scale: bool,
    pub series: Vec<Series>,
}

pub struct Series {
    /// Empty for none in the legend.
    pub label: String,
    pub colour: Colour,
    pub mark: Mark,
    pub points: Vec<[f64; 2]>,
}

pub enum Mark {
    /// Solid or dashed, with a marker on each point if they are few.
    Line(Option<[u32; 2]>),
    /// With their radii, drawn at a share of that size.
    Discs(Vec<f64>, f64),
}

impl Series {
    /// A line in the `index`-th style.
    pub fn line(label: impl Into<String>, index: usize, points: Vec<[f64; 2]>) -> Self {
        let mark = Mark::Line(DASHES[index / PALETTE.len() % DASHES.len()]);
        Self { label: label.into(), colour: PALETTE[index % PALETTE.len()], mark, points }
    }
}

impl Plot {
    pub fn new(name: impl Into<String>, x: impl Into<String>, y: impl Into<String>) -> Self {
        let [x, y] = [x.into(), y.into()].map(|label| Axis { label, ..Axis::default() });
        Self { name: name.into(), caption: y.label.clone(), x, y, to_scale: false, series: Vec::new() }
    }

    pub fn captioned(self, caption: String) -> Self {
        Self { caption, ..self }
    }

    pub fn with(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    pub fn heights(&self) -> impl Iterator<Item = f64> {
        self.series.iter().flat_map(|series| &series.points).map(|point| point[1])
    }

    /// `None` if there is no point to show.
    pub fn svg(&self) -> Option<String> {
        let spans = self.spans()?;
        let legend = self.legend();
        let height = HEIGHT + legend.last().map_or(0, |&(_, _, row)| (row + 1) * LEGEND_ROW + MARGIN / 2);
        let mut svg = SIGNATURE.to_owned();
        {
            let root = SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area();
            root.fill(&WHITE).ok()?;
            self.draw(&root.split_vertically(HEIGHT).0, spans).and_then(|()| draw_legend(&root, &legend)).ok()?;
            root.present().ok()?;
        }
        let size = |width, height| format!("width=\"{width}\" height=\"{height}\"");
        Some(svg.replacen(&size(WIDTH, height), &size(WIDTH / ZOOM, height / ZOOM), 1))
    }

    fn places(&self, series: &Series) -> Vec<(f64, f64)> {
        let places = series.points.iter().map(|&[x, y]| (self.x.place(x), self.y.place(y)));
        places.filter(|(x, y)| x.is_finite() && y.is_finite()).collect()
    }

    fn spans(&self) -> Option<[[f64; 2]; 2]> {
        let (x, y): (Vec<f64>, Vec<f64>) = self.series.iter().flat_map(|series| self.places(series)).unzip();
        let spans = [self.x.span(bounds(x)?), self.y.span(bounds(y)?)];
        if !self.to_scale {
            return Some(spans);
        }
        let pixels = inner_size();
        let pixel = 1.05 * f64::max((spans[0][1] - spans[0][0]) / pixels[0], (spans[1][1] - spans[1][0]) / pixels[1]);
        Some(
            [0, 1].map(|axis| {
                [-0.5, 0.5].map(|side| spans[axis][0].midpoint(spans[axis][1]) + side * pixel * pixels[axis])
            }),
        )
    }

    /// Room for the longest tick label beside the axis's name. A plot to scale keeps its [`inner_size`].
    fn y_label_width(&self, span: [f64; 2]) -> u32 {
        let longest = self.y.tick_labels(span).map(|label| label.chars().count() as u32).max().unwrap_or(0);
        if self.to_scale { Y_LABELS } else { Y_LABELS.max(DIGIT * (longest + 4)) }
    }

    fn draw(&self, area: &DrawingArea<SVGBackend, Shift>, [x, y]: [[f64; 2]; 2]) -> Drawn {
        let mut chart = ChartBuilder::on(area)
            .margin(MARGIN)
            .x_label_area_size(X_LABELS)
            .y_label_area_size(self.y_label_width(y))
            .build_cartesian_2d(self.x.ticks(x), self.y.ticks(y))?;
        let ink = rgb(BLACK).stroke_width(4);
        chart
            .configure_mesh()
            .bold_line_style(RGBColor(226, 229, 234).stroke_width(3))
            .axis_style(ink)
            .set_all_tick_mark_size(18)
            .label_style(font(76))
            .axis_desc_style(font(84))
            .x_label_formatter(&|&place| self.x.tick_label(place))
            .y_label_formatter(&|&place| self.y.tick_label(place))
            .x_desc(printable(&self.x.label))
            .y_desc(printable(&self.y.label))
            .draw()?;
        chart.draw_series([Rectangle::new([(x[0], y[0]), (x[1], y[1])], ink)])?;
        for series in &self.series {
            let (places, colour) = (self.places(series), rgb(series.colour));
            let radii: Vec<f64> = match &series.mark {
                &Mark::Line(dashes) => {
                    let (path, pen) = (thinned(&places), colour.stroke_width(8));
                    match dashes {
                        None => chart.draw_series([PathElement::new(path, pen)]),
                        Some([dash, gap]) => chart.draw_series([DashedPathElement::new(path, dash, gap, pen)]),
                    }?;
                    vec![14.0; if places.len() <= 24 { places.len() } else { 0 }]
                }
                Mark::Discs(radii, share) => {
                    let pixels = inner_size()[0] / (x[1] - x[0]);
                    radii.iter().map(|radius| share * (radius * pixels).min(LARGEST_DISC)).collect()
                }
            };
            let disc = |(place, radius): ((f64, f64), f64)| Circle::new(place, radius.max(2.0) as u32, colour.filled());
            chart.draw_series(places.into_iter().zip(radii).map(disc))?;
        }
        Ok(())
    }

    /// Each labelled series with its left edge and its row.
    fn legend(&self) -> Vec<(&Series, u32, u32)> {
        let labelled = || self.series.iter().filter(|series| !series.label.is_empty());
        let width =
            170 + DIGIT * labelled().map(|series| printable(&series.label).chars().count() as u32).max().unwrap_or(0);
        let left = MARGIN + Y_LABELS;
        let columns = ((WIDTH - left) / width).max(1);
        (0..).zip(labelled()).map(|(index, series)| (series, left + index % columns * width, index / columns)).collect()
    }
}

fn draw_legend(root: &DrawingArea<SVGBackend, Shift>, legend: &[(&Series, u32, u32)]) -> Drawn {
    for &(series, left, row) in legend {
        let (x, y, colour) = (left as i32, (HEIGHT + row * LEGEND_ROW + LEGEND_ROW / 3) as i32, rgb(series.colour));
        let (line, pen) = ([(x, y), (x + 90, y)], colour.stroke_width(12));
        match series.mark {
            Mark::Line(None) => root.draw(&PathElement::new(line, pen)),
            Mark::Line(Some([dash, gap])) => root.draw(&DashedPathElement::new(line, dash, gap, pen)),
            Mark::Discs(_, share) => root.draw(&Circle::new((x + 60, y), 28.0 * share, colour.filled())),
        }?;
        root.draw(&Text::new(
            printable(&series.label),
            (x + 110, y),
            font(76).pos(Pos::new(HPos::Left, VPos::Center)),
        ))?;
    }
    Ok(())
}

/// The pixels inside the axes.
fn inner_size() -> [f64; 2] {
    [WIDTH - 2 * MARGIN - Y_LABELS, HEIGHT - 2 * MARGIN - X_LABELS].map(f64::from)
}

/// The lowest and the highest point of each run of points, in their order.
fn thinned(places: &[(f64, f64)]) -> Vec<(f64, f64)> {
    if places.len() <= MAX_POINTS {
        return places.to_vec();
    }
    let extremes = places.chunks((2 * places.len()).div_ceil(MAX_POINTS)).flat_map(|run| {
        let by_height = |&a: &usize, &b: &usize| run[a].1.total_cmp(&run[b].1);
        let [low, high] =
            [(0..run.len()).min_by(by_height), (0..run.len()).max_by(by_height)].map(Option::unwrap_or_default);
        [run[low.min(high)], run[low.max(high)]]
    });
    extremes.collect()
}

/// plotters escapes markup, but passes on characters that XML forbids.
fn printable(label: &str) -> String {
    label
        .chars()
        .filter(|&character| !character.is_control() && !matches!(character, '\u{FFFE}' | '\u{FFFF}'))
        .take(60)
        .collect()
}

fn font(size: u32) -> TextStyle<'static> {
    ("Helvetica, Arial, sans-serif", size).into_font().color(&rgb(BLACK))
}

fn rgb([red, green, blue]: Colour) -> RGBColor {
    RGBColor(red, green, blue)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plot_is_sound_xml_whose_labels_stay_text() {
        let points = vec![[0.0, 1.0], [1.0, f64::NAN], [2.0, 1.0]];
        let svg = Plot::new("a", "<b>&\u{1}", "Force").with(Series::line("</svg>", 0, points)).svg().unwrap();
        let document = roxmltree::Document::parse(&svg).unwrap();
        let texts: Vec<&str> = document
            .descendants()
            .filter(|node| node.is_text())
            .filter_map(|node| node.text())
            .map(str::trim)
            .collect();
        assert!(["<b>&", "Force", "</svg>"].iter().all(|label| texts.contains(label)), "{texts:?}");
        assert!(Plot::new("a", "x", "y").with(Series::line("", 0, Vec::new())).svg().is_none());
    }

    #[test]
    fn no_two_of_many_lines_look_alike() {
        let look = |index| Plot::new("a", "x", "y").with(Series::line("a", index, vec![[0.0; 2], [1.0; 2]])).svg();
        assert_eq!((0..28).filter_map(look).collect::<std::collections::HashSet<_>>().len(), 28);
    }

    #[test]
    fn long_tick_labels_get_more_room() {
        let plot = Plot::new("a", "x", "y");
        assert!(plot.y_label_width([-6.0725146e-5, -6.0725141e-5]) > 13 * DIGIT + Y_LABELS / 4);
        assert_eq!(plot.y_label_width([0.0, 1.0]), Y_LABELS);
    }

    #[test]
    fn thinning_keeps_a_spike() {
        let places: Vec<_> = (0..100_000).map(|at| (f64::from(at), f64::from(at == 77_777))).collect();
        let thin = thinned(&places);
        assert!(thin.len() <= MAX_POINTS && thin.contains(&(77_777.0, 1.0)));
    }
}
