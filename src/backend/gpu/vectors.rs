//! Vectors and scalars. Without device f64, exact vectors stay on the host, and so do their products.

use std::borrow::Cow;
use std::sync::Arc;

use rayon::prelude::*;

use super::Gpu;
use super::array::Array;
use super::engine::Engine;
use super::kernels::Kernel;
use crate::backend::{Factor, ONE, Precision, SLOTS, Slot, Vector, Vectors};
use crate::error::Result;
use crate::linear::COPY;
use crate::math::Vec3;

/// The most partial sums of a dot product, and the fewest points in each.
const PARTIALS: usize = 8192;
const POINTS_A_PARTIAL: usize = 16;
/// Points for each task on the host.
const CHUNK: usize = 4096;

pub struct Store {
    /// By vector; one that lives on the host has a placeholder.
    arrays: Vec<Arc<Array>>,
    /// By vector; empty if it lives on the device.
    pub host: Vec<Vec<Vec3>>,
    scalars: Array,
    /// The scalars that the host worked out, which the device's table lacks.
    known: [Option<f64>; SLOTS],
    partials: Array,
}

impl Store {
    pub fn new(engine: &mut Engine) -> Self {
        let scalars = engine.upload_reals(&[[1.0]; SLOTS], engine.double());
        let known = std::array::from_fn(|slot| (slot == ONE).then_some(1.0));
        Self {
            arrays: Vec::new(),
            host: Vec::new(),
            scalars,
            known,
            partials: engine.zeros(PARTIALS, engine.real_bytes()),
        }
    }

    /// A vector that lives on the device.
    pub fn array(&self, vector: Vector) -> &Array {
        &self.arrays[vector.index]
    }

    /// The same factor, with the scalars that the host knows moved into its scale.
    fn simplified(&self, Factor { scale, above, below }: Factor) -> Factor {
        let (scale, above) = self.known[above].map_or((scale, above), |value| (scale * value, ONE));
        let divided = |value: f64| if value == 0.0 { 0.0 } else { scale / value };
        let (scale, below) = self.known[below].map_or((scale, below), |value| (divided(value), ONE));
        Factor { scale, above, below }
    }
}

fn narrowed(values: &[Vec3]) -> Vec<[f32; 4]> {
    values.iter().map(|value| [value.x as f32, value.y as f32, value.z as f32, 0.0]).collect()
}

impl Gpu {
    fn on_host(&self, vector: Vector) -> bool {
        vector.precision == Precision::Exact && !self.engine.double()
    }

    /// Whether `vector` is held as f64 on the device.
    pub fn is_double(&self, vector: Vector) -> bool {
        vector.precision != Precision::Narrow && self.engine.double()
    }

    /// Any vector as an array: a rounded copy, if it lives on the host.
    pub fn on_device(&mut self, vector: Vector) -> Arc<Array> {
        if self.on_host(vector) {
            return Arc::new(self.engine.upload(&narrowed(&self.store.host[vector.index])));
        }
        self.store.arrays[vector.index].clone()
    }

    /// A copy of a vector that lives on the device. A failure leaves it empty, and comes out of the next read.
    fn download(&mut self, vector: Vector) -> Option<Vec<Vec3>> {
        (!self.on_host(vector)).then(|| self.read(vector).unwrap_or_default())
    }

    fn value_on_host(&mut self, Factor { scale, above, below }: Factor) -> f64 {
        if (above, below) == (ONE, ONE) {
            return scale;
        }
        let scalars = self.scalars(SLOTS).unwrap_or_else(|_| vec![0.0; SLOTS]);
        if scalars[below] == 0.0 { 0.0 } else { scale * scalars[above] / scalars[below] }
    }

    fn combine_on_host(&mut self, y: Vector, a: Factor, x: Vector, b: Factor) {
        let (a, b, copy) = (self.value_on_host(a), self.value_on_host(b), self.download(x));
        let mut target = std::mem::take(&mut self.store.host[y.index]);
        let source = copy.as_ref().unwrap_or(&self.store.host[x.index]);
        let points = target.par_iter_mut().zip(source).with_min_len(CHUNK);
        points.for_each(|(y, x)| *y = if b == 0.0 { x * a } else { x * a + *y * b });
        self.store.host[y.index] = target;
    }

    fn dot_on_host(&mut self, x: Vector, y: Vector) -> f64 {
        let y = self.download(y).map_or(Cow::from(&self.store.host[y.index]), Cow::from);
        let (x, marks) = (&self.store.host[x.index], &self.problem.hierarchy.levels[x.level].marks);
        let sums = x.par_chunks(CHUNK).zip(y.par_chunks(CHUNK)).zip(marks.par_chunks(CHUNK)).map(|((x, y), marks)| {
            x.iter().zip(y).zip(marks).filter(|(_, mark)| *mark & COPY == 0).map(|((x, y), _)| x.dot(y)).sum::<f64>()
        });
        sums.collect::<Vec<_>>().iter().sum()
    }
}

impl Vectors for Gpu {
    fn vector(&mut self, level: usize, precision: Precision) -> Vector {
        let vector = Vector { index: self.store.arrays.len(), level, precision };
        let points = self.problem.hierarchy.levels[level].points();
        let (on_host, on_device) = if self.on_host(vector) { (points, 0) } else { (0, points) };
        self.store.arrays.push(Arc::new(self.engine.zeros(on_device, if self.is_double(vector) { 24 } else { 16 })));
        self.store.host.push(vec![Vec3::zeros(); on_host]);
        vector
    }

    fn write(&mut self, vector: Vector, values: &[Vec3]) {
        if self.on_host(vector) {
            self.store.host[vector.index].copy_from_slice(values);
        } else if self.is_double(vector) {
            self.engine.write(self.store.array(vector), values);
        } else {
            self.engine.write(self.store.array(vector), &narrowed(values));
        }
    }

    fn read(&mut self, vector: Vector) -> Result<Vec<Vec3>> {
        let array = self.store.array(vector);
        if self.on_host(vector) {
            self.engine.finish().map(|()| self.store.host[vector.index].clone())
        } else if self.is_double(vector) {
            self.engine.read(array, array.len)
        } else {
            let values = self.engine.read::<[f32; 4]>(array, array.len)?;
            Ok(values.into_iter().map(|[x, y, z, _]| Vec3::new(x.into(), y.into(), z.into())).collect())
        }
    }

    fn gather(&mut self, vector: Vector, points: &[u32]) -> Result<Vec<Vec3>> {
        if self.on_host(vector) || points.is_empty() {
            self.engine.finish()?;
            return Ok(points.iter().map(|&point| self.store.host[vector.index][point as usize]).collect());
        }
        let mut values = Vec::with_capacity(points.len());
        for points in points.chunks(self.engine.binding_limit() / 24) {
            let (list, picked) = (self.engine.upload(points), self.engine.zeros(points.len(), 24));
            self.engine
                .run(Kernel::Gather.over(points.len()).double(true), &[&list, self.store.array(vector), &picked]);
            self.engine.read_into(&picked, points.len(), &mut values)?;
        }
        Ok(values)
    }

    fn scatter_add(&mut self, vector: Vector, points: &[u32], values: &[Vec3]) {
        if self.on_host(vector) || points.is_empty() {
            let target = &mut self.store.host[vector.index];
            return points.iter().zip(values).for_each(|(&point, value)| target[point as usize] += value);
        }
        let (list, terms) = (self.engine.upload(points), self.engine.upload(values));
        self.engine.run(Kernel::Scatter.over(points.len()).double(true), &[&list, &terms, self.store.array(vector)]);
    }

    fn combine(&mut self, y: Vector, a: Factor, x: Vector, b: Factor) {
        let [a, b] = [a, b].map(|factor| self.store.simplified(factor));
        if self.on_host(y) {
            return self.combine_on_host(y, a, x, b);
        }
        let (x, y) = (self.on_device(x), self.store.array(y));
        let launch = Kernel::Combine.over(y.len).double(self.engine.double()).steps(1);
        self.engine.run(
            launch.reals(&[a.scale, b.scale]).words(&[a.above, a.below, b.above, b.below]),
            &[&self.store.scalars, &x, y],
        );
    }

    fn dot(&mut self, x: Vector, y: Vector, slot: Slot) {
        self.store.known[slot] = self.on_host(x).then(|| self.dot_on_host(x, y));
        if self.on_host(x) {
            return;
        }
        let (y, Store { scalars, partials, .. }) = (self.on_device(y), &self.store);
        let (points, double) = (&self.levels[x.level].points, self.engine.double());
        let count = points.len.div_ceil(POINTS_A_PARTIAL).min(PARTIALS);
        let launch = Kernel::Dot.over(count).double(double);
        self.engine.run(launch.words(&[points.len]), &[points, self.store.array(x), &y, partials]);
        self.engine.run(Kernel::Total.over(1).double(double).words(&[count, slot]), &[partials, scalars]);
    }

    fn scalars(&mut self, count: usize) -> Result<Vec<f64>> {
        let known = &self.store.known[..count];
        if let Some(all) = known.iter().copied().collect() {
            return self.engine.finish().map(|()| all);
        }
        let values = self.engine.read_reals(&self.store.scalars, count)?;
        Ok(known.iter().zip(values).map(|(known, value)| known.unwrap_or(value)).collect())
    }

    fn tie(&mut self, vector: Vector) {
        if self.on_host(vector) {
            return self.problem.hierarchy.levels[vector.level].tie(&mut self.store.host[vector.index], |a, b| a + b);
        }
        self.levels[vector.level].tie(&mut self.engine, self.store.array(vector));
    }

    fn mask(&mut self, vector: Vector) {
        if self.on_host(vector) {
            return self.problem.hierarchy.levels[vector.level].mask(&mut self.store.host[vector.index]);
        }
        let (points, double) = (&self.levels[vector.level].points, self.is_double(vector));
        self.engine.run(Kernel::Mask.over(points.len).double(double).steps(1), &[points, self.store.array(vector)]);
    }
}
