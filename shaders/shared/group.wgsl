// A batch of groups, from `params.first_group` on. The kernel binds three quads for each as `groups`.

struct Group {
    slave: u32,
    master: u32,
    // NONE if that is the master's cell.
    anchor: u32,
    pass_index: u32,
    // In `runs`, which lists the members' places among the pairs.
    first_member: u32,
    members: u32,
    // Where its records start in the scratch, and its sums in the output.
    scratch: u32,
    output: u32,
    nodes: u32,
    // The nodes that have a sum; the slave's come first.
    rows: u32,
    slave_nodes: u32,
    // The scratch that each member takes.
    stride: u32,
}

fn group_of(index: u32) -> Group {
    let at = 3u * (params.first_group + index);
    let a = get_groups(at);
    let b = get_groups(at + 1u);
    let c = get_groups(at + 2u);
    return Group(a.x, a.y, a.z, a.w, b.x, b.y, b.z, b.w, c.x, c.y, c.z, c.w);
}

// The quads that the stiffness keeps for each member and node.
fn node_parts(group: Group) -> u32 {
    return select(3u, 5u, group.rows > group.slave_nodes);
}
