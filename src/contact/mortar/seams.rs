//! The edges of a master's cell, cast along its normal into a slave cell's coordinates.

use nalgebra::Vector2;

use super::rule::Seam;
use crate::contact::Configuration;
use crate::surface::Edge;

type Place = Vector2<f64>;

/// How closely an edge is followed, in sizes of the smaller cell.
#[derive(Clone, Copy)]
struct Care {
    /// The most that a seam may stray from its edge.
    sag: f64,
    /// See [`Seam`]. Across an edge with k continuous derivatives, the error is this to the power k + 2.
    slack: f64,
    smooth: bool,
}

const FREE: Care = Care { sag: 1e-3, slack: 1e-6, smooth: false };
const KINK: Care = Care { sag: 5e-3, slack: 1e-3, smooth: false };
const SMOOTH: Care = Care { sag: 3e-2, slack: 1e-2, smooth: true };

/// An edge that is further from the slave, in sizes of its cell, bears next to no load and is followed as if smooth.
const CLEAR: f64 = 0.15;
/// A ray that meets the slave at a smaller sine finds nothing that covers it.
const GRAZING: f64 = 0.1;
/// A piece that spans more cells than this says little about its middle.
const LONG: f64 = 3.0;
const MAX_HALVINGS: usize = 10;
const MAX_ITERATIONS: usize = 6;
/// Keeps off the slave's edges, any of which may be a pole.
const INSET: f64 = 1e-3;

/// Adds the seams that `master` makes in `slave`: all, or only those of its free edges.
pub fn trace(now: &Configuration, slave: u32, master: u32, all: bool, seams: &mut Vec<Seam>) {
    let cells = &now.interfaces.cells;
    for (axis, end) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        let care = match cells.cells[master as usize].edges[axis][end] {
            Edge::Free if all => FREE,
            Edge::Free => SMOOTH,
            Edge::Joined if all && cells.may_kink(master as usize, axis, end) => KINK,
            // The next cell casts the other.
            Edge::Joined if all && end == 0 => SMOOTH,
            _ => continue,
        };
        let mut edge = Tracer { now, slave, master, axis, end: end as f64, care, scale: 1.0, seams };
        let ends = [0.0, 1.0].map(|t| edge.cast(t, Place::repeat(0.5)));
        edge.scale = (ends[1].place - ends[0].place).amax().clamp(1e-3, 1.0);
        edge.follow(ends, MAX_HALVINGS, f64::INFINITY);
    }
}

/// Where the normal at the edge's point `t` meets the slave.
#[derive(Clone, Copy)]
struct Shadow {
    t: f64,
    place: Place,
    /// The slave's distance in front of the edge, in sizes of its cell; infinite if the ray only grazes it.
    height: f64,
}

struct Tracer<'a> {
    now: &'a Configuration,
    slave: u32,
    master: u32,
    /// The master's coordinate `axis` is `end` along the edge.
    axis: usize,
    end: f64,
    care: Care,
    /// The smaller cell's size, in the slave's coordinates.
    scale: f64,
    seams: &'a mut Vec<Seam>,
}

impl Tracer<'_> {
    /// Halves the part of the edge between `ends` until it is straight, or clear of the cell.
    ///
    /// Halving quarters the sag of a curve. One that stays above half of the `last_sag` is a fold's, and never ends.
    fn follow(&mut self, ends: [Shadow; 2], halvings: usize, last_sag: f64) {
        let [from, to] = ends.map(|end| end.place);
        let (middle, chord) = (self.cast(0.5 * (ends[0].t + ends[1].t), 0.5 * (from + to)), to - from);
        let sag = chord.perp(&(middle.place - from)).abs() / chord.norm().max(f64::MIN_POSITIVE);
        let (low, high) = (from.inf(&to).inf(&middle.place), from.sup(&to).sup(&middle.place));
        if !sag.is_finite() || low.max() > 1.0 + sag || high.min() < -sag {
            return;
        }
        let heights = [ends[0].height, middle.height, ends[1].height];

        let near = heights.iter().any(|&height| height <= CLEAR);
        let (care, long) = (if near { self.care } else { SMOOTH }, chord.amax() > LONG);
        let worthwhile = near || sag < 0.5 * last_sag;
        if halvings > 0 && (long || sag > care.sag * self.scale) && worthwhile {
            let sag = if long && heights.iter().all(|height| height.is_finite()) { f64::INFINITY } else { sag };
            self.follow([ends[0], middle], halvings - 1, sag);
            return self.follow([middle, ends[1]], halvings - 1, sag);
        }
        let seam = Seam { ends: [from.into(), to.into()], slack: care.slack * self.scale, smooth: care.smooth };
        self.seams.extend(seam.clipped(0, [0.0, 1.0]).and_then(|seam| seam.clipped(1, [0.0, 1.0])));
    }

    /// Beyond its cell the slave goes on straight.
    fn cast(&self, t: f64, guess: Place) -> Shadow {
        let t = t.clamp(1e-9, 1.0 - 1e-9);
        let start = self.now.tangents(self.master, if self.axis == 0 { [self.end, t] } else { [t, self.end] });
        let inside = |place: Place| place.map(|coordinate| coordinate.clamp(INSET, 1.0 - INSET));
        let (ray, mut shadow) =
            (self.now.normal(self.master, &start), Shadow { t, place: guess, height: f64::INFINITY });
        for _ in 0..MAX_ITERATIONS {
            let base = inside(shadow.place);
            let jet = self.now.tangents(self.slave, base.into());
            let (offset, area) = (start.position - jet.position, jet.area_vector());
            let aside = offset.cross(&ray) / area.dot(&ray);
            shadow.place = base + Place::new(-aside.dot(&jet.tangents[1]), aside.dot(&jet.tangents[0]));
            // The error is the square of the step.
            if (inside(shadow.place) - base).amax().powi(2) < self.care.slack {
                if self.now.normal(self.slave, &jet).dot(&ray) < -GRAZING {
                    shadow.height =
                        -offset.dot(&area) / area.dot(&ray) / jet.tangents[0].norm().max(jet.tangents[1].norm());
                }
                break;
            }
        }
        shadow
    }
}
