//! G+Smo XML: `Geometry` elements with Cartesian `coefs`, which a `MultiPatch` may select and order.

use std::collections::HashMap;

use roxmltree::{Document, Node};

use super::numbers::{Words, from_base64, to_whole, whole};
use super::{FORMATS, Fault, MAX_NESTING, Parsed, Volume};
use crate::text::line_at;

const MAX_TAGS: usize = 2_000_000;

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
        "TensorNurbs3" => (child(outer()?, "Basis")?, Some(numbers(child(outer()?, "weights")?)?)),
        other => {
            return Err(fault(geometry, format!("{other} is not read; save it as TensorBSpline3 or TensorNurbs3")));
        }
    };
    let mut bases: Vec<Node> = tensor.children().filter(|node| node.has_tag_name("Basis")).collect();
    if bases.iter().all(|basis| basis.has_attribute("index")) {
        bases.sort_by_key(|basis| basis.attribute("index"));
    }
    let [u, v, w] = bases[..] else { return Err(fault(tensor, format!("expected 3 bases, found {}", bases.len()))) };
    let [(p, u), (q, v), (r, w)] = [direction(u)?, direction(v)?, direction(w)?];
    let coefs = child(geometry, "coefs")?;
    if coefs.attribute("geoDim").is_some_and(|dimension| whole(dimension.trim()) != Ok(3)) {
        return Err(fault(coefs, "the points of a solid need geoDim=\"3\""));
    }
    Volume::new([p, q, r], [u, v, w], &numbers(coefs)?, weights).map_err(|why| fault(coefs, why))
}

/// The degree and the knots.
fn direction(basis: Node) -> Parsed<(usize, Vec<f64>)> {
    let node = child(basis, "KnotVector")?;
    let degree = whole(node.attribute("degree").unwrap_or_default().trim());
    let (degree, knots) = (degree.map_err(|why| fault(node, format!("the degree attribute: {why}")))?, numbers(node)?);
    super::check_direction(degree, knots.len().saturating_sub(degree.saturating_add(1)))
        .map_err(|why| fault(node, why))?;
    Ok((degree, knots))
}

fn numbers(node: Node) -> Parsed<Vec<f64>> {
    let text = node.text().unwrap_or_default();
    let binary = match &*node.attribute("format").unwrap_or("ascii").to_ascii_lowercase() {
        "ascii" => {
            let inside =
                |inner: Fault| Fault::at(line(node.first_child().unwrap_or(node)) + inner.line - 1, inner.message);
            return Words::new(text).reals().map_err(inside);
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
