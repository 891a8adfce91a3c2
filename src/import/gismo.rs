//! G+Smo XML: `Geometry` elements with Cartesian `coefs`, which a `MultiPatch` may select and order.

use std::collections::HashMap;

use roxmltree::{Document, Node};

use super::numbers::{Words, fraction, from_base64, shown, to_whole, whole};
use super::{FORMATS, Fault, MAX_NESTING, Parsed, Volume, check_direction};
use crate::text::line_at;

const MAX_TAGS: usize = 2_000_000;
/// Attributes that only describe their element.
const LABELS: [&str; 4] = ["id", "label", "name", "comment"];

pub fn parse(text: String) -> Parsed<Vec<Volume>> {
    if text.bytes().filter(|&byte| byte == b'<').count() > MAX_TAGS {
        return Err(Fault::at(1, format!("the XML has more than the limit of {MAX_TAGS} tags")));
    }
    let text = well_formed(&text)?;
    let document = Document::parse(&text).map_err(|error| match error {
        roxmltree::Error::UnclosedRootNode | roxmltree::Error::UnexpectedEndOfStream => {
            Fault::at(line_at(&text, text.len()), "the XML ends early; is the file complete?")
        }
        _ => Fault::at(error.pos().row as usize, format!("the XML is damaged: {error}")),
    })?;
    let geometries: Vec<Node> = document.descendants().filter(|node| node.has_tag_name("Geometry")).collect();
    if geometries.is_empty() {
        return Err(Fault::at(1, format!("the XML has no G+Smo <Geometry> element; {FORMATS}")));
    }
    let solids = selected(&document, geometries)?.into_iter().filter(|node| kind(*node).ends_with('3'));
    solids.map(volume).collect()
}

/// Drops what G+Smo lets pass but XML forbids, keeping the lines, and bounds the nesting, as the parser recurses.
fn well_formed(text: &str) -> Parsed<String> {
    let (mut clean, mut rest, mut depth) = (String::with_capacity(text.len()), text, 0_usize);
    while let Some(start) = rest.find('<') {
        clean += &rest[..start].replace("&&", "  ");
        rest = &rest[start..];
        let ignored = [("<!--", "-->"), ("<?", "?>"), ("<![CDATA[", "]]>"), ("<!", ">")];
        let closer = ignored.iter().find(|(opener, _)| rest.starts_with(opener)).map(|&(_, closer)| closer);
        let end = closer.map_or_else(|| tag_end(rest), |closer| rest.find(closer).map(|at| at + closer.len()));
        let here = |message: String| Fault::at(line_at(text, text.len() - rest.len()), message);
        let (markup, after) = rest.split_at(end.ok_or_else(|| here("this tag or comment is never closed".into()))?);
        if let Some(data) = markup.strip_prefix("<![CDATA[") {
            clean += &data.trim_end_matches("]]>").replace(['<', '&', ']'], " ");
        } else if closer.is_some() {
            clean.push(' ');
            clean.extend(markup.matches('\n'));
        } else {
            clean += markup;
            depth = if markup.starts_with("</") {
                depth.saturating_sub(1)
            } else {
                depth + usize::from(!markup.ends_with("/>"))
            };
        }
        if depth > MAX_NESTING {
            return Err(here(format!("elements nest deeper than the limit of {MAX_NESTING}")));
        }
        rest = after;
    }
    Ok(clean + rest)
}

/// The length of the tag that opens `text`, whose quoted values may hold `>`.
fn tag_end(text: &str) -> Option<usize> {
    let mut quote = None;
    let end = text.bytes().position(|byte| {
        match quote {
            Some(open) if open == byte => quote = None,
            None if matches!(byte, b'"' | b'\'') => quote = Some(byte),
            _ => {}
        }
        quote.is_none() && byte == b'>'
    });
    end.map(|at| at + 1)
}

/// The geometries that the first trivariate `MultiPatch` lists, or all if there is none or ids repeat.
fn selected<'a, 't>(document: &'a Document<'t>, geometries: Vec<Node<'a, 't>>) -> Parsed<Vec<Node<'a, 't>>> {
    let by_id: HashMap<usize, Node> =
        geometries.iter().filter_map(|&node| Some((whole(node.attribute("id")?).ok()?, node))).collect();
    let solid =
        |node: &Node| node.has_tag_name("MultiPatch") && node.attribute("parDim").is_none_or(|count| count == "3");
    let list = document.descendants().find(solid).and_then(|node| child(node, "patches").ok());
    let Some(list) = list.filter(|_| by_id.len() == geometries.len()) else { return Ok(geometries) };
    let ids: Vec<usize> =
        numbers(list)?.into_iter().map(to_whole).collect::<Result<_, _>>().map_err(|why| fault(list, why))?;
    let mut unused = by_id;
    let take = |id: usize| {
        unused.remove(&id).ok_or_else(|| fault(list, format!("patch {id} is listed twice or has no <Geometry>")))
    };
    match (kind(list), &ids[..]) {
        ("id_range", &[first, last]) => (first..=last).map(take).collect(),
        ("id_index", _) => ids.into_iter().map(take).collect(),
        _ => Err(fault(list, "expected type=\"id_range\" with two ids, or type=\"id_index\" with a list")),
    }
}

fn volume(geometry: Node) -> Parsed<Volume> {
    let outer = || child(geometry, "Basis");
    let (tensor, weights) = match kind(geometry) {
        "TensorBSpline3" => (outer()?, None),
        "TensorNurbs3" => (child(outer()?, "Basis")?, Some(weights(child(outer()?, "weights")?)?)),
        other => {
            return Err(fault(geometry, format!("{other} is not read; save it as TensorBSpline3 or TensorNurbs3")));
        }
    };
    if let Ok(transform) = child(geometry, "transform") {
        let cure = "remove it, and place the body with the scene's `scale`, `rotate` and `translate`";
        return Err(fault(transform, format!("this element is not read; {cure}")));
    }
    let bases: Vec<Node> = tensor.children().filter(|node| node.has_tag_name("Basis")).collect();
    let [u, v, w] = bases[..] else { return Err(fault(tensor, format!("expected 3 bases, found {}", bases.len()))) };
    if !bases.iter().filter_map(|basis| basis.attribute("index")).is_sorted() {
        let why = "the `index` attributes are out of order, and G+Smo takes the bases as they come";
        return Err(fault(tensor, format!("{why}; list them as u, v, w and number them 0, 1, 2")));
    }
    let coefs = child(geometry, "coefs")?;
    let coordinates = coordinates(coefs)?;
    let along = |basis| direction(child(basis, "KnotVector")?, coordinates.len() / 3);
    let [(p, u), (q, v), (r, w)] = [along(u)?, along(v)?, along(w)?];
    Volume::new([p, q, r], [u, v, w], &coordinates, weights).map_err(|why| fault(coefs, why))
}

fn weights(node: Node) -> Parsed<Vec<f64>> {
    only_attributes(node, &["format"])?;
    numbers(node)
}

/// x, y and z of each point in turn.
fn coordinates(coefs: Node) -> Parsed<Vec<f64>> {
    only_attributes(coefs, &["geoDim", "format", "order"])?;
    if coefs.attribute("geoDim").is_some_and(|dimension| whole(dimension.trim()) != Ok(3)) {
        return Err(fault(coefs, "the points of a solid need geoDim=\"3\""));
    }
    let values = numbers(coefs)?;
    match coefs.attribute("order") {
        None => Ok(values),
        // Every x, then every y, then every z.
        Some("coordinates") => Ok((0..values.len()).map(|at| values[at % 3 * (values.len() / 3) + at / 3]).collect()),
        Some(_) => Err(unread(coefs, "order", "use order=\"coordinates\", or leave it out and list point after point")),
    }
}

/// The degree and the knots of a `KnotVector`, in a patch that has `points`.
fn direction(node: Node, points: usize) -> Parsed<(usize, Vec<f64>)> {
    only_attributes(node, &["degree", "format", "mode", "csize", "mult", "periodic"])?;
    for (name, plain) in [("periodic", 0), ("mult", 1)] {
        if node.attribute(name).is_some_and(|value| whole(value.trim()) != Ok(plain)) {
            return Err(unread(node, name, "leave it out, and list every knot of an open knot vector"));
        }
    }
    let degree = count(node, "degree")?;
    let check = |functions| check_direction(degree, functions).map_err(|why| fault(node, why));
    let knots = match node.attribute("mode") {
        None => numbers(node)?,
        // An open knot vector on [0, 1] with `csize` functions and equal spans.
        Some("uniform") => {
            let functions = count(node, "csize")?;
            check(functions)?;
            if functions > points {
                return Err(fault(node, format!("csize is {functions}, but <coefs> holds only {points} points")));
            }
            let knot = |at: usize| (at.clamp(degree, functions) - degree) as f64 / (functions - degree) as f64;
            (0..=functions + degree).map(knot).collect()
        }
        Some(_) => return Err(unread(node, "mode", "use mode=\"uniform\", or leave it out and list the knots")),
    };
    check(knots.len().saturating_sub(degree + 1))?;
    Ok((degree, knots))
}

fn count(node: Node, name: &str) -> Parsed<usize> {
    let value = node.attribute(name).ok_or_else(|| fault(node, format!("the {name} attribute is missing")))?;
    whole(value.trim()).map_err(|why| fault(node, format!("the {name} attribute: {why}")))
}

/// An array's attributes say how its numbers are meant, so one that is not `known` cannot be passed over.
fn only_attributes(array: Node, known: &[&str]) -> Parsed<()> {
    let mut names = array.attributes().map(|attribute| attribute.name());
    names.find(|name| !known.contains(name) && !LABELS.contains(name)).map_or(Ok(()), |name| {
        let cure = format!("remove it if the numbers mean the same without it. Understood here: {}", known.join(", "));
        Err(unread(array, name, &cure))
    })
}

fn unread(node: Node, name: &str, cure: &str) -> Fault {
    let value = shown(node.attribute(name).unwrap_or_default());
    fault(node, format!("the attribute {}=\"{value}\" is not understood; {cure}", shown(name)))
}

fn numbers(node: Node) -> Parsed<Vec<f64>> {
    let text = node.text().unwrap_or_default();
    let binary = match &*node.attribute("format").unwrap_or("ascii").to_ascii_lowercase() {
        "ascii" => {
            let mut words = Words::new(text);
            let values: Result<_, _> = words.by_ref().map(fraction).collect();
            return values.map_err(|why| Fault::at(line(node.first_child().unwrap_or(node)) + words.line - 1, why));
        }
        "b64float64" => from_base64(text, f64::from_le_bytes),
        "b64float32" => from_base64(text, |bytes| f32::from_le_bytes(bytes).into()),
        other => Err(format!("format `{other}` is not read; use ASCII, B64Float64 or B64Float32")),
    };
    binary.map_err(|why| fault(node, why))
}

fn child<'a, 't>(node: Node<'a, 't>, name: &str) -> Parsed<Node<'a, 't>> {
    node.children().find(|child| child.has_tag_name(name)).ok_or_else(|| fault(node, format!("<{name}> is missing")))
}

fn kind<'a>(node: Node<'a, '_>) -> &'a str {
    node.attribute("type").unwrap_or_default()
}

fn line(node: Node) -> usize {
    line_at(node.document().input_text(), node.range().start)
}

fn fault(node: Node, message: impl std::fmt::Display) -> Fault {
    Fault::at(line(node), format!("<{}>: {message}", node.tag_name().name()))
}
