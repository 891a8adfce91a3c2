//! Reading text as editors save it, and writing names so that they stay text.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::error::{Error, Result};

/// The text of a UTF-8, UTF-16 or UTF-32 file, without its byte-order mark and with `\n` line ends.
pub fn read(path: &Path, limit_bytes: u64) -> Result<String> {
    decode(read_bytes(path, limit_bytes)?).map_err(|fault| Error::Input(format!("{}:{fault}", path.display())))
}

/// The contents of a file, refused unread if it is larger than `limit_bytes`.
pub fn read_bytes(path: &Path, limit_bytes: u64) -> Result<Vec<u8>> {
    let refuse = |why: String| Error::Input(format!("cannot read {}: {why}", path.display()));
    let too_large = || refuse(format!("it is larger than the limit of {} MB", limit_bytes.div_ceil(1 << 20)));
    let metadata = path.metadata().map_err(|error| refuse(error.to_string()))?;
    if metadata.is_dir() {
        return Err(refuse("it is a folder; name a file in it".into()));
    }
    if metadata.len() > limit_bytes {
        return Err(too_large());
    }
    // A pipe has no length, so the read itself is bounded too.
    let mut bytes = Vec::with_capacity(metadata.len() as usize);
    File::open(path)
        .and_then(|file| file.take(limit_bytes.saturating_add(1)).read_to_end(&mut bytes))
        .map_err(|error| refuse(error.to_string()))?;
    if bytes.len() as u64 > limit_bytes { Err(too_large()) } else { Ok(bytes) }
}

/// Decodes by the byte-order mark, or else by where the first character has its zero bytes.
///
/// A fault starts with its line number.
pub fn decode(bytes: Vec<u8>) -> Result<String, String> {
    let mut text = match bytes[..] {
        [0xFF, 0xFE, 0, 0, ..] | [1..=0x7F, 0, 0, 0, ..] => {
            wide(&bytes, |unit| char::from_u32(u32::from_le_bytes(unit)))
        }
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0x7F, ..] => {
            wide(&bytes, |unit| char::from_u32(u32::from_be_bytes(unit)))
        }
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(&bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(&bytes, u16::from_be_bytes),
        _ => String::from_utf8(bytes).map_err(|error| {
            let (bytes, good) = (error.as_bytes(), error.utf8_error().valid_up_to());
            let line = 1 + bytes[..good].iter().filter(|&&byte| byte == b'\n').count();
            format!(
                "{line}: byte 0x{:02X} is not UTF-8, so the encoding is unknown; save the file as UTF-8",
                bytes[good]
            )
        }),
    }?;
    if text.starts_with('\u{FEFF}') {
        text.remove(0);
    }
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    match text.find('\0') {
        Some(at) => Err(format!("{}: this is binary data, not text", line_at(&text, at))),
        None => Ok(text),
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (units, rest) = bytes.as_chunks();
    collect_whole(char::decode_utf16(units.iter().copied().map(unit)).map(Result::ok), rest, "UTF-16")
}

fn wide(bytes: &[u8], character: fn([u8; 4]) -> Option<char>) -> Result<String, String> {
    let (units, rest) = bytes.as_chunks();
    collect_whole(units.iter().copied().map(character), rest, "UTF-32")
}

/// Joins `characters`, unless one is invalid or bytes are left over.
fn collect_whole(
    characters: impl Iterator<Item = Option<char>>,
    rest: &[u8],
    encoding: &str,
) -> Result<String, String> {
    let mut text = String::new();
    for character in characters.chain(rest.first().map(|_| None)) {
        let damaged =
            || format!("{}: the {encoding} text is damaged; save the file as UTF-8", line_at(&text, text.len()));
        text.push(character.ok_or_else(damaged)?);
    }
    Ok(text)
}

/// The line, from 1, that holds byte `offset`.
pub fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

/// The candidate that `word` is most likely a slip for, if any is close.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let short = |text: &str| text.chars().take(64).collect::<String>().to_lowercase();
    let word = short(word);
    let scored = candidates.into_iter().filter_map(|candidate| {
        let other = short(candidate);
        let edits = strsim::osa_distance(&word, &other);
        let contained = word.len().min(other.len()) >= 3 && (word.contains(&other) || other.contains(&word));
        (contained || edits <= word.len().max(other.len()).div_ceil(3)).then_some((edits, candidate))
    });
    scored.min_by_key(|&(edits, _)| edits).map(|(_, candidate)| candidate)
}

/// A name for a CSV cell: an apostrophe goes before what a spreadsheet would run as a formula.
///
/// Quoting is left to the CSV writer.
pub fn csv_text(name: &str) -> String {
    let formula = name.starts_with(['\t', '\r']) || name.trim_start().starts_with(['=', '+', '-', '@']);
    if formula { format!("'{name}") } else { name.to_owned() }
}

/// A name for XML or HTML, as content or inside either kind of quotes.
pub fn xml_escape(name: &str) -> String {
    let mut escaped = String::with_capacity(name.len());
    for character in name.chars() {
        match character {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\'' => escaped.push_str("&#39;"),
            // XML cannot hold these, even escaped.
            '\0'..='\x08' | '\x0B' | '\x0C' | '\x0E'..='\x1F' | '\u{FFFE}' | '\u{FFFF}' => escaped.push('\u{FFFD}'),
            _ => escaped.push(character),
        }
    }
    escaped
}

/// A name as one file name that is valid on every system.
///
/// Ordinary names, with accents or inner spaces too, stay as they are. Other bytes become `%XX`, so
/// distinct names stay distinct; a very long name is cut and ends in its checksum.
pub fn file_stem(name: &str) -> String {
    const LONGEST: usize = 120;
    let first = name.split('.').next().unwrap_or_default().trim_end().to_ascii_uppercase();
    let numbered = first.len() == 4 && first.ends_with(|last: char| last.is_ascii_digit());
    let device = ["CON", "PRN", "AUX", "NUL"].contains(&&*first)
        || numbered && (first.starts_with("COM") || first.starts_with("LPT"));
    let mut stem = String::new();
    for (at, character) in name.char_indices() {
        let inside = at > 0 && at + 1 < name.len();
        let plain = character.is_alphanumeric() || "_-+".contains(character) || inside && " .".contains(character);
        if plain && !(device && at == 0) {
            stem.push(character);
        } else {
            stem.extend(character.to_string().bytes().map(|byte| format!("%{byte:02X}")));
        }
    }
    if stem.is_empty() || stem.len() > LONGEST {
        stem.truncate(stem.floor_char_boundary(LONGEST));
        stem += &format!("~{:08x}", crc32fast::hash(name.as_bytes()));
    }
    stem
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_clean_text() {
        for saved in ["{é\r\n𝜇\r}", "\u{FEFF}{é\n𝜇\r\n}"] {
            let encodings: [Vec<u8>; 5] = [
                saved.into(),
                saved.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                saved.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                saved.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
                saved.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
            ];
            for bytes in encodings {
                assert_eq!(decode(bytes).unwrap(), "{é\n𝜇\n}");
            }
        }
    }

    #[test]
    fn other_bytes_are_refused_with_their_line() {
        assert!(decode(b"{\ncaf\xE9}".into()).unwrap_err().starts_with("2: byte 0xE9"));
        assert!(decode(b"\xFF\xFEa\0\n\0b".into()).unwrap_err().starts_with("2: the UTF-16"));
        assert!(decode(b"abc\0".into()).unwrap_err().contains("binary"));
    }

    #[test]
    fn a_file_beyond_the_limit_is_refused() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "12345").unwrap();
        assert_eq!(read(file.path(), 5).unwrap(), "12345");
        assert!(read(file.path(), 4).unwrap_err().to_string().contains("limit"));
    }

    #[test]
    fn suggests_only_what_is_close() {
        let keys = ["young", "poisson", "friction"];
        assert_eq!(nearest("Poison", keys), Some("poisson"));
        assert_eq!(nearest("youngs_modulus", keys), Some("young"));
        assert_eq!(nearest("density", keys), None);
    }

    #[test]
    fn names_stay_text() {
        assert_eq!(csv_text("=1+1"), "'=1+1");
        assert_eq!(xml_escape("<a b='&'>"), "&lt;a b=&#39;&amp;&#39;&gt;");
        for (name, stem) in [("pièce 1", "pièce 1"), ("../a", "%2E.%2Fa"), ("a%2F", "a%252F"), ("nul", "%6Eul")] {
            assert_eq!(file_stem(name), stem);
        }
        let [a, b] = ["a", "b"].map(|end| file_stem(&("é".repeat(300) + end)));
        assert!(a != b && a.len() < 200);
    }
}
