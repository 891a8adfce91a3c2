// One chunk of the bulk matrix: its rows, the rectangles of their columns, and its blocks.
//
// The rows of a slice store their blocks slot by slot, so neighbouring invocations touch neighbouring memory.
// A block is two quads among the heads, a slice apart, and its last entry among the tails.

const SLICE = 8u;

struct Row {
    // Where slot 0 is stored.
    base: u32,
    rectangles: u32,
    mark: u32,
    slots: u32,
}

// The columns of a row that lie in one layer.
struct Rectangle {
    first: u32,
    width: u32,
    height: u32,
    // From one line to the next, in points.
    stride: u32,
    // The slot of its first column.
    slot: u32,
}

fn as_row(record: vec4u) -> Row {
    return Row(record.x, record.y, record.z, record.w);
}

fn as_rectangle(record: vec4u) -> Rectangle {
    return Rectangle(record.x, record.y & 0xffffu, record.y >> 16u, record.z, record.w);
}

// One more than the last column.
fn rectangle_end(rectangle: Rectangle) -> u32 {
    return rectangle.first + (rectangle.height - 1u) * rectangle.stride + rectangle.width;
}

// The slot of `column`, or NONE if it lies outside.
fn slot_in(rectangle: Rectangle, column: u32) -> u32 {
    let offset = column - rectangle.first;
    let line = offset / max(rectangle.stride, 1u);
    let along = offset - line * rectangle.stride;
    let inside = column >= rectangle.first && line < rectangle.height && along < rectangle.width;
    return select(NONE, rectangle.slot + line * rectangle.width + along, inside);
}

fn place_of(row: Row, slot: u32) -> u32 {
    return row.base + slot * SLICE;
}

fn head_of(place: u32) -> u32 {
    return place + (place & ~(SLICE - 1u));
}

fn as_block(first: vec4f, second: vec4f, tail: f32) -> mat3x3f {
    return mat3x3f(first.xyz, second.xyz, vec3f(first.w, second.w, tail));
}
