//! Nearest neighbours by a k-d tree that is only an order: each slice has its splitting point in the middle.

use crate::math::Vec3;

const LEAF: usize = 8;

pub struct Tree(Vec<Node>);

struct Node {
    place: Vec3,
    index: usize,
    axis: usize,
}

impl Tree {
    pub fn new(places: impl Iterator<Item = Vec3>) -> Self {
        let mut nodes: Vec<Node> = places.enumerate().map(|(index, place)| Node { place, index, axis: 0 }).collect();
        split(&mut nodes);
        Self(nodes)
    }

    /// Up to `count` pairs of squared distance and index, nearest first.
    pub fn nearest(&self, target: &Vec3, count: usize) -> Vec<(f64, usize)> {
        let mut found = Vec::with_capacity(count + 1);
        search(&self.0, target, count, &mut found);
        found
    }
}

fn split(nodes: &mut [Node]) {
    if nodes.len() <= LEAF {
        return;
    }
    let widen = |(low, high): (Vec3, Vec3), node: &Node| (low.inf(&node.place), high.sup(&node.place));
    let (low, high) = nodes.iter().fold((nodes[0].place, nodes[0].place), widen);
    let axis = (high - low).imax();
    let (below, middle, above) =
        nodes.select_nth_unstable_by(nodes.len() / 2, |a, b| a.place[axis].total_cmp(&b.place[axis]));
    middle.axis = axis;
    split(below);
    split(above);
}

fn search(nodes: &[Node], target: &Vec3, count: usize, found: &mut Vec<(f64, usize)>) {
    let mut offer = |node: &Node| {
        let distance = (node.place - target).norm_squared();
        if found.len() < count || distance < found[count - 1].0 {
            found.insert(found.partition_point(|&(other, _)| other <= distance), (distance, node.index));
            found.truncate(count);
        }
    };
    if nodes.len() <= LEAF {
        return nodes.iter().for_each(offer);
    }
    let half = nodes.len() / 2;
    let (below, middle, above) = (&nodes[..half], &nodes[half], &nodes[half + 1..]);
    offer(middle);
    let beyond = target[middle.axis] - middle.place[middle.axis];
    let (near, far) = if beyond < 0.0 { (below, above) } else { (above, below) };
    search(near, target, count, found);
    if found.len() < count || beyond * beyond < found[count - 1].0 {
        search(far, target, count, found);
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn agrees_with_sorting_all_points() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let places: Vec<Vec3> = (0..330).map(|_| Vec3::from_fn(|_, _| random.random())).collect();
        let (places, targets) = places.split_at(300);
        let tree = Tree::new(places.iter().copied());
        for target in targets {
            let mut all: Vec<_> = places.iter().map(|place| (place - target).norm_squared()).zip(0..).collect();
            all.sort_by(|a, b| a.0.total_cmp(&b.0));
            assert_eq!(tree.nearest(target, 9), all[..9]);
        }
    }
}
