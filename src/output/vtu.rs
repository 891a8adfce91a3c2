//! VTK's unstructured grid, as XML with raw appended data.

use std::io::{self, Write};

use bytemuck::{Pod, cast_slice};

/// The kind of every cell of a grid, by VTK's number.
#[derive(Debug, Clone, Copy)]
pub enum Cell {
    Vertex = 1,
    Quad = 9,
    Hexahedron = 12,
}

impl Cell {
    fn corners(self) -> usize {
        match self {
            Self::Vertex => 1,
            Self::Quad => 4,
            Self::Hexahedron => 8,
        }
    }
}

/// A number type that VTK knows.
pub trait Scalar: Pod {
    const NAME: &'static str;
}

impl Scalar for u8 {
    const NAME: &'static str = "UInt8";
}

impl Scalar for i32 {
    const NAME: &'static str = "Int32";
}

impl Scalar for f32 {
    const NAME: &'static str = "Float32";
}

impl Scalar for f64 {
    const NAME: &'static str = "Float64";
}

/// Values by point or by cell.
pub struct Array {
    name: &'static str,
    kind: &'static str,
    components: usize,
    bytes: Vec<u8>,
}

impl Array {
    pub fn new<T: Scalar, const N: usize>(name: &'static str, tuples: impl IntoIterator<Item = [T; N]>) -> Self {
        let tuples = tuples.into_iter();
        let mut bytes = Vec::with_capacity(tuples.size_hint().0 * size_of::<[T; N]>());
        tuples.for_each(|tuple| bytes.extend_from_slice(cast_slice(&tuple)));
        Self { name, kind: T::NAME, components: N, bytes }
    }

    /// VTK ends each string with a zero byte.
    pub fn text<'a>(name: &'static str, strings: impl Iterator<Item = &'a str>) -> Self {
        let bytes = strings.flat_map(|string| string.bytes().filter(|&byte| byte != 0).chain([0])).collect();
        Self { name, kind: "String", components: 1, bytes }
    }
}

pub struct Grid {
    pub points: Vec<[f64; 3]>,
    pub cell: Cell,
    /// The corners of each cell in turn.
    pub corners: Vec<i32>,
    pub point_data: Vec<Array>,
    pub cell_data: Vec<Array>,
}

impl Grid {
    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let cells = self.corners.len() / self.cell.corners();
        let ends = Array::new("offsets", (1..=cells).map(|cell| [(cell * self.cell.corners()) as i32]));
        let kinds = Array::new("types", (0..cells).map(|_| [self.cell as u8]));
        let order = if cfg!(target_endian = "big") { "BigEndian" } else { "LittleEndian" };
        let moves = self.point_data.iter().any(|array| array.name == "displacement");

        let mut file = Appended { out, blocks: Vec::new(), offset: 0 };
        file.line(r#"<?xml version="1.0"?>"#)?;
        file.line(&format!(
            r#"<VTKFile type="UnstructuredGrid" version="1.0" byte_order="{order}" header_type="UInt64">"#
        ))?;
        file.line("<UnstructuredGrid>")?;
        file.line(&format!(r#"<Piece NumberOfPoints="{}" NumberOfCells="{cells}">"#, self.points.len()))?;
        file.line(if moves { r#"<PointData Vectors="displacement">"# } else { "<PointData>" })?;
        file.arrays(&self.point_data)?;
        file.line("</PointData>\n<CellData>")?;
        file.arrays(&self.cell_data)?;
        file.line("</CellData>\n<Points>")?;
        file.block("points", f64::NAME, 3, cast_slice(&self.points))?;
        file.line("</Points>\n<Cells>")?;
        file.block("connectivity", i32::NAME, 1, cast_slice(&self.corners))?;
        file.arrays([&ends, &kinds])?;
        file.line("</Cells>\n</Piece>\n</UnstructuredGrid>")?;
        file.finish()
    }
}

/// Writes the XML, and holds back the data that it refers to until the end.
struct Appended<'a, W> {
    out: &'a mut W,
    blocks: Vec<&'a [u8]>,
    offset: usize,
}

impl<'a, W: Write> Appended<'a, W> {
    fn line(&mut self, text: &str) -> io::Result<()> {
        writeln!(self.out, "{text}")
    }

    fn arrays(&mut self, arrays: impl IntoIterator<Item = &'a Array>) -> io::Result<()> {
        arrays.into_iter().try_for_each(|array| self.block(array.name, array.kind, array.components, &array.bytes))
    }

    fn block(&mut self, name: &str, kind: &str, components: usize, bytes: &'a [u8]) -> io::Result<()> {
        let (tag, offset) = (if kind == "String" { "Array" } else { "DataArray" }, self.offset);
        self.blocks.push(bytes);
        self.offset += size_of::<u64>() + bytes.len();
        let place = format!(r#"format="appended" offset="{offset}""#);
        writeln!(self.out, r#"<{tag} type="{kind}" Name="{name}" NumberOfComponents="{components}" {place}/>"#)
    }

    fn finish(self) -> io::Result<()> {
        write!(self.out, "<AppendedData encoding=\"raw\">\n_")?;
        for block in self.blocks {
            self.out.write_all(&(block.len() as u64).to_ne_bytes())?;
            self.out.write_all(block)?;
        }
        writeln!(self.out, "\n</AppendedData>\n</VTKFile>")
    }
}
