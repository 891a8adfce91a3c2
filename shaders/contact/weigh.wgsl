// A member's force, and then its share for each loaded node: −R on the slave, R on the master.
// An invocation owns a member; each group has `width` invocations.
#import pair
#import group
#import functions
#import runs
#read table: vec4u
#read numbers: real
#read shapes: Vec4
#read laws: Vec4
#read links: vec4u
#read pairs: Vec4
#read groups: vec4u
#read runs: u32
#write scratch: real
#words order now first_group width

fn run(index: u32) {
    let group = group_of(index / params.width);
    let member = index % params.width;
    if member >= group.members {
        return;
    }
    let pair = pair_at(listed(group.first_member + member));
    let force = force_of(pair, as_law(get_laws(group.pass_index)));
    let first = group.scratch + member * group.stride;
    #unroll c 3
        set_scratch(first + c, force[c]);
    #end

    let at = slave_point(pair.point).at;
    let slave = site_of(params.now, Foot(group.slave, Vec3(at, 0.0)), cell_jet(params.now, group.slave, at));
    for (var node = 0u; node < group.slave_nodes; node++) {
        set_scratch(first + 3u + node, -function_at(slave, node).x);
    }
    let master = site_of(params.now, pair.foot, target_jet(params.now, pass_of(group.pass_index), pair.foot));
    for (var node = group.slave_nodes; node < group.rows; node++) {
        set_scratch(first + 3u + node, function_at(master, node - group.slave_nodes).x);
    }
}
