//! GoTools `.g2`: objects one after another, each with a class number; rational points are weighted.

use super::numbers::Words;
use super::{FORMATS, Fault, Parsed, Volume, check_direction, point_count};

pub fn parse(text: &str) -> Parsed<Vec<Volume>> {
    // Line ends mean nothing in this format, but where they are kept they show which record is wrong.
    objects(text, false).or_else(|fault| objects(text, true).map_err(|_| fault))
}

fn objects(text: &str, free_form: bool) -> Parsed<Vec<Volume>> {
    let mut words = Words::new(text);
    words.free_form = free_form;
    let mut volumes = Vec::new();
    while words.clone().next().is_some() {
        let class = words.whole("the class of the next object (has the last one too many points?)")?;
        let directions =
            match class {
                100 => 1,
                200 => 2,
                700 => 3,
                _ if volumes.is_empty() && class < 700 && !text.contains("700 1") => {
                    return Err(Fault::no_volume(words.line));
                }
                _ => return Err(words.fault(format!(
                    "expected an object of class 700 (a spline volume), found {class}. Remove the object, or check the \
                 point count of the one before; {FORMATS}"
                ))),
            };
        words.whole("the major version")?;
        words.whole("the minor version")?;
        let extras = words.whole("the count of colour values")?;
        words.record(extras, "the colour")?;
        volumes.extend(spline(&mut words, directions)?);
    }
    Ok(volumes)
}

/// Reads a spline, and returns it if it is a volume.
fn spline(words: &mut Words, directions: usize) -> Parsed<Option<Volume>> {
    let (dimension, rational) = (words.whole("the dimension")?, words.whole("the rational flag")?);
    if rational > 1 || dimension > 3 || directions == 3 && dimension != 3 {
        return Err(words
            .fault(format!("expected dimension 3 and a rational flag of 0 or 1, found {dimension} and {rational}")));
    }
    let (mut degree, mut counts, mut knots) = ([0; 3], [1; 3], [const { Vec::new() }; 3]);
    let mut points = 1;
    for axis in 0..directions {
        counts[axis] = words.whole("the count of control points")?;
        degree[axis] = words.whole("the order")?.saturating_sub(1);
        if directions == 3 {
            check_direction(degree[axis], counts[axis]).map_err(|why| words.fault(why))?;
        }
        points = point_count(&counts).map_err(|why| words.fault(why))?;
        knots[axis] = words.record(degree[axis] + counts[axis] + 1, "the knots")?;
    }
    let line = words.line + 1;
    let values = words.record(points * (dimension + rational), "the control points")?;
    let volume = match (directions, rational) {
        (3, 0) => Volume::new(degree, knots, &values, None),
        (3, _) => Volume::from_weighted(degree, knots, values.as_chunks().0.iter().copied()),
        _ => return Ok(None),
    };
    volume.map(Some).map_err(|why| Fault::at(line, why))
}
