// The sum of a row's blocks in the columns of its own point's copies, as three columns. An invocation owns a row.
#import point
#import chunk
#read rows: vec4u
#read heads: vec4f
#read tails: f32
#read points: vec4u
#write column_0: vector
#write column_1: vector
#write column_2: vector
#words first_row row_count

fn tied_block(point: u32, owner: u32) -> mat3x3f {
    let row = row_of(point);
    var sum = mat3x3f();
    for (var part = 0u; part < row.rectangles; part++) {
        let rectangle = rectangle_of(point, part);
        for (var slot = 0u; slot < rectangle.width * rectangle.height; slot++) {
            let column = rectangle.first + slot / rectangle.width * (rectangle.stride - rectangle.width) + slot;
            if as_point(get_points(column)).owner == owner {
                sum += block_at(place_of(row, rectangle.slot + slot));
            }
        }
    }
    return sum;
}

fn run(index: u32) {
    let point = params.first_row + index;
    let own = as_point(get_points(point));
    var block = mat3x3f();
    if own.owner == point && own.next_copy == NONE {
        block = find_block(point, point);
    } else {
        block = tied_block(point, own.owner);
    }
    set_column_0(point, block[0]);
    set_column_1(point, block[1]);
    set_column_2(point, block[2]);
}
