// Subtracts ∫ N θ dV from the equations of one layer of pressure points. An invocation owns a point.
#import zone
#read zone: vec4u
#read bases: Vec4
#read nodes: Vec4
#read swells: real
#write force: vector
#words spans_0 spans_1 first_line line_count layer

// Sums one abscissa `q1` of a line against the function `i` of axis 0.
fn along_line(line: u32, q1: u32, i: u32) -> real {
    let axis = pressure_axis(0u);
    let spans = support(axis, i);
    var sum = real();
    for (var span = spans.x; span < spans.y; span++) {
        for (var q = 0u; q < GAUSS_0; q++) {
            let swell = get_swells(scratch_place(line, span, q1 * GAUSS_0 + q, GAUSS_2, params.layer));
            sum += swell * along_0(axis, span, q, i - first_function(axis, span)).x;
        }
    }
    return sum;
}

fn run(index: u32) {
    let width = pressure_width();
    let axis = pressure_axis(1u);
    let first = 3u * (index % width);
    let j = index / width % axis.functions;
    let sheet = params.first_line / params.spans_1 + index / (width * axis.functions);
    let spans = support(axis, j);
    var sum = Vec3();
    for (var span = spans.x; span < spans.y; span++) {
        let line = sheet * params.spans_1 + span - params.first_line;
        for (var q = 0u; q < GAUSS_1 && line < params.line_count; q++) {
            let v = along_1(axis, span, q, j - first_function(axis, span)).x;
            for (var i = first; i < min(first + 3u, pressure_axis(0u).functions); i++) {
                sum += unit_vector(i - first) * (v * along_line(line, q, i));
            }
        }
    }
    let point = pressure_row(sheet, params.layer, j) + index % width;
    set_force(point, get_force(point) - sum * get_nodes(point).w);
}
