// The record of a point of a level: its mark, its owner and its next copy.

struct Point {
    mark: u32,
    owner: u32,
    next_copy: u32,
}

// The bit of a mark that is set on a tied point other than the owner.
const COPY = 8u;
// The bit that is set on a point in a Schwarz patch.
const PATCHED = 16u;

fn as_point(record: vec4u) -> Point {
    return Point(record.x, record.y, record.z);
}

fn free_components(mark: u32) -> vec3<bool> {
    return (vec3u(mark) & vec3u(1u, 2u, 4u)) == vec3u(0u);
}

fn masked(value: Vec3, mark: u32) -> Vec3 {
    return select(Vec3(), value, free_components(mark));
}
