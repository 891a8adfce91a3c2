//! Where knots are inserted.

use crate::nurbs::Basis;
use crate::scene::spec::Grading;

/// The wanted knots along one direction, as a piecewise linear map from parameter to element count.
#[derive(Debug, Clone)]
pub struct Spacing {
    /// Its corners, as [parameter, elements before it].
    corners: Vec<[f64; 2]>,
    elements: usize,
}

impl Spacing {
    pub fn uniform(elements: usize) -> Self {
        Self { corners: vec![[0.0; 2], [1.0, elements as f64]], elements }
    }

    /// The zone is centred on `toward`, or pushed inside the range. The rest is shared by length.
    pub fn graded(elements: usize, grading: Grading) -> Result<Self, String> {
        let start = (grading.toward - 0.5 * grading.length).clamp(0.0, 1.0 - grading.length);
        let end = start + grading.length;
        let [has_before, has_after] = [start > 1e-9, end < 1.0 - 1e-9].map(usize::from);
        let outside = has_before + has_after;
        if elements <= outside {
            return Err(format!("this grading needs at least {} elements; raise `elements`", outside + 1));
        }
        let inside = ((grading.elements * elements as f64).round() as usize).clamp(1, elements - outside);
        let rest = elements - inside;
        let before =
            ((rest as f64 * start / (1.0 - grading.length)).round() as usize).clamp(has_before, rest - has_after);
        let mut spacing = Self::uniform(elements);
        let corners = [(has_before, [start, before as f64]), (has_after, [end, (before + inside) as f64])];
        spacing.corners.splice(1..1, corners.into_iter().filter(|corner| corner.0 == 1).map(|corner| corner.1));
        Ok(spacing)
    }

    /// Maps a parameter to a count (`from` = 0), or back (`from` = 1).
    fn map(&self, value: f64, from: usize) -> f64 {
        let piece = self.corners.partition_point(|corner| corner[from] <= value).clamp(1, self.corners.len() - 1);
        let (low, high, to) = (self.corners[piece - 1], self.corners[piece], 1 - from);
        low[to] + (high[to] - low[to]) * (value - low[from]) / (high[from] - low[from])
    }

    /// The knots to insert into `basis`, which has no more spans than there are to be elements.
    ///
    /// Each span gets its share of the elements and spaces them by this map, so knots on the grid give the grid.
    pub fn knots(&self, basis: &Basis) -> Vec<f64> {
        let ends: Vec<[f64; 2]> = (0..basis.spans()).map(|span| basis.interval(span).map(|t| self.map(t, 0))).collect();
        let shares: Vec<f64> = ends.iter().map(|[low, high]| high - low).collect();
        let divide = |(&[low, high], count): (&[f64; 2], usize)| {
            (1..count).map(move |cut| self.map(low + (high - low) * cut as f64 / count as f64, 1))
        };
        ends.iter().zip(apportion(&shares, self.elements)).flat_map(divide).collect()
    }
}

/// Whole numbers near `shares`, each at least 1, that add up to `total`: the method of largest remainders.
fn apportion(shares: &[f64], total: usize) -> Vec<usize> {
    let mut counts: Vec<usize> = shares.iter().map(|share| (share.round() as usize).max(1)).collect();
    let given: usize = counts.iter().sum();
    for _ in 0..given.abs_diff(total) {
        // Rounded, so that round-off does not decide between equal spans.
        let owed = |&span: &usize| ((shares[span] - counts[span] as f64) * 1e6).round() as i64;
        if given < total {
            let span = (0..counts.len()).max_by_key(owed).unwrap_or_default();
            counts[span] += 1;
        } else if let Some(span) = (0..counts.len()).filter(|&span| counts[span] > 1).min_by_key(owed) {
            counts[span] -= 1;
        }
    }
    counts
}
