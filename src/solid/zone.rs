//! Runs of elements of one shape, with their bases tabulated at the Gauss points.

use std::ops::Range;
use std::sync::Arc;

use super::contraction::{Side, VALUE};
use crate::material::{Material, Swelling};
use crate::math::gauss_legendre;
use crate::model::{Model, PressureGrid};
use crate::nurbs::Basis;

/// The most layers that an element touches.
pub const MAX_LAYERS: usize = crate::nurbs::MAX_ORDER;

/// A basis at the Gauss points of every span.
#[derive(Debug)]
pub struct Table {
    pub basis: Arc<Basis>,
    gauss: usize,
    /// Value and slope by span, then Gauss point, then function.
    pub entries: Vec<[f64; 2]>,
}

impl Table {
    fn new(basis: &Arc<Basis>, gauss: usize) -> Self {
        let rule = gauss_legendre(gauss);
        let mut entries = Vec::new();
        for span in 0..basis.spans() {
            for &(s, _) in &rule {
                let (values, slopes) = basis.evaluate(span, s);
                entries.extend((0..basis.order()).map(|function| [values[function], slopes[function]]));
            }
        }
        Self { basis: basis.clone(), gauss, entries }
    }

    /// The functions of `span` at its `point`-th abscissa.
    #[inline(always)]
    pub fn at(&self, span: usize, point: usize) -> &[[f64; 2]] {
        &self.entries[(span * self.gauss + point) * self.basis.order()..][..self.basis.order()]
    }
}

/// The sizes of an element's loops.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shape {
    /// Along each axis: its highest degree in the element, plus one. Along axis 2 that is the number of layers.
    pub gauss: [usize; 3],
    /// By layer: functions along axes 0 and 1.
    pub orders: [[usize; 2]; MAX_LAYERS],
}

impl Shape {
    /// An element without a raised layer.
    pub const fn plain(orders: [usize; 3]) -> Self {
        let mut shape = Self { gauss: orders, orders: [[0; 2]; MAX_LAYERS] };
        let mut layer = 0;
        while layer < orders[2] {
            shape.orders[layer] = [orders[0], orders[1]];
            layer += 1;
        }
        shape
    }

    #[inline(always)]
    pub fn layers(&self) -> &[[usize; 2]] {
        &self.orders[..self.gauss[2]]
    }

    #[inline(always)]
    pub fn nodes(&self) -> usize {
        self.layers().iter().map(|[u, v]| u * v).sum()
    }

    #[inline(always)]
    pub fn points(&self) -> usize {
        self.gauss.iter().product()
    }
}

/// The pressure field of a zone.
#[derive(Debug)]
pub struct Pressures {
    pub swelling: Swelling,
    pub grid: PressureGrid,
    /// By axis.
    pub tables: [Table; 3],
}

/// The elements of a patch, over some spans of axis 2, that have the same shape.
#[derive(Debug)]
pub struct Zone {
    pub patch: usize,
    /// What the displacement carries.
    pub material: Material,
    /// In the mixed formulation.
    pub pressures: Option<Pressures>,
    /// Whether its patch's weights differ.
    pub rational: bool,
    pub spans: Range<usize>,
    pub shape: Shape,
    /// Gauss weights by axis.
    pub weights: [Vec<f64>; 3],
    /// By layer of an element: axes 0 and 1.
    pub layers: Vec<[Table; 2]>,
    /// Axis 2.
    pub stack: Table,
}

impl Zone {
    pub fn all(model: &Model) -> Vec<Self> {
        let mut zones = Vec::new();
        for (index, patch) in model.mesh.patches.iter().enumerate() {
            let spans: Vec<usize> = (0..patch.spans()[2]).collect();
            let alike = |&a: &usize, &b: &usize| {
                patch.layers_on(a).iter().zip(patch.layers_on(b)).all(|(a, b)| a.bases == b.bases)
            };
            for run in spans.chunk_by(alike) {
                zones.push(Self::new(model, index, run[0]..run[0] + run.len()));
            }
        }
        zones
    }

    /// The α of a [`Side`] of its control points: the slopes, and the value if that has a part in the gradient.
    pub fn kinds(&self) -> Range<usize> {
        0..VALUE + usize::from(self.rational)
    }

    /// The runs of an element's layers that have the same bases.
    pub fn sides(&self) -> Vec<Side<'_>> {
        let alike = |a: &[Table; 2], b: &[Table; 2]| a[0].basis == b[0].basis && a[1].basis == b[1].basis;
        let side = |first: &mut usize, run: &'_ [[Table; 2]]| {
            let ([along, across], layers) = (&self.layers[*first], *first..*first + run.len());
            *first = layers.end;
            Some(Side { tables: [along, across, &self.stack], layers, kinds: self.kinds() })
        };
        self.layers.chunk_by(alike).scan(0, side).collect()
    }

    fn new(model: &Model, index: usize, spans: Range<usize>) -> Self {
        let patch = &model.mesh.patches[index];
        let (body, weights) = (&model.bodies[patch.body], &model.mesh.weights[patch.points()]);
        let layers = patch.layers_on(spans.start);
        let mut shape = Shape { gauss: [0, 0, layers.len()], orders: [[0; 2]; MAX_LAYERS] };
        for (orders, layer) in shape.orders.iter_mut().zip(layers) {
            *orders = layer.bases.each_ref().map(|basis| basis.order());
            (0..2).for_each(|axis| shape.gauss[axis] = shape.gauss[axis].max(orders[axis]));
        }
        let pressures = body.split.zip(patch.pressures.clone()).map(|(split, grid)| {
            let tables = [0, 1, 2].map(|axis| Table::new(&grid.bases[axis], shape.gauss[axis]));
            Pressures { swelling: split.swelling, grid, tables }
        });
        Self {
            patch: index,
            material: body.split.map_or(body.material, |split| split.kept),
            pressures,
            rational: weights.iter().any(|weight| (weight / weights[0] - 1.0).abs() > 1e-14),
            spans,
            shape,
            weights: shape.gauss.map(|count| gauss_legendre(count).into_iter().map(|(_, weight)| weight).collect()),
            layers: layers
                .iter()
                .map(|layer| [0, 1].map(|axis| Table::new(&layer.bases[axis], shape.gauss[axis])))
                .collect(),
            stack: Table::new(&patch.bases[2], shape.gauss[2]),
        }
    }
}
