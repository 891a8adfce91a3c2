//! Finding points that lie in one place.

use super::Vec3;

/// For each point, the index of the lowest-numbered point of its cluster.
///
/// Clusters are expected to be much tighter than `tolerance`, and much further apart.
pub fn coincident(points: &[Vec3], tolerance: f64) -> Vec<usize> {
    // An oblique sweep direction, so that grid-aligned points do not share a key.
    let sweep = Vec3::new(0.538_516_4, 0.316_227_7, 0.781_024_9);
    let mut order: Vec<(f64, usize)> = points.iter().map(|p| p.dot(&sweep)).zip(0..).collect();
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));

    let mut seeds: Vec<(f64, usize)> = Vec::new();
    let mut seed_of = vec![0; points.len()];
    let mut lowest: Vec<usize> = (0..points.len()).collect();
    for (key, index) in order {
        let in_reach = seeds.iter().rev().take_while(|seed| key - seed.0 <= tolerance);
        let found = in_reach.map(|seed| seed.1).find(|&seed| (points[seed] - points[index]).norm() <= tolerance);
        let seed = found.unwrap_or_else(|| {
            seeds.push((key, index));
            index
        });
        seed_of[index] = seed;
        lowest[seed] = lowest[seed].min(index);
    }
    seed_of.into_iter().map(|seed| lowest[seed]).collect()
}
