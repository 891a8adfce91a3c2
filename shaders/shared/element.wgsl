// Interpolation to a column of Gauss points: those of one element that differ along axis 2 only.
//
// Each layer is summed along axis 0 and then axis 1. The kernel also binds `nodes`, which holds X and w, and
// defines `displacement_from(first, point)`, the difference of two points' displacements.
#import zone

struct Column {
    // Counts from the batch's first.
    line: u32,
    span_0: u32,
    span_1: u32,
    sheet: u32,
    // q₁ × GAUSS_0 + q₀.
    index: u32,
}

// Columns: (w X, w) and (w u, 0).
alias Fields = mat2x4<real>;

// A layer's fields and their slopes along axes 0 and 1.
struct LayerSums {
    value: Fields,
    slope_0: Fields,
    slope_1: Fields,
}

struct GaussPoint {
    // Columns: the gradients of the local coordinates, over W.
    to_space: Mat3,
    // (∂W/∂s)/W.
    weight_slopes: Vec3,
    // H = ∂u/∂X.
    gradient: Mat3,
    volume: real,
}

// The sums of two layers fit the registers, and serve the whole column. Those of more are taken anew for each point.
const HOLDS_LAYERS = GAUSS_2 == 2u;
var<private> held_layers: array<LayerSums, 2>;

fn column_of(index: u32) -> Column {
    let rest = index / params.spans_0;
    let line = params.first_line + rest / COLUMNS;
    return Column(rest / COLUMNS, index % params.spans_0, line % params.spans_1, line / params.spans_1, rest % COLUMNS);
}

// The element's first point in `layer`.
fn corner_of(column: Column, layer: u32) -> u32 {
    let axis = axis_of(layer, 0u);
    let j = first_function(axis_of(layer, 1u), column.span_1);
    return layer_start(column.sheet, layer) + j * axis.functions + first_function(axis, column.span_0);
}

// Relative to the element's first node, so that small differences keep their digits.
fn sum_layer(column: Column, layer: u32) -> LayerSums {
    let first = corner_of(column, 0u);
    let place = get_nodes(first).xyz;
    let axis_0 = axis_of(layer, 0u);
    let axis_1 = axis_of(layer, 1u);
    let corner = corner_of(column, layer);
    var sums = LayerSums();
    for (var j = 0u; j < axis_1.order; j++) {
        var value = Fields();
        var slope = Fields();
        for (var i = 0u; i < axis_0.order; i++) {
            let point = corner + j * axis_0.functions + i;
            let node = get_nodes(point);
            let fields = Fields(Vec4(node.xyz - place, 1.0), Vec4(displacement_from(first, point), 0.0));
            let u = along_0(axis_0, column.span_0, column.index % GAUSS_0, i).xy * node.w;
            value += fields * u.x;
            slope += fields * u.y;
        }
        let v = along_1(axis_1, column.span_1, column.index / GAUSS_0, j).xy;
        sums = LayerSums(sums.value + value * v.x, sums.slope_0 + slope * v.x, sums.slope_1 + value * v.y);
    }
    return sums;
}

// Comes before the column's first `gauss_point`.
fn begin_column(column: Column) {
    if HOLDS_LAYERS {
        held_layers[0] = sum_layer(column, 0u);
        held_layers[1] = sum_layer(column, 1u);
    }
}

// Adds a layer, whose function and slope along axis 2 are `w`.
fn add_layer(sums: ptr<function, LayerSums>, slope_2: ptr<function, Fields>, own: LayerSums, w: Vec2) {
    (*sums).value += own.value * w.x;
    (*sums).slope_0 += own.slope_0 * w.x;
    (*sums).slope_1 += own.slope_1 * w.x;
    *slope_2 += own.value * w.y;
}

// The `q`-th point of the column, by the quotient rule.
fn gauss_point(column: Column, q: u32) -> GaussPoint {
    var sums = LayerSums();
    var slope_2 = Fields();
    if HOLDS_LAYERS {
        add_layer(&sums, &slope_2, held_layers[0], along_2(column.sheet, q, 0u).xy);
        add_layer(&sums, &slope_2, held_layers[1], along_2(column.sheet, q, 1u).xy);
    } else {
        for (var layer = 0u; layer < rolled(GAUSS_2); layer++) {
            add_layer(&sums, &slope_2, sum_layer(column, layer), along_2(column.sheet, q, layer).xy);
        }
    }
    let inverse_weight = 1.0 / sums.value[0].w;
    let weight_slopes = Vec3(sums.slope_0[0].w, sums.slope_1[0].w, slope_2[0].w) * inverse_weight;
    let a = (sums.slope_0 - sums.value * weight_slopes.x) * inverse_weight;
    let b = (sums.slope_1 - sums.value * weight_slopes.y) * inverse_weight;
    let c = (slope_2 - sums.value * weight_slopes.z) * inverse_weight;
    let minors = cofactors(Mat3(a[0].xyz, b[0].xyz, c[0].xyz));
    let jacobian = dot(a[0].xyz, minors[0]);
    let gradients = minors * (1.0 / jacobian);
    let weight = along_0(axis_of(0u, 0u), 0u, column.index % GAUSS_0, 0u).z
        * along_1(axis_of(0u, 1u), 0u, column.index / GAUSS_0, 0u).z
        * along_2(0u, q, 0u).z;
    let gradient = Mat3(a[1].xyz, b[1].xyz, c[1].xyz) * transpose(gradients);
    return GaussPoint(gradients * inverse_weight, weight_slopes, gradient, weight * abs(jacobian));
}
