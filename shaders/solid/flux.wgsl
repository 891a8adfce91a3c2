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
#read remainder: vector
#write fluxes: vector
#write swells: real
#tally inverted
#words spans_0 spans_1 first_line line_count

// In f32, a motion of the whole element would round its strain away, but for the `remainder`.
fn displacement_from(first: u32, point: u32) -> Vec3 {
    var difference = get_displacement(point) - get_displacement(first);
    if IS_SINGLE {
        difference += get_remainder(point) - get_remainder(first);
    }
    return difference;
}

fn run(index: u32) {
    let column = column_of(index);
    begin_column(column);
    var upright = true;
    for (var q = 0u; q < rolled(GAUSS_2); q++) {
        let point = gauss_point(column, q);
        let swell = dilatation(point.gradient);
        upright = upright && (SMALL_STRAIN || (swell > -1.0 && !is_nan(swell)));
        var piola = stress(law_constants(), point.gradient);
        if MIXED {
            piola += volume_gradient(point.gradient) * pressure_at(column, q).x;
        }
        let flux = piola * point.to_space * point.volume;
        let value = -(flux * point.weight_slopes);
        // The sums grow in the scratch: in registers they would crowd out the law.
        for (var layer = 0u; layer < rolled(GAUSS_2); layer++) {
            let w = along_2(column.sheet, q, layer);
            let terms = Mat3(value * w.x + flux[2] * w.y, flux[0] * w.x, flux[1] * w.x);
            #unroll part 3
                let at = scratch_place(column.line, column.span_0, column.index, 3u * GAUSS_2, 3u * layer + part);
                set_fluxes(at, terms[part] + select(get_fluxes(at), Vec3(), q == 0u));
            #end
            if MIXED {
                let at = scratch_place(column.line, column.span_0, column.index, GAUSS_2, layer);
                set_swells(at, volume_change(point.gradient) * point.volume * w.w + select(get_swells(at), real(), q == 0u));
            }
        }
    }
    if !upright {
        atomicMax(&inverted, ~corner_of(column, 0u));
    }
}
