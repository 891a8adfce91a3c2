//! The outer faces as grids of vertices, and the fields there.

use serde::Serialize;

use super::rows::{Grid, Row, rows};
use super::tool::{self, Shares};
use crate::fields::{self, Batch, Tables};
use crate::math::Vec3;
use crate::model::{Face, Master, Mesh, Model};
use crate::nurbs::Basis;

/// Vertices over all bodies.
const BUDGET: usize = 14_000;

/// By vertex: the displacement in the model's units, then the Cauchy stress xx, yy, zz, xy, yz, xz in the user's.
pub type Fields = [Vec<f32>; 9];

/// A body or a rigid tool. Its vertices follow those of the part before, grid by grid.
#[derive(Serialize)]
pub struct Part {
    name: String,
    /// `None` for a tool.
    body: Option<usize>,
    grids: Vec<Grid>,
}

/// The vertices of one face.
struct Sheet {
    tables: Tables,
    first: usize,
    /// From one vertex to the next, along each axis of the patch.
    strides: [usize; 3],
}

#[derive(Default)]
pub struct Skin {
    pub parts: Vec<Part>,
    pub positions: Vec<Vec3>,
    sheets: Vec<Sheet>,
    /// By vertex of the tools, which come last.
    tools: Vec<Shares>,
}

impl Skin {
    pub fn new(model: &Model) -> Self {
        let mut skin = Self::default();
        let faces = || model.bodies.iter().flat_map(|body| &body.outer_faces);
        let mut rows = face_rows(&model.mesh, faces().copied()).into_iter();
        for (index, body) in model.bodies.iter().enumerate() {
            let grids = body.outer_faces.iter().zip(&mut rows).map(|(&face, rows)| skin.add_face(model, face, rows));
            let grids = grids.collect();
            skin.parts.push(Part { name: body.name.clone(), body: Some(index), grids });
        }
        let body_vertices = skin.positions.len();
        for contact in &model.contacts {
            let Master::Tool { shape, points } = &contact.master else { continue };
            let (grid, vertices) = tool::sample(&model.mesh, shape, points.clone(), &skin.positions[..body_vertices]);
            skin.positions.extend(vertices.iter().map(|shares| mean(shares, &model.mesh.points)));
            skin.tools.extend(vertices);
            skin.parts.push(Part { name: contact.name.clone(), body: None, grids: vec![grid] });
        }
        skin
    }

    /// A stress that does not exist is zero.
    pub fn fields(&self, model: &Model, displacement: &[Vec3]) -> Fields {
        let mut fields: Fields = std::array::from_fn(|_| vec![0.0; self.positions.len()]);
        for sheet in &self.sheets {
            sheet.for_each(model, displacement, |batch, first, stride| {
                for (field, values) in fields.iter_mut().zip(batch.displacement.iter().chain(&batch.stress)) {
                    let values = values.map(|value| value as f32).map(|value| if value.is_nan() { 0.0 } else { value });
                    if stride == 1 && batch.count == values.len() {
                        field[first..first + values.len()].copy_from_slice(&values);
                    } else {
                        (0..batch.count).for_each(|point| field[first + point * stride] = values[point]);
                    }
                }
            });
        }
        for (shares, vertex) in self.tools.iter().zip(self.positions.len() - self.tools.len()..) {
            fields.iter_mut().zip(&mean(shares, displacement)).for_each(|(field, &part)| field[vertex] = part as f32);
        }
        fields
    }

    fn add_face(&mut self, model: &Model, face: Face, rows: [Vec<Row>; 2]) -> Grid {
        let grid = rows.each_ref().map(|rows| rows.iter().map(|&(_, s)| u8::from(s == 0.0 || s == 1.0)).collect());
        let (first, [along_0, along_1], mut strides) = (self.positions.len(), along(face), [1; 3]);
        strides[along_1] = rows[0].len();
        self.positions.resize(first + rows[0].len() * rows[1].len(), Vec3::zeros());
        let mut stations = [(); 3].map(|()| vec![end(&model.mesh, face)]);
        [stations[along_0], stations[along_1]] = rows;
        let sheet = Sheet { tables: Tables::new(&model.mesh, face.patch, stations), first, strides };
        sheet.for_each(model, &[], |batch, first, stride| {
            for point in 0..batch.count {
                self.positions[first + point * stride] = Vec3::from_fn(|axis, _| batch.position[axis][point]);
            }
        });
        self.sheets.push(sheet);
        grid
    }
}

impl Sheet {
    /// Visits each batch with its first vertex, and the step to the next.
    fn for_each(&self, model: &Model, displacement: &[Vec3], mut visit: impl FnMut(&Batch, usize, usize)) {
        for plane in 0..self.tables.planes() {
            self.tables.for_each_on_plane(&fields::Fields { model, displacement }, plane, &mut |batch| {
                let offset: usize = batch.index.iter().zip(self.strides).map(|(index, stride)| index * stride).sum();
                visit(batch, self.first + offset, self.strides[self.tables.line_axis()]);
            });
        }
    }
}

fn mean(shares: &Shares, values: &[Vec3]) -> Vec3 {
    shares.iter().map(|&(point, share)| values[point] * share).sum()
}

/// Where a face lies along its own axis.
fn end(mesh: &Mesh, face: Face) -> Row {
    if face.upper { (mesh.patches[face.patch].spans()[face.axis] - 1, 1.0) } else { (0, 0.0) }
}

fn along(face: Face) -> [usize; 2] {
    [(face.axis + 1) % 3, (face.axis + 2) % 3]
}

/// The element and the local coordinates where two rows of a face cross.
fn place(mesh: &Mesh, face: Face, rows: [Row; 2]) -> ([usize; 3], [f64; 3]) {
    let mut all = [end(mesh, face); 3];
    along(face).into_iter().zip(rows).for_each(|(axis, row)| all[axis] = row);
    (all.map(|row| row.0), all.map(|row| row.1))
}

/// For each face, the finest rows that keep all within the budget. Longer sides get more.
fn face_rows(mesh: &Mesh, faces: impl Iterator<Item = Face>) -> Vec<[Vec<Row>; 2]> {
    let measure = |face: Face| {
        let bases = along(face).map(|axis| &*mesh.patches[face.patch].bases[axis]);
        [0, 1].map(|side| {
            let point = |row: Row| {
                let mut crossing = bases.map(|basis| (basis.spans() / 2, 0.5));
                crossing[side] = row;
                let (element, s) = place(mesh, face, crossing);
                mesh.sample(face.patch, element, s, &[]).position
            };
            let line: Vec<Vec3> = rows(bases[side], 6).into_iter().map(point).collect();
            (bases[side], line.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum::<f64>())
        })
    };
    let sides: Vec<[(&Basis, f64); 2]> = faces.map(measure).collect();
    let mut density = 64.0;
    loop {
        let split = |(basis, length): (&Basis, f64)| rows(basis, ((density * length.sqrt()) as usize).max(1));
        let all: Vec<_> = sides.iter().map(|sides| sides.map(split)).collect();
        if density < 0.1 || all.iter().map(|[a, b]| a.len() * b.len()).sum::<usize>() <= BUDGET {
            return all;
        }
        density *= 0.9;
    }
}
