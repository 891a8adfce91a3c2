// The boxes and hulls of a configuration.
//
// A node of a tree has a box: its low and its high corner. A leaf also has a hull, a box that is aligned with its
// cell: the centre, three axes of which the last is the normal, the two corners in those axes, and two duals.
#import bezier

const HULL_SIZE = 8u;
// Beyond any search radius, and with a square that f32 can hold.
const FAR = 1e18;

fn box_of(shape: u32, sweep: Pass, node: u32) -> u32 {
    return shape + sections().boxes + 2u * (sweep.first_box + node);
}

fn hull_of(shape: u32, sweep: Pass, leaf: u32) -> u32 {
    return shape + sections().hulls + HULL_SIZE * (sweep.first_box / 2u + leaf - sweep.leaf_count);
}

fn squared_distance(box: u32, point: Vec3) -> real {
    let outside = max(max(get_shapes(box).xyz - point, point - get_shapes(box + 1u).xyz), Vec3());
    return dot(outside, outside);
}
