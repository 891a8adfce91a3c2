// Reading a chunk of the bulk matrix.
//
// The kernel binds it as `rows`, `heads` and `tails`, and names its range with the words `first_row` and `row_count`.
#import stencil

fn in_chunk(point: u32) -> bool {
    return point - params.first_row < params.row_count;
}

fn row_of(point: u32) -> Row {
    return as_row(get_rows(point - params.first_row));
}

fn rectangle_of(point: u32, index: u32) -> Rectangle {
    return as_rectangle(get_rows((index + 1u) * params.row_count + point - params.first_row));
}

fn block_at(place: u32) -> mat3x3f {
    let head = head_of(place);
    return as_block(get_heads(head), get_heads(head + SLICE), get_tails(place));
}

// The block that couples two points, or zero.
fn find_block(point: u32, column: u32) -> mat3x3f {
    let row = row_of(point);
    var slot = NONE;
    for (var index = 0u; index < row.rectangles && slot == NONE; index++) {
        slot = slot_in(rectangle_of(point, index), column);
    }
    if slot == NONE {
        return mat3x3f();
    }
    return block_at(place_of(row, slot));
}
