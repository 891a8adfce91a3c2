//! A quadrature on the unit square that no seam crosses: Gauss's rule on lines, and on their pieces between seams.
//!
//! The weights add up to one whatever the seams are, so a seam that is missed or misplaced costs only accuracy.

use crate::math::gauss_legendre;

/// A straight piece of a master's edge, in a slave cell's coordinates.
#[derive(Debug, Clone, Copy)]
pub struct Seam {
    pub ends: [[f64; 2]; 2],
    /// A cut that is this near will do in its place.
    pub slack: f64,
    /// Whether the master is smooth across it.
    pub smooth: bool,
}

/// The most slack that the ends of a smooth seam gain from its slant.
const SLANTED_SLACK: f64 = 0.35;

impl Seam {
    /// Lines are cut exactly where they cross a seam, so their integrals change smoothly between its ends.
    fn slack_of_ends(&self) -> f64 {
        let slant = (self.ends[1][1] - self.ends[0][1]).abs().min(SLANTED_SLACK);
        if self.smooth { self.slack.max(slant) } else { self.slack }
    }

    /// The part of it within `range` along `axis`.
    pub fn clipped(self, axis: usize, [low, high]: [f64; 2]) -> Option<Self> {
        let [from, to] = self.ends.map(|end| end[axis]);
        let moved = |end: [f64; 2]| {
            let bound = end[axis].clamp(low, high);
            if bound == end[axis] { end } else { self.where_it_is(axis, bound) }
        };
        (from.max(to) >= low && from.min(to) <= high).then(|| Self { ends: self.ends.map(moved), ..self })
    }

    /// Its point whose coordinate along `axis` is `value`.
    fn where_it_is(&self, axis: usize, value: f64) -> [f64; 2] {
        let [from, to] = self.ends;
        let share = (value - from[axis]) / (to[axis] - from[axis]);
        [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis]))
    }
}

pub struct Rule {
    /// Gauss's rules, from the one for a sliver to the one for a whole cell.
    rules: Vec<Vec<(f64, f64)>>,
}

impl Rule {
    pub fn new(least: usize, most: usize) -> Self {
        Self { rules: (least.min(most)..=most).map(gauss_legendre).collect() }
    }

    /// Calls `visit(at, weight)` at each point. `seams` lie in the square.
    pub fn apply(&self, seams: &[Seam], mut visit: impl FnMut([f64; 2], f64)) {
        // Each end of a seam cuts a whole column, so many seams want several.
        let columns = ((seams.len() as f64).sqrt() / 4.0).round().max(1.0) as usize;
        for column in 0..columns {
            let range = [column, column + 1].map(|side| side as f64 / columns as f64);
            let seams: Vec<Seam> = seams.iter().filter_map(|seam| seam.clipped(0, range)).collect();
            let ends = seams.iter().flat_map(|seam| seam.ends.map(|end| (seam.slack_of_ends(), end[1])));
            self.along([0.0, 1.0], ends, |v, height| {
                let crossed = seams.iter().filter(|seam| (seam.ends[0][1] < v) != (seam.ends[1][1] < v));
                let crossings = crossed.map(|seam| (seam.slack, seam.where_it_is(1, v)[0]));
                self.along(range, crossings, |u, width| visit([u, v], width * height));
            });
        }
    }

    /// The rule on `range`, cut at the (slack, place) of `wanted`. Those with the least slack come first.
    fn along(&self, range: [f64; 2], wanted: impl Iterator<Item = (f64, f64)>, mut visit: impl FnMut(f64, f64)) {
        let (mut wanted, mut cuts) = (wanted.collect::<Vec<_>>(), range.to_vec());
        wanted.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (slack, place) in wanted {
            if (range[0]..range[1]).contains(&place) && cuts.iter().all(|cut| (cut - place).abs() > slack) {
                cuts.push(place);
            }
        }
        cuts.sort_by(f64::total_cmp);
        let (least, most) = (self.rules[0].len(), self.rules[self.rules.len() - 1].len());
        for piece in cuts.windows(2) {
            let length = piece[1] - piece[0];
            // The slave's functions are nearly linear on a short piece.
            let count = ((most as f64 * length.sqrt()).round() as usize).clamp(least, most);
            self.rules[count - least].iter().for_each(|(at, weight)| visit(piece[0] + length * at, length * weight));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integrates_exactly_over_a_polygon() {
        // The triangle (0.1, 0.1), (0.9, 0.3), (0.4, 0.8) has the area 0.25 and its centroid at x = 1.4 / 3.
        let corners = [[0.1, 0.1], [0.9, 0.3], [0.4, 0.8]];
        let sides = [0, 1, 2].map(|side| [corners[side], corners[(side + 1) % 3]]);
        let left_of =
            |[a, b]: &[[f64; 2]; 2], [x, y]: [f64; 2]| (b[0] - a[0]) * (y - a[1]) > (b[1] - a[1]) * (x - a[0]);
        for copies in [1, 40] {
            let (seams, mut sums) =
                (sides.map(|ends| Seam { ends, slack: 1e-12, smooth: false }).repeat(copies), [0.0; 3]);
            Rule::new(2, 4).apply(&seams, |at, weight| {
                let inside = f64::from(sides.iter().all(|side| left_of(side, at)));
                sums = [sums[0] + weight, sums[1] + weight * inside, sums[2] + weight * inside * at[0]];
            });
            for (sum, exact) in sums.iter().zip([1.0, 0.25, 0.25 * 1.4 / 3.0]) {
                assert!((sum - exact).abs() < 1e-13, "{sums:?}");
            }
        }
    }
}
