// The rows of a point's couplings: R w, and for each node ±R (n, 0), or with friction ±R (P, n) and V.
// An invocation owns a point.
#import touch
#read table: vec4u
#read numbers: real
#read shapes: Vec4
#read segments: vec4u
#read points: Vec4
#write scratch: vec4f
#words order now before segments

// The parts of V.
fn slip_parts(touch: Touch, past: Past) -> Parts {
    let duals = duals_of(past.jet);
    let lag = past.offset * duals;
    let height = past.offset - past.jet.tangents * lag;
    var by_foot = touch.jet.tangents;
    #unroll beta 2
        let bent = mat2x3<real>(past.jet.curvatures[beta], past.jet.curvatures[beta + 1u]);
        let turned = bent * lag - duals * (height * bent);
        let bends = mat2x3<real>(touch.jet.curvatures[beta], touch.jet.curvatures[beta + 1u]);
        by_foot[beta] += touch.jet.tangents * (turned * duals) - bends * lag;
    #end
    let parts = through_foot(touch, by_foot);
    return Parts(parts[0], parts[1] - isotropic(lag.x), parts[2] - isotropic(lag.y));
}

fn run(index: u32) {
    let touch = touch_of(index);
    for (var quad = 0u; quad < left_quads(touch.segment); quad++) {
        set_scratch(touch.left + quad, vec4f(transpose(signed_quad(touch, quad))[0] * -touch.area));
    }
    let normal = vec3f(touch.normal);
    let plane = narrowed(isotropic(1.0) - outer(touch.normal, touch.normal));
    let slip = slip_parts(touch, past_of(touch));
    for (var node = 0u; node < touch.segment.nodes; node++) {
        let shape = signed_function(touch, node);
        if !touch.segment.rubs {
            set_scratch(touch.right + node, vec4f(normal, 0.0) * f32(-shape.x));
            continue;
        }
        let rows = block_of(slip, shape);
        #unroll row 3
            set_scratch(touch.right + 6u * node + row, vec4f(plane[row], normal[row]) * f32(-shape.x));
            set_scratch(touch.right + 6u * node + 3u + row, vec4f(rows[row], 0.0));
        #end
    }
}
