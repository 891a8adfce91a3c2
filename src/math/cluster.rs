//! Finding points that lie in one place.

use kiddo::{ImmutableKdTree, SquaredEuclidean};

use super::Vec3;

/// For each point, the index of the lowest-numbered point of its cluster.
///
/// Clusters are expected to be much tighter than `tolerance`, and much further apart.
pub fn coincident(points: &[Vec3], tolerance: f64) -> Vec<usize> {
    let places: &[[f64; 3]] = bytemuck::cast_slice(points);
    // This kind of tree lets a leaf grow, so any number of points may share a place.
    let tree = ImmutableKdTree::new_from_slice(places).expect("points are numbered in 32 bits");
    let mut lowest: Vec<usize> = (0..points.len()).collect();
    for (index, place) in places.iter().enumerate() {
        // Only the first point of a cluster searches, so a pole of n points costs n and not n².
        if lowest[index] == index {
            let near = tree.query(place).within::<SquaredEuclidean<f64>>(tolerance * tolerance).unsorted().execute();
            for other in near.iter().map(|found| found.item as usize) {
                lowest[other] = lowest[other].min(index);
            }
        }
    }
    lowest
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn clusters_on_a_grid_are_those_of_a_search_of_all_pairs() {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        // Solid, flat, straight and single grids, whose points share coordinates exactly or nearly.
        for shape in [[9, 9, 9], [30, 1, 30], [1, 1, 400], [1, 1, 1]] {
            for (count, noise) in [(0, 0.0), (1, 0.0), (33, 0.0), (2000, 0.0), (2000, 1e-8)] {
                let mut part = |side: i32| f64::from(random.random_range(0..side)) + noise * random.random::<f64>();
                let points: Vec<Vec3> = (0..count).map(|_| shape.map(&mut part).into()).collect();
                let first = |point: &Vec3| points.iter().position(|other| (other - point).norm() <= 1e-6).unwrap();
                assert_eq!(coincident(&points, 1e-6), points.iter().map(first).collect::<Vec<_>>(), "{shape:?}");
            }
        }
    }

    #[test]
    fn a_pole_of_many_identical_points_is_one_cluster() {
        let on_pole = |index: usize| !index.is_multiple_of(10);
        let place = |index: usize| if on_pole(index) { Vec3::z() } else { Vec3::x() * index as f64 };
        let found = coincident(&(0..200_000).map(place).collect::<Vec<_>>(), 1e-12);
        assert!(found.iter().enumerate().all(|(index, &lowest)| lowest == if on_pole(index) { 1 } else { index }));
    }
}
