// Reading what `solid/points` wrote of each Gauss point. The kernel binds it as `records`.
#import zone

struct Record {
    // ∇R = w (first N' v w + rest (v' w, v w', v w) N), with N, v and w the functions along the three axes.
    first: Vec3,
    rest: Mat3,
    gradient: Mat3,
    volume: real,
    // p and dp/dy.
    pressure: Vec2,
}

fn record_at(line: u32, span: u32, column: u32, q2: u32) -> Record {
    let at = scratch_place(line, span, column, 6u * GAUSS_2, 6u * q2);
    var record: array<vec4f, 6>;
    #unroll part 6
        record[part] = get_records(at + part * params.spans_0);
    #end
    return Record(
        record[0].xyz,
        Mat3(record[1].xyz, record[2].xyz, -Vec3(record[0].w, record[1].w, record[2].w)),
        Mat3(record[3].xyz, record[4].xyz, record[5].xyz),
        record[3].w,
        Vec2(record[4].w, record[5].w),
    );
}

// v' w, v w' and v w.
fn products(v: Vec2, w: Vec2) -> Vec3 {
    return Vec3(v.y * w.x, v.x * w.y, v.x * w.x);
}

// ∇R dV over the node's weight, for the function and slope `u` along axis 0.
fn weighted_gradient(record: Record, u: Vec2, others: Vec3) -> Vec3 {
    return (record.first * (others.z * u.y) + record.rest * others * u.x) * record.volume;
}
