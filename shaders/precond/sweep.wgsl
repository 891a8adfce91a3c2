// Solves L D Lᵀ y = r along the lines of one axis of the pressure points. An invocation owns a line.
//
// Axis 0 takes r from x, the others from y; the first and the last also scale. A line is its first point, its stride,
// 16 × its count + the reach of L, and where its factors start. `src/linear/kronecker.rs` has their order.
#read sweeps: vec4u
#read factors: vec4f
#read scales: vec4f
#read x: vector
#write y: vector
#words first_point axis

fn factor(line: vec4u, row: u32, apart: u32) -> Mat3 {
    let at = 3u * (line.w + row * (line.z % 16u + 1u) + apart);
    return Mat3(get_factors(at).xyz, get_factors(at + 1u).xyz, get_factors(at + 2u).xyz);
}

fn run(index: u32) {
    let line = get_sweeps(index);
    let count = line.z / 16u;
    let reach = line.z % 16u;
    // The last four values, latest first. No pressure is of a higher degree, and a loop would near llvmpipe's limit.
    var known = mat4x3<real>();
    for (var row = 0u; row < count; row++) {
        let point = line.x + row * line.y;
        var sum = get_y(point);
        if params.axis == 0u {
            sum = get_x(point) * get_scales(point - params.first_point).xyz;
        }
        #unroll back 4
            if back < min(reach, row) {
                sum -= factor(line, row, back + 1u) * known[back];
            }
        #end
        known = mat4x3(sum, known[0], known[1], known[2]);
        set_y(point, sum);
    }
    for (var done = 0u; done < count; done++) {
        let row = count - 1u - done;
        let point = line.x + row * line.y;
        var sum = factor(line, row, 0u) * get_y(point);
        #unroll back 4
            if back < min(reach, done) {
                sum -= known[back] * factor(line, row + back + 1u, back + 1u);
            }
        #end
        known = mat4x3(sum, known[0], known[1], known[2]);
        set_y(point, select(sum, sum * get_scales(point - params.first_point).xyz, params.axis == 2u));
    }
}
