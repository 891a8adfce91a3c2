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
}

const FREE: Care = Care { sag: 1e-3, slack: 1e-6 };
const KINK: Care = Care { sag: 5e-3, slack: 1e-3 };
const SMOOTH: Care = Care { sag: 3e-2, slack: 1e-2 };

const MAX_HALVINGS: usize = 10;
const MAX_ITERATIONS: usize = 6;
/// Keeps off the slave's edges, any of which may be a pole.
const INSET: f64 = 1e-3;

/// Adds the seams that `master` makes in `slave`: all, or only those of its free edges.
pub fn trace(now: &Configuration, slave: u32, master: u32, all: bool, seams: &mut Vec<Seam>) {
    let cells = &now.interfaces.cells;
    for (axis, end) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        let care = match cells.cells[master as usize].edges[axis][end] {
            Edge::Free => FREE,
            Edge::Joined if all && cells.may_kink(master as usize, axis, end) => KINK,
            // The next cell casts the other.
            Edge::Joined if all && end == 0 => SMOOTH,
            _ => continue,
        };
        let mut edge = Tracer { now, slave, master, axis, end: end as f64, care, scale: 1.0, seams };
        let ends = [0.0, 1.0].map(|t| (t, edge.cast(t, Place::repeat(0.5))));
        edge.scale = (ends[1].1 - ends[0].1).amax().clamp(1e-3, 1.0);
        edge.follow(ends, MAX_HALVINGS);
    }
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
    fn follow(&mut self, ends: [(f64, Place); 2], halvings: usize) {
        let ([from, to], t) = (ends.map(|end| end.1), 0.5 * (ends[0].0 + ends[1].0));
        let (middle, chord) = (self.cast(t, 0.5 * (from + to)), to - from);
        let sag = chord.perp(&(middle - from)).abs() / chord.norm().max(f64::MIN_POSITIVE);
        let (low, high) = (from.inf(&to).inf(&middle), from.sup(&to).sup(&middle));
        if !sag.is_finite() || low.max() > 1.0 + sag || high.min() < -sag {
            return;
        }
        if halvings > 0 && (sag > self.care.sag * self.scale || chord.amax() > 3.0) {
            self.follow([ends[0], (t, middle)], halvings - 1);
            return self.follow([(t, middle), ends[1]], halvings - 1);
        }
        let seam = Seam { ends: [from.into(), to.into()], slack: self.care.slack * self.scale };
        self.seams.extend(seam.clipped(0, [0.0, 1.0]).and_then(|seam| seam.clipped(1, [0.0, 1.0])));
    }

    /// Where the normal at the edge's point `t` meets the slave, which beyond its cell goes on straight.
    fn cast(&self, t: f64, guess: Place) -> Place {
        let t = t.clamp(1e-9, 1.0 - 1e-9);
        let start = self.now.tangents(self.master, if self.axis == 0 { [self.end, t] } else { [t, self.end] });
        let inside = |place: Place| place.map(|coordinate| coordinate.clamp(INSET, 1.0 - INSET));
        let (ray, mut place) = (start.area_vector(), guess);
        for _ in 0..MAX_ITERATIONS {
            let base = inside(place);
            let jet = self.now.tangents(self.slave, base.into());
            let aside = (start.position - jet.position).cross(&ray) / jet.area_vector().dot(&ray);
            place = base + Place::new(-aside.dot(&jet.tangents[1]), aside.dot(&jet.tangents[0]));
            // The error is the square of the step.
            if (inside(place) - base).amax().powi(2) < self.care.slack {
                break;
            }
        }
        place
    }
}
