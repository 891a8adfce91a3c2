//! Readers for the NURBS volumes that other programs write.

mod geopdes;
mod gismo;
mod gotools;
mod json;
mod numbers;
#[cfg(test)]
mod tests;

use std::path::Path;

use crate::error::{Error, Result};
use crate::nurbs::MAX_ORDER;
use crate::text;

const MAX_BYTES: u64 = 64 << 20;
const MAX_NESTING: usize = 64;
const MAX_PATCHES: usize = 100_000;
/// Control points of one patch.
const MAX_POINTS: usize = 10_000_000;

const FORMATS: &str =
    "osculate reads trivariate NURBS from G+Smo XML, GeoPDEs text, GoTools .g2, geomdl JSON and splinepy JSON";

/// A trivariate patch whose counts agree and whose numbers are finite; nothing else is checked.
#[derive(Debug, Clone, PartialEq)]
pub struct Volume {
    pub degree: [usize; 3],
    pub knots: [Vec<f64>; 3],
    /// Cartesian, u fastest, then v, then w.
    pub points: Vec<[f64; 3]>,
    pub weights: Vec<f64>,
}

/// What is wrong with a file, and on which line.
#[derive(Debug)]
struct Fault {
    line: usize,
    message: String,
}

type Parsed<T> = Result<T, Fault>;

impl Fault {
    fn at(line: usize, message: impl Into<String>) -> Self {
        Self { line, message: message.into() }
    }

    fn no_volume(line: usize) -> Self {
        let why = "the file holds no volume, and curves or surfaces do not say how a solid's inside is parametrised";
        Self::at(line, format!("{why}. Extrude, revolve or sweep them into a volume; {FORMATS}"))
    }
}

/// The volumes of a geometry file, in its order; at least one.
pub fn read(path: &Path) -> Result<Vec<Volume>> {
    parse(text::read_bytes(path, MAX_BYTES)?).map_err(|fault| Error::Input(format!("{}:{fault}", path.display())))
}

/// A fault starts with its line number.
fn parse(bytes: Vec<u8>) -> Result<Vec<Volume>, String> {
    // CAD files are often in a legacy encoding, which is not their real fault.
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(1024)]).replace(['\0', '\u{FFFD}', '\u{FEFF}'], "");
    if let Some(format) = boundary_format(&head) {
        return Err(format!(
            "1: this is {format} file, which describes a solid by its boundary alone and does not parametrise its \
             inside. Build a volume from it in a spline modeller; {FORMATS}"
        ));
    }
    let text = text::decode(bytes).map_err(|fault| format!("{fault}; {FORMATS}"))?;
    by_content(text).map_err(|Fault { line, message }| format!("{line}: {message}"))
}

fn boundary_format(head: &str) -> Option<&'static str> {
    let first = head.lines().next().unwrap_or_default().trim_end();
    // An IGES record has its section letter in column 73, then a line number.
    let iges = first.strip_suffix('1').is_some_and(|rest| rest.trim_end_matches([' ', '0']).ends_with(['S', 'G']));
    match head.trim_start() {
        _ if iges && first.len() >= 73 && first.len() <= 80 => Some("an IGES"),
        start if start.starts_with("ISO-10303") => Some("a STEP"),
        start if start.starts_with("solid") => Some("an STL"),
        start if start.starts_with("3D Geometry File Format") => Some("a Rhino"),
        _ => None,
    }
}

fn by_content(text: String) -> Parsed<Vec<Volume>> {
    let first = numbers::Words::new(&text).next().map(|word| (word.chars().next(), numbers::whole(word)));
    let volumes = match first {
        Some((Some('<'), _)) => gismo::parse(text),
        Some((Some('{' | '/'), _)) => json::parse(text),
        // A GoTools file opens with a class number, a GeoPDEs file with a dimension.
        Some((_, Ok(100..))) => gotools::parse(&text),
        Some((_, Ok(1..=3))) => geopdes::parse(&text),
        Some(_) => Err(Fault::at(1, format!("the content is in no known format; {FORMATS}"))),
        None => Err(Fault::at(1, format!("the file is empty; {FORMATS}"))),
    }?;
    match volumes.len() {
        0 => Err(Fault::no_volume(1)),
        1..=MAX_PATCHES => Ok(volumes),
        count => Err(Fault::at(1, format!("{count} patches are more than the limit of {MAX_PATCHES}"))),
    }
}

/// Checks the degree and the control points of one direction.
fn check_direction(degree: usize, count: usize) -> Result<(), String> {
    if !(1..MAX_ORDER).contains(&degree) {
        Err(format!("degree {degree} is outside the limits of 1 to {}", MAX_ORDER - 1))
    } else if count <= degree {
        Err(format!("degree {degree} needs at least {} control points and {} knots", degree + 1, 2 * degree + 2))
    } else {
        point_count(&[count]).map(drop)
    }
}

/// The product of `counts`. Each is bounded too, since a zero would hide the others.
fn point_count(counts: &[usize]) -> Result<usize, String> {
    let product = counts.iter().try_fold(1_usize, |product, &count| product.checked_mul(count));
    product
        .filter(|&product| product <= MAX_POINTS && counts.iter().all(|&count| count <= MAX_POINTS))
        .ok_or_else(|| format!("{counts:?} control points are more than the limit of {MAX_POINTS} a patch"))
}

impl Volume {
    /// Control points along each direction.
    fn counts(degree: [usize; 3], knots: &[Vec<f64>; 3]) -> [usize; 3] {
        std::array::from_fn(|axis| knots[axis].len().saturating_sub(degree[axis].saturating_add(1)))
    }

    /// From Cartesian `coordinates`, three for each point.
    fn new(
        degree: [usize; 3],
        knots: [Vec<f64>; 3],
        coordinates: &[f64],
        weights: Option<Vec<f64>>,
    ) -> Result<Self, String> {
        let counts @ [u, v, w] = Self::counts(degree, &knots);
        degree.iter().zip(counts).try_for_each(|(&degree, count)| check_direction(degree, count))?;
        let count = point_count(&counts)?;
        let need = format!("the knots and degrees call for {u} × {v} × {w} = {count} control points");
        if coordinates.len() != 3 * count {
            return Err(format!("{need}, or {} coordinates, but there are {}", 3 * count, coordinates.len()));
        }
        let weights = weights.unwrap_or_else(|| vec![1.0; count]);
        if weights.len() != count {
            return Err(format!("{need}, but there are {} weights", weights.len()));
        }
        Ok(Self { degree, knots, points: coordinates.as_chunks().0.to_vec(), weights })
    }

    /// From points (w x, w y, w z, w).
    fn from_weighted(
        degree: [usize; 3],
        knots: [Vec<f64>; 3],
        points: impl Iterator<Item = [f64; 4]>,
    ) -> Result<Self, String> {
        let (mut coordinates, mut weights) = (Vec::new(), Vec::new());
        for [x, y, z, weight] in points {
            let point = [x / weight, y / weight, z / weight];
            if weight <= 0.0 || !point.iter().all(|coordinate| coordinate.is_finite()) {
                return Err(format!("control point {} has weight {weight:?}; weights must be positive", weights.len()));
            }
            coordinates.extend(point);
            weights.push(weight);
        }
        Self::new(degree, knots, &coordinates, Some(weights))
    }
}
