// Sums one layer's lines along axis 1 and adds them to the force. An invocation owns a point.
#import zone
#read zone: vec4u
#read bases: Vec4
#read nodes: Vec4
#read lines: vector
#write force: vector
#words spans_0 spans_1 first_line line_count layer

fn run(index: u32) {
    let width = axis_of(params.layer, 0u).functions;
    let axis = axis_of(params.layer, 1u);
    let i = index % width;
    let j = index / width % axis.functions;
    let sheet = params.first_line / params.spans_1 + index / (width * axis.functions);
    let spans = support(axis, j);
    var sum = Vec3();
    for (var span = spans.x; span < spans.y; span++) {
        let line = sheet * params.spans_1 + span - params.first_line;
        let local = j - first_function(axis, span);
        for (var q = 0u; q < GAUSS_1 && line < params.line_count; q++) {
            let v = along_1(axis, span, q, local).xy;
            let at = 2u * (line * GAUSS_1 + q) * width + i;
            sum += get_lines(at) * v.x + get_lines(at + width) * v.y;
        }
    }
    let point = layer_start(sheet, params.layer) + j * width + i;
    set_force(point, get_force(point) + sum * get_nodes(point).w);
}
