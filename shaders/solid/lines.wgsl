// Sums one layer's fluxes along axis 0, leaving what multiplies N and ∂N/∂s₁.
// An invocation owns a function of axis 0 at one Gauss abscissa of axis 1.
#import zone
#read zone: vec4u
#read bases: Vec4
#read fluxes: vector
#write lines: vector
#words spans_0 spans_1 first_line line_count layer

fn run(index: u32) {
    let axis = axis_of(params.layer, 0u);
    let i = index % axis.functions;
    let abscissa = index / axis.functions;
    let spans = support(axis, i);
    var by_value = Vec3();
    var by_slope = Vec3();
    for (var span = spans.x; span < spans.y; span++) {
        let local = i - first_function(axis, span);
        for (var q = 0u; q < GAUSS_0; q++) {
            let u = along_0(axis, span, q, local).xy;
            let column = abscissa % GAUSS_1 * GAUSS_0 + q;
            let at = scratch_place(abscissa / GAUSS_1, span, column, 3u * GAUSS_2, 3u * params.layer);
            by_value += get_fluxes(at) * u.x + get_fluxes(at + params.spans_0) * u.y;
            by_slope += get_fluxes(at + 2u * params.spans_0) * u.x;
        }
    }
    set_lines(2u * abscissa * axis.functions + i, by_value);
    set_lines((2u * abscissa + 1u) * axis.functions + i, by_slope);
}
