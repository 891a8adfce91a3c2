// What the stiffness needs of each Gauss point, rounded to f32. An invocation owns a column of them.
//
// Six quads a point: the columns of `to_space`, with (∇W)/W² in their spare lanes, then those of H, with dV,
// the mean stress p of the pressure field, and dp/dy.
#import pressure
#read zone: vec4u
#read bases: Vec4
#read nodes: Vec4
#read displacement: vector
#write records: vec4f
#words spans_0 spans_1 first_line line_count

fn displacement_from(first: u32, point: u32) -> Vec3 {
    return get_displacement(point) - get_displacement(first);
}

fn run(index: u32) {
    let column = column_of(index);
    begin_column(column);
    for (var q = 0u; q < rolled(GAUSS_2); q++) {
        let point = gauss_point(column, q);
        let shift = point.to_space * point.weight_slopes;
        var spares = Vec3(point.volume, 0.0, 0.0);
        if MIXED {
            spares = Vec3(point.volume, pressure_at(column, q));
        }
        let at = scratch_place(column.line, column.span_0, column.index, 6u * GAUSS_2, 6u * q);
        #unroll c 3
            set_records(at + c * params.spans_0, vec4f(Vec4(point.to_space[c], shift[c])));
            set_records(at + (3u + c) * params.spans_0, vec4f(Vec4(point.gradient[c], spares[c])));
        #end
    }
}
