//! The outer faces as grids of vertices, each with the stencil that gives its displacement and strain.

use serde::Serialize;

use super::rows::{Grid, Row, rows};
use super::tool;
use crate::fields::Site;
use crate::math::{Mat3, Vec3};
use crate::model::{Face, Master, Mesh, Model};
use crate::nurbs::Basis;

/// Vertices over all bodies.
const BUDGET: usize = 14_000;

/// The displacement in the model's units, then the Cauchy stress xx, yy, zz, xy, yz, xz in the user's.
pub type Fields = [f64; 9];

/// A body or a rigid tool. Its vertices follow those of the part before, grid by grid.
#[derive(Serialize)]
pub struct Part {
    name: String,
    /// `None` for a tool.
    body: Option<usize>,
    grids: Vec<Grid>,
}

/// A control point's share in a vertex.
struct Term {
    point: u32,
    /// R, then ∂R/∂X.
    factors: [f64; 4],
}

#[derive(Default)]
pub struct Skin {
    pub parts: Vec<Part>,
    pub positions: Vec<Vec3>,
    terms: Vec<Term>,
    /// By vertex: where its terms end.
    ends: Vec<usize>,
    /// By vertex of the bodies, which come first.
    sites: Vec<Site>,
}

impl Skin {
    pub fn new(model: &Model) -> Self {
        let mut skin = Self::default();
        let faces = || model.bodies.iter().flat_map(|body| &body.outer_faces);
        let mut rows = face_rows(&model.mesh, faces().copied()).into_iter();
        for (index, body) in model.bodies.iter().enumerate() {
            let grids =
                body.outer_faces.iter().zip(&mut rows).map(|(&face, rows)| skin.add_face(&model.mesh, face, &rows));
            let grids = grids.collect();
            skin.close_part(&body.name, Some(index), grids);
        }
        let body_vertices = skin.positions.len();
        for contact in &model.contacts {
            let Master::Tool { shape, points } = &contact.master else { continue };
            let (grid, vertices) = tool::sample(&model.mesh, shape, points.clone(), &skin.positions[..body_vertices]);
            for shares in vertices {
                skin.terms.extend(
                    shares.iter().map(|&(point, share)| Term { point: point as u32, factors: [share, 0.0, 0.0, 0.0] }),
                );
                skin.close_vertex(shares.iter().map(|&(point, share)| model.mesh.points[point] * share).sum());
            }
            skin.close_part(&contact.name, None, vec![grid]);
        }
        skin
    }

    /// By vertex.
    pub fn fields(&self, model: &Model, displacement: &[Vec3]) -> Vec<Fields> {
        let (mut fields, mut start) = (Vec::with_capacity(self.ends.len()), 0);
        let state = crate::fields::Fields { model, displacement };
        for &end in &self.ends {
            let mut sums = [[0.0; 4]; 3];
            for Term { point, factors } in &self.terms[start..end] {
                let nodal: [f64; 3] = displacement[*point as usize].into();
                (0..3).for_each(|i| (0..4).for_each(|j| sums[i][j] += nodal[i] * factors[j]));
            }
            start = end;
            let gradient = Mat3::from_fn(|i, j| sums[i][j + 1]);
            let stress = self.sites.get(fields.len()).and_then(|&site| state.stress(site, &gradient));
            let [xx, yy, zz, xy, yz, xz] = stress.map_or([0.0; 6], |stress| stress.components());
            fields.push([sums[0][0], sums[1][0], sums[2][0], xx, yy, zz, xy, yz, xz]);
        }
        fields
    }

    fn add_face(&mut self, mesh: &Mesh, face: Face, rows: &[Vec<Row>; 2]) -> Grid {
        for second in &rows[1] {
            for first in &rows[0] {
                let (element, s) = place(mesh, face, [*first, *second]);
                self.add_vertex(mesh, face.patch, element, s);
            }
        }
        rows.each_ref().map(|rows| rows.iter().map(|&(_, s)| u8::from(s == 0.0 || s == 1.0)).collect())
    }

    fn add_vertex(&mut self, mesh: &Mesh, patch: usize, element: [usize; 3], s: [f64; 3]) {
        let start = self.terms.len();
        let (position, regular) = self.add_terms(mesh, patch, element, s);
        if !regular {
            // A collapsed edge has no gradient of its own, so it takes one from further inside.
            let inner = self.terms.len();
            self.add_terms(mesh, patch, element, s.map(|s| 0.1 + 0.8 * s));
            self.terms[start..inner].iter_mut().for_each(|term| term.factors[1..].fill(0.0));
            self.terms[inner..].iter_mut().for_each(|term| term.factors[0] = 0.0);
        }
        self.sites.push(Site { patch, element, s });
        self.close_vertex(position);
    }

    /// Returns the position, and whether the Jacobian there is regular.
    fn add_terms(&mut self, mesh: &Mesh, patch: usize, element: [usize; 3], s: [f64; 3]) -> (Vec3, bool) {
        let start = self.terms.len();
        // Columns: the weighted sum of (X, 1), and its three slopes.
        let mut sums = nalgebra::Matrix4::zeros();
        mesh.for_each_function(patch, element, s, |point, value, slopes| {
            let factors = [value, slopes.x, slopes.y, slopes.z].map(|factor| factor * mesh.weights[point]);
            if factors != [0.0; 4] {
                sums += mesh.points[point].push(1.0) * nalgebra::RowVector4::from(factors);
                self.terms.push(Term { point: point as u32, factors });
            }
        });
        let (total, total_slopes) = (sums.m41, Vec3::new(sums.m42, sums.m43, sums.m44));
        let position = Vec3::new(sums.m11, sums.m21, sums.m31) / total;
        let jacobian: Mat3 = (sums.fixed_view::<3, 3>(0, 1) - position * total_slopes.transpose()) / total;
        let to_space = jacobian.try_inverse().unwrap_or_default().transpose() / total;
        for Term { factors, .. } in &mut self.terms[start..] {
            let value = factors[0] / total;
            let gradient = to_space * (Vec3::from_column_slice(&factors[1..]) - total_slopes * value);
            *factors = [value, gradient.x, gradient.y, gradient.z];
        }
        (position, (1.0..1e6).contains(&(jacobian.norm() * to_space.norm() * total)))
    }

    fn close_vertex(&mut self, position: Vec3) {
        self.positions.push(position);
        self.ends.push(self.terms.len());
    }

    fn close_part(&mut self, name: &str, body: Option<usize>, grids: Vec<Grid>) {
        self.parts.push(Part { name: name.to_owned(), body, grids });
    }
}

fn along(face: Face) -> [usize; 2] {
    [(face.axis + 1) % 3, (face.axis + 2) % 3]
}

/// The element and the local coordinates where two rows of a face cross.
fn place(mesh: &Mesh, face: Face, rows: [Row; 2]) -> ([usize; 3], [f64; 3]) {
    let mut all = [if face.upper { (mesh.patches[face.patch].spans()[face.axis] - 1, 1.0) } else { (0, 0.0) }; 3];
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
