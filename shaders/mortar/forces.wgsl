// The rows of a point's force: ±R w, and (p n + P T, Σ R |T|), (|P T|, 0, 0, 0). An invocation owns a point.
#import touch
#read table: vec4u
#read numbers: real
#read shapes: Vec4
#read segments: vec4u
#read points: Vec4
#read tractions: Vec4
#write scratch: Vec4
#words order now before segments

fn run(index: u32) {
    let touch = touch_of(index);
    var traction = Vec4();
    var nominal = real();
    for (var node = 0u; node < touch.segment.slave_nodes; node++) {
        let share = get_tractions(touch.segment.first_traction + node) * function_at(touch.slave, node).x;
        traction += share;
        nominal += length(share.xyz);
    }
    let shear = traction.xyz - touch.normal * dot(touch.normal, traction.xyz);
    for (var quad = 0u; quad < left_quads(touch.segment); quad++) {
        set_scratch(touch.left + quad, transpose(signed_quad(touch, quad))[0] * -touch.area);
    }
    set_scratch(touch.right, Vec4(touch.normal * traction.w + shear, nominal));
    set_scratch(touch.right + 1u, Vec4(length(shear), 0.0, 0.0, 0.0));
}
