//! GeoPDEs text: a header, then for each patch its degrees, counts, knots and rows of w x, w y, w z and w.
//!
//! The interfaces and boundaries that follow are not read, as joints are found from the geometry.

use super::numbers::{Words, real, to_whole};
use super::{Fault, Parsed, Volume, check_direction, point_count};

pub fn parse(text: &str) -> Parsed<Vec<Volume>> {
    let mut words = Words::new(text);
    let header = words.next_line().unwrap_or_default();
    let line = words.line;
    let header: Result<Vec<usize>, _> = Words::new(header).take(6).map(super::numbers::whole).collect();
    let header = header.map_err(|why| Fault::at(line, format!("the GeoPDEs header: {why}")))?;
    let comments: String = text.lines().take(line - 1).filter(|comment| comment.contains("nurbs")).collect();
    let [fewest, most] = patch_counts(&header, &comments, line)?;
    let mut volumes = Vec::new();
    while volumes.len() < fewest || patch_follows(words.clone()) {
        volumes.push(patch(&mut words)?);
    }
    if ![fewest, most].contains(&volumes.len()) {
        return Err(Fault::at(
            line,
            format!("the header promises {most} patches, but the file holds {}", volumes.len()),
        ));
    }
    Ok(volumes)
}

/// The one or two patch counts that the header can mean.
///
/// v0.7 has `dimension patches …` in up to four numbers, v2.1 `dimension space patches …` in up to five.
fn patch_counts(header: &[usize], comments: &str, line: usize) -> Parsed<[usize; 2]> {
    let [old, new] = [1, 2].map(|at| header.get(at).copied().unwrap_or(1));
    match header {
        [1 | 2, ..] => Err(Fault::no_volume(line)),
        [3, 3, _, _, _] => Ok([new; 2]),
        [3, 3, ..] if comments.contains("2.1") => Ok([new; 2]),
        [3, 3, ..] if !comments.contains("0.7") => Ok([old.min(new), old.max(new)]),
        [3, ..] if header.len() <= 4 => Ok([old; 2]),
        _ => Err(Fault::at(line, "expected a GeoPDEs header, such as `3 3 1 0 1` (v2.1) or `3 1` (v0.7)")),
    }
}

fn skip_name(words: &mut Words) {
    if words.clone().next().is_some_and(|word| real(word).is_err()) {
        words.next_line();
    }
}

/// Of all records, only a patch opens with two lines of three numbers and has a longer one next.
fn patch_follows(mut words: Words) -> bool {
    skip_name(&mut words);
    let mut numbers =
        || Words::new(words.next_line().unwrap_or_default()).take(4).map_while(|word| real(word).ok()).count();
    [numbers(), numbers(), numbers()] == [3, 3, 4]
}

fn patch(words: &mut Words) -> Parsed<Volume> {
    skip_name(words);
    let (degree, counts) = (triple(words, "the degrees of a patch")?, triple(words, "the counts of control points")?);
    let sound = (0..3).try_for_each(|axis| check_direction(degree[axis], counts[axis]));
    let count = sound.and_then(|()| point_count(&counts)).map_err(|why| words.fault(why))?;
    let mut knots = |axis: usize| words.record(counts[axis] + degree[axis] + 1, "the knots");
    let knots = [knots(0)?, knots(1)?, knots(2)?];
    let mut row = |what| words.record(count, what);
    let rows = [row("the x row")?, row("the y row")?, row("the z row")?, row("the weights")?];
    let points = (0..count).map(|point| rows.each_ref().map(|row| row[point]));
    Volume::from_weighted(degree, knots, points).map_err(|why| words.fault(why))
}

fn triple(words: &mut Words, what: &str) -> Parsed<[usize; 3]> {
    let values = words.record(3, what)?;
    let count = |axis: usize| to_whole(values[axis]).map_err(|why| words.fault(format!("{what}: {why}")));
    Ok([count(0)?, count(1)?, count(2)?])
}
