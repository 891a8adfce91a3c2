// The box and the hull around the net of each cell of one tree. An invocation owns a leaf.
#import tree
#read table: vec4u
#read numbers: real
#write shapes: Vec4
#words order now pass_index

fn run(index: u32) {
    let sweep = pass_of(params.pass_index);
    let leaf = sweep.leaf_count + index;
    let cell = cell_at_leaf(sweep, leaf);
    // Columns: in space, and in the hull's axes.
    var low = mat2x3<real>(Vec3(FAR), Vec3(FAR));
    var high = mat2x3<real>(Vec3(-FAR), Vec3(-FAR));
    if cell != NONE {
        let middle = cell_jet(params.now, cell, Vec2(0.5));
        let first = normalize(middle.tangents[0]);
        let normal = normal_of(cell, middle);
        let axes = Mat3(first, cross(normal, first), normal);
        for (var k = 0u; k < params.order * params.order; k++) {
            let weighted = get_shapes(net_of(params.now, cell) + k);
            let point = weighted.xyz / weighted.w;
            let local = (point - middle.position) * axes;
            low = mat2x3<real>(min(low[0], point), min(low[1], local));
            high = mat2x3<real>(max(high[0], point), max(high[1], local));
        }
        let duals = duals_of(middle);
        var parts = array(middle.position, axes[0], axes[1], axes[2], low[1], high[1], duals[0], duals[1]);
        for (var part = 0u; part < HULL_SIZE; part++) {
            set_shapes(hull_of(params.now, sweep, leaf) + part, Vec4(parts[part], 0.0));
        }
    }
    let box = box_of(params.now, sweep, leaf);
    set_shapes(box, Vec4(low[0], 0.0));
    set_shapes(box + 1u, Vec4(high[0], 0.0));
}
