//! `report.frames`: a head that gives the format, then a checksummed line for each picture.

use serde::{Deserialize, Serialize};

const HEAD: &str = "osculate report frames, format ";
/// They cover the choice and order of the vertices too. The last is written, and no release wrote format 1.
const FORMATS: [u64; 2] = [2, 3];

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Picture {
    pub step: usize,
    /// By vertex: the displacement, then the stress xx, yy, zz, xy, yz, xz.
    pub fields: Vec<Channel>,
    /// By contact and spot: x, y, z, pressure, shear, the share that slips, and the root of the area.
    pub contacts: Vec<Vec<Channel>>,
    /// By contact: the axis that most of its area faces.
    pub facing: Vec<usize>,
}

/// The numbers `low + step × code`, with the codes in Base64.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Channel {
    pub low: f64,
    pub step: f64,
    pub codes: String,
    /// How many there are, in Rice's code. Without it, as always in format 2, they are little-endian `u16`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub count: Option<usize>,
}

pub fn head(vertices: usize) -> String {
    format!("{HEAD}{}, {vertices} vertices\n", FORMATS[1])
}

pub fn line(picture: &Picture) -> String {
    let json = serde_json::to_string(picture).expect("a picture holds only numbers and text");
    format!("{} {json} {:08x}\n", picture.step, crc32fast::hash(json.as_bytes()))
}

/// The sound pictures of a file, in which damage costs only its own line; an error if the format is another.
pub fn read(text: &str) -> Result<Vec<Picture>, String> {
    let format = || text.strip_prefix(HEAD)?.split([',', '\n']).next()?.parse::<u64>().ok();
    match format() {
        Some(format) if !FORMATS.contains(&format) => {
            Err(format!("it has format {format}, and this osculate reads {FORMATS:?}"))
        }
        _ => Ok(text.lines().filter_map(picture).collect()),
    }
}

fn picture(line: &str) -> Option<Picture> {
    let (json, checksum) = line.split_once(' ')?.1.rsplit_once(' ')?;
    let sound = checksum == format!("{:08x}", crc32fast::hash(json.as_bytes()));
    sound.then(|| serde_json::from_str(json).ok())?
}
