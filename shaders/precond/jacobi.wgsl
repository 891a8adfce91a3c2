// D⁻¹ over the free components, where D is the bulk's diagonal block plus the entry of the point's owner.
// It is zero if there is no inverse, or if Schwarz patches take the point. An invocation owns a point.
#import point
#import entries
#read points: vec4u
#read entries: vec4u
#read column_0: vector
#read column_1: vector
#read column_2: vector
#write inverse_0: vector
#write inverse_1: vector
#write inverse_2: vector
#words entry_count

// One Gauss-Jordan step on the first unknown, which then becomes the last. A held one is dropped.
//
// Cofactors would lose every digit of f32 to a stiff, oblique penalty.
fn eliminate(m: Mat3, free: bool, regular: ptr<function, bool>) -> Mat3 {
    *regular = *regular && (!free || m[0].x != 0.0);
    let line = select(Vec3(), Vec3(m[0].yz, 1.0) / m[0].x, free && *regular);
    return Mat3(Vec3(m[1].yz, 0.0) - line * m[1].x, Vec3(m[2].yz, 0.0) - line * m[2].x, line);
}

fn run(point: u32) {
    let own = as_point(get_points(point));
    let free = free_components(own.mark);
    var m = Mat3(get_column_0(point), get_column_1(point), get_column_2(point));
    m += find_entry(0u, params.entry_count, own.owner);
    var regular = (own.mark & PATCHED) == 0u;
    m = eliminate(m, free.x, &regular);
    m = eliminate(m, free.y, &regular);
    m = eliminate(m, free.z, &regular);
    set_inverse_0(point, select(Vec3(), m[0], regular));
    set_inverse_1(point, select(Vec3(), m[1], regular));
    set_inverse_2(point, select(Vec3(), m[2], regular));
}
