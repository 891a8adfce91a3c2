// One row of a chunk times the vector that the kernel binds as `x`.
#import chunk

// Σⱼ Bᵢⱼ (xⱼ − `own`).
fn row_sum(point: u32, row: Row, own: Vec3) -> Vec3 {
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
    return sum;
}
