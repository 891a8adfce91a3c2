// What multiplies a layer's N, ∂N/∂s₀ and ∂N/∂s₁ in P ∇(N/W) dV, summed along axis 2.
// An invocation owns a column of Gauss points.
//
// `inverted` becomes the complement of the lowest first point of an inverted element.
#import strain
#import element
#read zone: vec4u
#read bases: Vec4
#read nodes: Vec4
#read displacement: vector
#write fluxes: vector
#tally inverted
#reals constant_0 constant_1 constant_2 constant_3
#words spans_0 spans_1 first_line line_count

fn run(index: u32) {
    let column = column_of(index);
    let constants = Vec4(params.constant_0, params.constant_1, params.constant_2, params.constant_3);
    sum_layers(column);
    var sums: array<Mat3, GAUSS_2>;
    var upright = true;
    for (var q = 0u; q < GAUSS_2; q++) {
        let point = gauss_point(column, q);
        let swell = dilatation(point.gradient);
        upright = upright && (SMALL_STRAIN || (swell > -1.0 && !is_nan(swell)));
        let flux = stress(constants, point.gradient) * point.to_space * point.volume;
        let value = -(flux * point.weight_slopes);
        for (var layer = 0u; layer < GAUSS_2; layer++) {
            let w = along_2(column.sheet, q, layer).xy;
            sums[layer] += Mat3(value * w.x + flux[2] * w.y, flux[0] * w.x, flux[1] * w.x);
        }
    }
    if !upright {
        atomicMax(&inverted, ~corner_of(column, 0u));
    }
    for (var layer = 0u; layer < GAUSS_2; layer++) {
        let sum = sums[layer];
        let at = scratch_place(column.line, column.span_0, column.index, 3u * GAUSS_2, 3u * layer);
        set_fluxes(at, sum[0]);
        set_fluxes(at + params.spans_0, sum[1]);
        set_fluxes(at + 2u * params.spans_0, sum[2]);
    }
}
