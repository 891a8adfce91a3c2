//! One offline HTML page, whose plots are also saved beside it.

use std::io::{ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use super::Heading;
use super::plot::{Plot, SIGNATURE};
use crate::error::{Error, Result};
use crate::output::write_atomically;
use crate::text::{file_stem, xml_escape};

const PLOTS: &str = "plots";

pub struct Page(String);

impl Page {
    pub fn new(heading: &Heading) -> Self {
        let (title, style) = (xml_escape(heading.title), include_str!("web/style.css"));
        let fact =
            |(name, value): &(&str, String)| format!("<div>{}{}</div>", element("dt", name), element("dd", value));
        let facts: String = heading.facts.iter().map(fact).collect();
        let mut page = Self(format!(
            "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{title} · osculate</title>\n<style>\n{style}</style>\n\
             <header><h1>{title}</h1><dl>{facts}</dl></header>\n"
        ));
        heading.failure.iter().for_each(|failure| page.note("failure", failure));
        heading.warnings.iter().for_each(|warning| page.note("warning", warning));
        page
    }

    /// Adds the product's own HTML, unescaped.
    pub fn markup(&mut self, html: &str) {
        self.0 += html;
    }

    pub fn note(&mut self, class: &str, text: &str) {
        self.0 += &format!("<p class=\"{class}\">{}</p>\n", xml_escape(text));
    }

    /// The first row is the head. The first cell of each other row leads to that row's relative path in `links`.
    pub fn table(&mut self, rows: &[Vec<String>], links: &[Option<PathBuf>]) {
        let cells = |tag: &str, cells: &[String]| cells.iter().map(|cell| element(tag, cell)).collect::<String>();
        self.0 += &format!("<div class=\"card table\"><table>\n<tr>{}</tr>\n", cells("th", &rows[0]));
        for (row, link) in rows[1..].iter().zip(links) {
            let first = match link {
                Some(path) => format!("<a href=\"{}\">{}</a>", relative_url(path), xml_escape(&row[0])),
                None => xml_escape(&row[0]),
            };
            self.0 += &format!("<tr><td>{first}</td>{}</tr>\n", cells("td", &row[1..]));
        }
        self.0 += "</table></div>\n";
    }

    /// Adds a section with the plots that have points, and saves each under `folder`.
    pub fn plots(&mut self, title: &str, plots: &[Plot], folder: &Path) -> Result<()> {
        let (mut figures, folder) = (String::new(), folder.join(PLOTS));
        for (plot, svg) in plots.iter().filter_map(|plot| Some((plot, plot.svg()?))) {
            let path = folder.join(file_stem(&plot.name).replace('-', "%2D").replace(' ', "-") + ".svg");
            write_atomically(&path, |out| out.write_all(svg.as_bytes()))?;
            figures += &format!("<figure class=\"card\">{}{svg}</figure>\n", element("figcaption", &plot.caption));
        }
        if !figures.is_empty() {
            self.0 += &format!("{}\n<section class=\"plots\">\n{figures}</section>\n", element("h2", title));
        }
        Ok(())
    }

    /// Embeds JSON texts for the script, which finds them by `class`.
    pub fn data(&mut self, class: &str, texts: impl IntoIterator<Item = String>) {
        for json in texts {
            self.0 += &format!("<script type=\"application/json\" class=\"{class}\">");
            self.0 += &if json.contains('<') { json.replace('<', "\\u003c") } else { json };
            self.0 += "</script>\n";
        }
    }

    /// Joins modules, each of which imports only earlier ones, into one script.
    pub fn script(&mut self, modules: &[&str]) {
        self.0 += "<script type=\"module\">\n";
        self.0.extend(
            modules.iter().flat_map(|module| module.split_inclusive('\n')).filter(|line| !line.starts_with("import ")),
        );
        self.0 += "</script>\n";
    }

    pub fn save(self, path: &Path) -> Result<()> {
        write_atomically(path, |out| writeln!(out, "{}</html>", self.0))
    }
}

fn element(tag: &str, text: &str) -> String {
    format!("<{tag}>{}</{tag}>", xml_escape(text))
}

fn relative_url(path: &Path) -> String {
    let escape = |&byte: &u8| {
        let plain = byte.is_ascii_alphanumeric() || b"._-".contains(&byte);
        if plain { char::from(byte).to_string() } else { format!("%{byte:02X}") }
    };
    let parts: Vec<String> = path.iter().map(|part| part.as_encoded_bytes().iter().map(escape).collect()).collect();
    parts.join("/")
}

pub fn cannot_write(path: &Path) -> impl Fn(std::io::Error) -> Error {
    move |error| Error::Resource(format!("cannot write {}: {error}", path.display()))
}

/// Deletes a file, if it is there.
pub fn remove_file(path: &Path) -> Result<()> {
    match std::fs::remove_file(path) {
        Err(error) if error.kind() != ErrorKind::NotFound => Err(cannot_write(path)(error)),
        _ => Ok(()),
    }
}

/// Deletes the plots saved under `folder`, which it knows by their first bytes.
pub fn remove_plots(folder: &Path) -> Result<()> {
    let folder = folder.join(PLOTS);
    let signed = |path: &Path| {
        let mut head = [0; SIGNATURE.len()];
        path.is_file()
            && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut head)).is_ok()
            && head == SIGNATURE.as_bytes()
    };
    let paths = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    paths.filter(|path| signed(path)).try_for_each(|path| remove_file(&path))?;
    // It stays if the user keeps files in it.
    std::fs::remove_dir(&folder).ok();
    Ok(())
}
