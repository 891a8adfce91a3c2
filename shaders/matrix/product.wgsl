// yᵢ = Σⱼ Bᵢⱼ (xⱼ − xᵢ), masked, over one chunk. An invocation owns a row.
#import point
#import chunk
#read rows: vec4u
#read heads: vec4f
#read tails: f32
#read x: vector
#write y: vector
#words first_row row_count

fn run(index: u32) {
    let point = params.first_row + index;
    let row = row_of(point);
    let own = get_x(point);
    var sum = Vec3();
    var place = row.base;
    for (var part = 0u; part < row.rectangles; part++) {
        let rectangle = rectangle_of(point, part);
        let end = rectangle_end(rectangle);
        var column = rectangle.first;
        var line_end = column + rectangle.width;
        loop {
            let block = block_at(place);
            sum += Mat3(Vec3(block[0]), Vec3(block[1]), Vec3(block[2])) * (get_x(column) - own);
            place += SLICE;
            column++;
            let wraps = column == line_end;
            column += select(0u, rectangle.stride - rectangle.width, wraps);
            line_end += select(0u, rectangle.stride, wraps);
            continuing {
                break if column >= end;
            }
        }
    }
    set_y(point, masked(sum, row.mark));
}
