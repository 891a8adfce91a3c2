// The rows of a point's weighted gap: R w, and (s, g), (n, 1), (x, stretch). An invocation owns a point.
#import touch
#read table: vec4u
#read numbers: real
#read shapes: Vec4
#read segments: vec4u
#read points: Vec4
#write scratch: Vec4
#words order now before segments

fn run(index: u32) {
    let touch = touch_of(index);
    var slip = Vec3();
    if touch.segment.rubs {
        let past = past_of(touch);
        slip = touch.jet.tangents * -(past.offset * duals_of(past.jet));
    }
    for (var quad = 0u; quad < left_quads(touch.segment); quad++) {
        set_scratch(touch.left + quad, transpose(signed_quad(touch, quad))[0] * -touch.area);
    }
    set_scratch(touch.right, Vec4(slip, touch.gap));
    set_scratch(touch.right + 1u, Vec4(touch.normal, 1.0));
    set_scratch(touch.right + 2u, Vec4(touch.position, touch.stretch));
}
