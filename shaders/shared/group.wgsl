// A batch of groups, which the kernel binds as `groups`: three quads for each, then the places of their members.

struct Group {
    slave: u32,
    master: u32,
    // NONE if that is the master's cell.
    anchor: u32,
    pass_index: u32,
    // In `groups`, counting words.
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
    let a = get_groups(3u * index);
    let b = get_groups(3u * index + 1u);
    let c = get_groups(3u * index + 2u);
    return Group(a.x, a.y, a.z, a.w, b.x, b.y, b.z, b.w, c.x, c.y, c.z, c.w);
}

// Its place among the pairs.
fn member_of(group: Group, member: u32) -> u32 {
    let word = group.first_member + member;
    return get_groups(word / 4u)[word % 4u];
}

// The quads that the stiffness keeps for each member and node.
fn node_parts(group: Group) -> u32 {
    return select(3u, 5u, group.rows > group.slave_nodes);
}
