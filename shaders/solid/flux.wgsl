// What multiplies a layer's N, ∂N/∂s₀ and ∂N/∂s₁ in P ∇(N/W) dV, summed along axis 2.
// An invocation owns a column of Gauss points.
//
// In a mixed zone, `swells` gets the same sum of θ dV for each layer of pressure points.
// `inverted` becomes the complement of the lowest first point of an inverted element.
#import pressure
#read zone: vec4u
#read bases: Vec4
#read nodes: Vec4
#read displacement: vector
#write fluxes: vector
#write swells: real
#tally inverted
#words spans_0 spans_1 first_line line_count

fn run(index: u32) {
    let column = column_of(index);
    sum_layers(column);
    if MIXED {
        sum_pressures(column);
    }
    var swells: array<real, GAUSS_2>;
    var sums: array<Mat3, GAUSS_2>;
    var upright = true;
    for (var q = 0u; q < GAUSS_2; q++) {
        let point = gauss_point(column, q);
        let swell = dilatation(point.gradient);
        upright = upright && (SMALL_STRAIN || (swell > -1.0 && !is_nan(swell)));
        var piola = stress(law_constants(), point.gradient);
        if MIXED {
            piola += volume_gradient(point.gradient) * pressure_at(column, q).x;
            for (var layer = 0u; layer + 1u < GAUSS_2; layer++) {
                swells[layer] += volume_change(point.gradient) * point.volume * along_2(column.sheet, q, layer).w;
            }
        }
        let flux = piola * point.to_space * point.volume;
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
        if MIXED {
            set_swells(scratch_place(column.line, column.span_0, column.index, GAUSS_2, layer), swells[layer]);
        }
    }
}
