//! geomdl JSON and splinepy JSON. Both hold Cartesian points with the weights apart.

use jsonc_parser::tokens::Token;
use jsonc_parser::{Scanner, ScannerOptions};
use serde::Deserialize;
use serde::de::{self, DeserializeSeed, Deserializer, SeqAccess, Visitor};

use super::numbers::{from_base64, to_whole};
use super::{FORMATS, Fault, MAX_NESTING, Parsed, Volume, check_direction};
use crate::text::line_at;

pub fn parse(text: String) -> Parsed<Vec<Volume>> {
    let strict = strict(&text)?;
    drop(text);
    let located = |error: &serde_json::Error, path: String| {
        let message = error.to_string();
        Fault::at(error.line(), path + message.rsplit_once(" at line ").map_or(&*message, |(what, _)| what))
    };
    let mut reader = serde_json::Deserializer::from_slice(&strict);
    let file: File = serde_path_to_error::deserialize(&mut reader)
        .map_err(|error| located(error.inner(), format!("{}: ", error.path())))?;
    reader.end().map_err(|error| located(&error, String::new()))?;
    match (file.shape, file.splines) {
        (Some(shape), None) => Ok(shape.data.into_iter().filter_map(|entry| entry.0).collect()),
        (None, Some(splines)) => Ok(splines.into_iter().filter_map(|entry| entry.0).collect()),
        _ => {
            Err(Fault::at(1, format!("expected either the key `shape` (geomdl) or `SplineList` (splinepy); {FORMATS}")))
        }
    }
}

/// Blanks comments and trailing commas, and respells Fortran exponents. Every byte keeps its place.
///
/// Only the scanner of jsonc-parser is used: its tree would take many times the memory of the numbers.
fn strict(text: &str) -> Parsed<Vec<u8>> {
    let scan_from = |origin: usize| (origin, Scanner::new(&text[origin..], &ScannerOptions::default()));
    let refuse = |at: usize, message: String| Fault::at(line_at(text, at), message);
    let mut bytes = text.as_bytes().to_vec();
    let ((mut origin, mut scanner), mut depth, mut comma) = (scan_from(0), 0_usize, None);
    while let Some(token) = scanner
        .scan()
        .map_err(|error| refuse(origin + error.range().start, format!("not valid JSON: {}", error.kind())))?
    {
        let (start, end) = (origin + scanner.token_start(), origin + scanner.token_end());
        match token {
            Token::CommentLine(_) | Token::CommentBlock(_) => {
                bytes[start..end].iter_mut().filter(|byte| **byte != b'\n').for_each(|byte| *byte = b' ');
                continue;
            }
            Token::OpenBrace | Token::OpenBracket if depth == MAX_NESTING => {
                return Err(refuse(start, format!("lists nest deeper than the limit of {MAX_NESTING}")));
            }
            Token::OpenBrace | Token::OpenBracket => depth += 1,
            Token::CloseBrace | Token::CloseBracket => {
                depth = depth.saturating_sub(1);
                comma.into_iter().for_each(|comma: usize| bytes[comma] = b' ');
            }
            Token::Number(number) if number.ends_with("NaN") || number.ends_with("Infinity") => {
                return Err(refuse(start, format!("`{number}` is not a finite number")));
            }
            // The scanner knows no such exponent, so it starts again behind the letter.
            Token::Number(_) if text[end..].starts_with(['D', 'd']) => {
                bytes[end] = b'e';
                (origin, scanner) = scan_from(end + 1);
            }
            _ => {}
        }
        comma = (bytes[start] == b',').then_some(start);
    }
    Ok(bytes)
}

#[derive(Deserialize)]
struct File {
    shape: Option<Shape>,
    #[serde(rename = "SplineList")]
    splines: Option<Vec<Entry<Splinepy>>>,
}

#[derive(Deserialize)]
struct Shape {
    data: Vec<Entry<Geomdl>>,
}

/// A spline as a program writes it.
trait Spline {
    /// `None` for a curve or a surface.
    fn volume(self) -> Result<Option<Volume>, String>;
}

/// Converts while it parses, so that a fault gets its line and key path.
struct Entry<S>(Option<Volume>, std::marker::PhantomData<S>);

impl<'de, S: Spline + Deserialize<'de>> Deserialize<'de> for Entry<S> {
    fn deserialize<D: Deserializer<'de>>(reader: D) -> Result<Self, D::Error> {
        S::deserialize(reader)?.volume().map(|volume| Self(volume, std::marker::PhantomData)).map_err(de::Error::custom)
    }
}

#[derive(Deserialize)]
struct Geomdl {
    degree_u: Option<f64>,
    degree_v: Option<f64>,
    degree_w: Option<f64>,
    knotvector_u: Option<Vec<f64>>,
    knotvector_v: Option<Vec<f64>>,
    knotvector_w: Option<Vec<f64>>,
    size_u: Option<f64>,
    size_v: Option<f64>,
    size_w: Option<f64>,
    control_points: GeomdlPoints,
}

#[derive(Deserialize)]
struct GeomdlPoints {
    points: Array,
    weights: Option<Array>,
}

impl Spline for Geomdl {
    fn volume(self) -> Result<Option<Volume>, String> {
        if self.degree_w.is_none() && self.knotvector_w.is_none() {
            return Ok(None);
        }
        let direction = |name: char, degree: Option<f64>, knots: Option<Vec<f64>>, size: Option<f64>| {
            let degree = to_whole(degree.ok_or(format!("`degree_{name}` is missing"))?)?;
            let knots = knots.ok_or(format!("`knotvector_{name}` is missing"))?;
            match size.filter(|size| size + degree as f64 + 1.0 != knots.len() as f64) {
                Some(size) => Err(format!("`size_{name}` {size} and degree {degree} do not fit {} knots", knots.len())),
                None => Ok((degree, knots)),
            }
        };
        let (p, u) = direction('u', self.degree_u, self.knotvector_u, self.size_u)?;
        let (q, v) = direction('v', self.degree_v, self.knotvector_v, self.size_v)?;
        let (r, w) = direction('w', self.degree_w, self.knotvector_w, self.size_w)?;
        let GeomdlPoints { points, weights } = self.control_points;
        let mut volume = Volume::new([p, q, r], [u, v, w], &points.coordinates()?, weights.map(|array| array.values))?;
        // geomdl runs v fastest, then u.
        let [nu, nv, _] = Volume::counts(volume.degree, &volume.knots);
        let order = (0..volume.points.len()).map(|at| at / (nu * nv) * nu * nv + at % nu * nv + at / nu % nv);
        (volume.points, volume.weights) = order.map(|at| (volume.points[at], volume.weights[at])).unzip();
        Ok(Some(volume))
    }
}

#[derive(Deserialize)]
struct Splinepy {
    degrees: Vec<f64>,
    /// Bézier patches have none.
    knot_vectors: Option<Vec<Vec<f64>>>,
    control_points: Array,
    weights: Option<Array>,
}

impl Spline for Splinepy {
    fn volume(self) -> Result<Option<Volume>, String> {
        let [p, q, r] = self.degrees[..] else { return Ok(None) };
        let degree = [to_whole(p)?, to_whole(q)?, to_whole(r)?];
        degree.iter().try_for_each(|&degree| check_direction(degree, degree.saturating_add(1)))?;
        let knots = match self.knot_vectors {
            Some(knots) => knots.try_into().map_err(|_| "expected 3 `knot_vectors`")?,
            None => degree.map(|degree| [0.0, 1.0].map(|end| vec![end; degree + 1]).concat()),
        };
        Volume::new(degree, knots, &self.control_points.coordinates()?, self.weights.map(|array| array.values))
            .map(Some)
    }
}

/// Numbers in a list, in a list of rows, or in a Base64 string.
#[derive(Default)]
struct Array {
    values: Vec<f64>,
    /// The first row that is not three numbers long.
    odd_row: Option<usize>,
}

impl Array {
    fn coordinates(self) -> Result<Vec<f64>, String> {
        self.odd_row.map_or(Ok(self.values), |row| Err(format!("control point {row} does not have 3 coordinates")))
    }
}

impl<'de> Deserialize<'de> for Array {
    fn deserialize<D: Deserializer<'de>>(reader: D) -> Result<Self, D::Error> {
        let mut array = Self::default();
        reader.deserialize_any(&mut array)?;
        Ok(array)
    }
}

impl<'de> DeserializeSeed<'de> for &mut Array {
    type Value = Option<usize>;

    fn deserialize<D: Deserializer<'de>>(self, reader: D) -> Result<Self::Value, D::Error> {
        reader.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Array {
    /// The length, if this was a list.
    type Value = Option<usize>;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("numbers or a Base64 string")
    }

    fn visit_f64<E>(self, value: f64) -> Result<Self::Value, E> {
        self.values.push(value);
        Ok(None)
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Self::Value, E> {
        self.visit_f64(value as f64)
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Self::Value, E> {
        self.visit_f64(value as f64)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Self::Value, E> {
        self.values.extend(from_base64(text, f64::from_le_bytes).map_err(E::custom)?);
        Ok(None)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Self::Value, A::Error> {
        let mut length = 0;
        while let Some(row) = list.next_element_seed(&mut *self)? {
            if row.is_some_and(|row| row != 3) {
                self.odd_row.get_or_insert(length);
            }
            length += 1;
        }
        Ok(Some(length))
    }
}
