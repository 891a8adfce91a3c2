// The rows of a point's tangent at fixed tractions: ∓R and G; then, if the master has rows, R,α and f X^αᵀ.
// An invocation owns a point.
#import touch
#read table: vec4u
#read numbers: real
#read shapes: Vec4
#read segments: vec4u
#read points: Vec4
#read tractions: Vec4
#write scratch: vec4f
#words order now before segments

fn put(at: u32, parts: Parts, shape: Vec3) {
    let rows = block_of(parts, shape);
    #unroll row 3
        set_scratch(at + row, vec4f(rows[row], 0.0));
    #end
}

fn run(index: u32) {
    let touch = touch_of(index);
    let segment = touch.segment;
    var traction = Vec4();
    for (var node = 0u; node < segment.slave_nodes; node++) {
        traction += get_tractions(segment.first_traction + node) * function_at(touch.slave, node).x;
    }
    let net = traction.w - dot(touch.normal, traction.xyz);
    let tilts = (outer(touch.normal, traction.xyz) - isotropic(net)) * duals_of(touch.jet) * touch.area;
    let b = touch.normal * touch.jet.curvatures;
    var change = through_foot(touch, tilts * mat2x2<real>(b.xy, b.yz));
    change[1] += outer(tilts[0], touch.normal);
    change[2] += outer(tilts[1], touch.normal);
    let force = (touch.normal * net + traction.xyz) * touch.area;
    let slide_0 = through_foot(touch, mat2x3<real>(force, Vec3()));
    let slide_1 = through_foot(touch, mat2x3<real>(Vec3(), force));

    let stride = left_quads(segment) + segment.width;
    for (var quad = 0u; quad < left_quads(segment); quad++) {
        let rows = transpose(signed_quad(touch, quad));
        set_scratch(touch.left + quad, vec4f(rows[0]));
        if segment.terms > 1u {
            set_scratch(touch.left + stride + quad, vec4f(rows[1]));
            set_scratch(touch.left + 2u * stride + quad, vec4f(rows[2]));
        }
    }
    for (var node = 0u; node < segment.nodes; node++) {
        let shape = signed_function(touch, node);
        put(touch.right + 3u * node, change, shape);
        if segment.terms > 1u {
            put(touch.right + stride + 3u * node, slide_0, shape);
            put(touch.right + 2u * stride + 3u * node, slide_1, shape);
        }
    }
}
