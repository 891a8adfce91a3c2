// The boxes of one level of a tree, which starts at node `count`, from those below. An invocation owns a node.
#import tree
#read table: vec4u
#read numbers: real
#write shapes: Vec4
#words order now pass_index

fn run(index: u32) {
    let sweep = pass_of(params.pass_index);
    let node = params.count + index;
    let box = box_of(params.now, sweep, node);
    let below = box_of(params.now, sweep, 2u * node);
    set_shapes(box, min(get_shapes(below), get_shapes(below + 2u)));
    set_shapes(box + 1u, max(get_shapes(below + 1u), get_shapes(below + 3u)));
}
