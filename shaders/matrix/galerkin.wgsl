// One pass of PᵀBP, from one fine chunk into one coarse chunk. An invocation owns a coarse block.
//
// `children` holds where each coarse point's list starts, and then the lists: ascending (point, factor) pairs.
#import chunk
#import store
#read rows: vec4u
#read heads: vec4f
#read tails: f32
#read children: u32
#read new_rows: vec4u
#write new_heads: vec4f
#write new_tails: f32
#words first_row row_count new_first_row new_row_count longest adds

fn column_of(local: u32, row: Row, slot: u32) -> u32 {
    var rectangle = Rectangle();
    for (var part = 1u; part <= row.rectangles && slot >= rectangle.slot + rectangle.width * rectangle.height; part++) {
        rectangle = as_rectangle(get_new_rows(part * params.new_row_count + local));
    }
    let line = (slot - rectangle.slot) / max(rectangle.width, 1u);
    return rectangle.first + line * (rectangle.stride - rectangle.width) + slot - rectangle.slot;
}

// Σ factor × B(point, child) over the children from `start` to `end`, by merging them with the row's rectangles.
fn fine_row(point: u32, start: u32, end: u32) -> mat3x3f {
    let row = row_of(point);
    var sum = mat3x3f();
    var part = 0u;
    var at = start;
    while at < end && part < row.rectangles {
        let rectangle = rectangle_of(point, part);
        let child = get_children(at);
        let slot = slot_in(rectangle, child);
        if slot != NONE {
            sum += block_at(place_of(row, slot)) * bitcast<f32>(get_children(at + 1u));
        }
        let passed = child >= rectangle_end(rectangle);
        part += u32(passed);
        at += select(2u, 0u, passed);
    }
    return sum;
}

fn run(index: u32) {
    let local = index / (SLICE * params.longest) * SLICE + index % SLICE;
    let slot = index / SLICE % params.longest;
    if local >= params.new_row_count {
        return;
    }
    let row = as_row(get_new_rows(local));
    if slot >= row.slots {
        return;
    }
    let column = column_of(local, row, slot);
    let columns = vec2u(get_children(column), get_children(column + 1u));
    var sum = mat3x3f();
    if params.adds != 0u {
        sum = stored_block(place_of(row, slot));
    }
    let end = get_children(params.new_first_row + local + 1u);
    for (var at = get_children(params.new_first_row + local); at < end; at += 2u) {
        let child = get_children(at);
        if in_chunk(child) {
            sum += fine_row(child, columns.x, columns.y) * bitcast<f32>(get_children(at + 1u));
        }
    }
    store_block(place_of(row, slot), sum);
}
