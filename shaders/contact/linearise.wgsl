// How each node changes a member's force, by G δx, and its foot, by X^α·δx; `src/contact/linearisation.rs` has the formulas.
// An invocation owns a member; each group has `width` invocations.
//
// A member's scratch is its force, and for each node (∓R, R,₁, R,₂, G₃₃), two quads with the rest of G and, if the
// master has rows, X¹ and X². The slopes of a slave node are left zero, since its Gauss point does not slide.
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
#write scratch: vec4f
#words order now first_group width

struct Linearisation {
    force: Vec3,
    // d = g n.
    offset: Vec3,
    // S and T.
    direct: Mat3,
    friction: Mat3,
    // A^αβ, y^α and z^α.
    inverse: mat2x2<real>,
    y: mat2x3<real>,
    z: mat2x3<real>,
}

// The inverse of a symmetric 2 × 2 matrix over the coordinates that are free, and zero elsewhere.
fn free_inverse(a: Vec3, pinned: vec2<bool>) -> mat2x2<real> {
    let alone = select(1.0 / a.xz, Vec2(), pinned);
    let inverse = select(Vec3(a.z, -a.y, a.x) / symmetric_determinant(a), Vec3(alone.x, 0.0, alone.y), any(pinned));
    return mat2x2<real>(inverse.xy, inverse.yz);
}

fn linearise(pair: Pair, law: Law, foot: Jet) -> Linearisation {
    let offset = pair.normal * (pair.gap * law.geometric);
    let spring = law.penalty * pair.area;
    let inverse = free_inverse(hessian(foot, offset), pair.pinned);
    let direction = select(Vec3(), normalize(pair.chord), pair.grip == SLIP);
    let friction = (isotropic(1.0) - outer(direction, direction)) * (secant(pair, law, pair.grip_gap) * pair.area);
    let relief = (isotropic(spring) - friction) * foot.tangents;
    let z = foot.tangents * inverse;
    let direct = isotropic(-spring) + outer(direction, pair.normal * (spring * law.friction)) + relief * transpose(z);
    return Linearisation(force_of(pair, law) * law.geometric, offset, direct, friction, inverse, relief * inverse, z);
}

fn put(group: Group, first: u32, node: u32, row: Vec3, change: Mat3, slide: mat2x3<real>) {
    let at = first + 1u + node * node_parts(group);
    let g = narrowed(change);
    set_scratch(at, vec4f(vec3f(row), g[2].z));
    set_scratch(at + 1u, vec4f(g[0], g[2].x));
    set_scratch(at + 2u, vec4f(g[1], g[2].y));
    if group.rows > group.slave_nodes {
        set_scratch(at + 3u, vec4f(vec3f(slide[0]), 0.0));
        set_scratch(at + 4u, vec4f(vec3f(slide[1]), 0.0));
    }
}

fn run(index: u32) {
    let group = group_of(index / params.width);
    let member = index % params.width;
    if member >= group.members {
        return;
    }
    let pair = pair_at(listed(group.first_member + member));
    let sweep = pass_of(group.pass_index);
    let foot = target_jet(params.now, sweep, pair.foot);
    let own = linearise(pair, as_law(get_laws(group.pass_index)), foot);
    let first = group.scratch + member * group.stride;
    set_scratch(first, vec4f(vec3f(own.force), 0.0));

    let at = slave_point(pair.point).at;
    let jet = cell_jet(params.now, group.slave, at);
    let slave = site_of(params.now, Foot(group.slave, Vec3(at, 0.0)), jet);
    let duals = duals_of(jet) * real(u32(!slave.cell.small_strain));
    for (var node = 0u; node < group.slave_nodes; node++) {
        let r = function_at(slave, node);
        put(group, first, node, Vec3(-r.x, 0.0, 0.0), own.direct * r.x + outer(own.force, duals * r.yz), own.z * r.x);
    }

    let master = site_of(params.now, pair.foot, foot);
    let anchor = site_of(params.now, pair.anchor, target_jet(params.now, sweep, pair.anchor));
    let master_end = group.slave_nodes + master.cell.nodes;
    let anchor_start = select(master_end, group.slave_nodes, group.anchor == NONE);
    for (var node = group.slave_nodes; node < group.nodes; node++) {
        var r = Vec3();
        var held = real();
        if node < master_end {
            r = function_at(master, node - group.slave_nodes);
        }
        if node >= anchor_start && pair.grip != FRICTIONLESS {
            held = function_at(anchor, node - anchor_start).x;
        }
        let change = own.friction * (held - r.x) - own.direct * r.x + outer(own.y * r.yz, own.offset);
        let raised = own.inverse * r.yz;
        put(group, first, node, r, change, mat2x3<real>(own.offset * raised.x, own.offset * raised.y) - own.z * r.x);
    }
}
