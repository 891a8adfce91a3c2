// Adds K_ab = ∫ ∇R_a · ∂P/∂F · ∇R_b dV to one chunk, for the rows of one colour: the nodes a that their
// elements hold in layer `layer` and at place `across` along axis 1. No two lines of elements share such a row.
//
// An invocation owns a row's blocks in one line of nodes b. There ∇R_b = w_b (p N_b' + q N_b), with N_b the
// function along axis 0, so the sums along axes 1 and 2 are taken once for the whole line.
#import constants
#import swelling
#import records
#import store
#read zone: vec4u
#read bases: Vec4
#read records: vec4f
#read weights: f32
#read rows: vec4u
#write new_heads: vec4f
#write new_tails: f32
#words spans_0 spans_1 first_line line_count layer across first_row row_count

struct Task {
    // Counts from the batch's first.
    line: u32,
    span_1: u32,
    sheet: u32,
    // The nodes b: their layer, and their place along axis 1.
    layer: u32,
    across: u32,
    own_axis: Axis,
    other_axis: Axis,
}

// What multiplies N_b' and N_b at one abscissa of axis 0, where the row's function and slope are `u`.
fn cross_section(task: Task, span: u32, q0: u32, u: Vec2) -> array<Mat3, 2> {
    var by_slope = Mat3();
    var by_value = Mat3();
    for (var q1 = 0u; q1 < GAUSS_1; q1++) {
        let v = along_1(task.own_axis, task.span_1, q1, params.across).xy;
        let other_v = along_1(task.other_axis, task.span_1, q1, task.across).xy;
        for (var q2 = 0u; q2 < GAUSS_2; q2++) {
            let record = record_at(task.line, span, q1 * GAUSS_0 + q0, q2);
            let own = products(v, along_2(task.sheet, q2, params.layer).xy);
            let other = products(other_v, along_2(task.sheet, q2, task.layer).xy);
            let a = weighted_gradient(record, u, own);
            by_slope += tangent(record, a, record.first * other.z);
            by_value += tangent(record, a, record.rest * other);
        }
    }
    return array(by_slope, by_value);
}

fn tangent(record: Record, a: Vec3, b: Vec3) -> Mat3 {
    let own = stiffness(law_constants(), record.gradient, a, b);
    if MIXED {
        return own + volume_curvature(record.gradient, a * record.pressure.x, b);
    }
    return own;
}

// The row's rectangle in the layer that starts at point `start`.
fn rectangle_from(local: u32, start: u32) -> Rectangle {
    var rectangle = as_rectangle(get_rows(params.row_count + local));
    for (var part = 2u; rectangle.first < start; part++) {
        rectangle = as_rectangle(get_rows(part * params.row_count + local));
    }
    return rectangle;
}

fn run(index: u32) {
    let own_axis = axis_of(params.layer, 0u);
    let i = index % own_axis.functions;
    let rest = index / own_axis.functions;
    let layer = rest / GAUSS_1 % GAUSS_2;
    let line = params.first_line + rest / (GAUSS_1 * GAUSS_2);
    let task = Task(
        line - params.first_line, line % params.spans_1, line / params.spans_1,
        layer, rest % GAUSS_1, axis_of(params.layer, 1u), axis_of(layer, 1u),
    );
    let j = first_function(task.own_axis, task.span_1) + params.across;
    let point = layer_start(task.sheet, params.layer) + j * own_axis.functions + i;
    let local = point - params.first_row;
    if local >= params.row_count || task.across >= task.other_axis.order {
        return;
    }

    let other_axis = axis_of(layer, 0u);
    let start = layer_start(task.sheet, layer);
    let line_start = start + (first_function(task.other_axis, task.span_1) + task.across) * other_axis.functions;
    let row = as_row(get_rows(local));
    let rectangle = rectangle_from(local, start);
    let spans = support(own_axis, i);
    for (var span = spans.x; span < spans.y; span++) {
        let own = i - first_function(own_axis, span);
        var sums: array<Mat3, GAUSS_0>;
        #unroll b GAUSS_0
            sums[b] = Mat3();
        #end
        for (var q0 = 0u; q0 < GAUSS_0; q0++) {
            let section = cross_section(task, span, q0, along_0(own_axis, span, q0, own).xy * get_weights(point));
            #unroll b GAUSS_0
                let u = along_0(other_axis, span, q0, min(b, other_axis.order - 1u));
                sums[b] += section[0] * u.y + section[1] * u.x;
            #end
        }
        let column = line_start + first_function(other_axis, span);
        let slot = slot_in(rectangle, column);
        for (var b = 0u; b < other_axis.order; b++) {
            let place = place_of(row, slot + b);
            store_block(place, stored_block(place) + sums[0] * get_weights(column + b));
            // Shifting keeps every index constant, and so the sums in registers.
            #unroll c GAUSS_0
                sums[c] = sums[min(c + 1u, GAUSS_0 - 1u)];
            #end
        }
    }
}
