// The Bézier nets of the deformed cells, or the frames of analytic tools. An invocation owns a point of a net.
#import interfaces
#read table: vec4u
#read numbers: real
#write shapes: Vec4
#read nodes: Vec4
#read displacement: vector
#words order now

fn run(index: u32) {
    let cell = cell_of(index / (ORDER * ORDER));
    let local = index % (ORDER * ORDER);
    var sum = Vec4();
    for (var k = 0u; k < cell.nodes; k++) {
        let node = node_of(cell, k);
        var share = real(u32(k == local));
        if !cell.frame {
            share = get_numbers(node.factors.x + local % ORDER) * get_numbers(node.factors.y + local / ORDER);
        }
        if share != 0.0 {
            let place = get_nodes(node.point).xyz + get_displacement(node.point);
            sum += Vec4(place, 1.0) * (get_numbers(node.weight) * share);
        }
    }
    set_shapes(params.now + index, sum);
}
