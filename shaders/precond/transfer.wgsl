// y = M x, or y += M x, masked, over one chunk of a restriction or prolongation. An invocation owns a row.
#import point
#read starts: u32
#read columns: u32
#read factors: f32
#read points: vec4u
#read x: vector
#write y: vector
#words first_row first_entry adds

fn run(index: u32) {
    let point = params.first_row + index;
    var sum = Vec3();
    if params.adds != 0u {
        sum = get_y(point);
    }
    let end = get_starts(index + 1u) - params.first_entry;
    for (var at = get_starts(index) - params.first_entry; at < end; at++) {
        sum += get_x(get_columns(at)) * get_factors(at);
    }
    set_y(point, masked(sum, as_point(get_points(point)).mark));
}
