// The thin factors of each closed node's matrix; `src/contact/mortar/tangent.rs` has the formula.
// An invocation owns one point of a node's support.
//
// `nodes` has two quads for each: its first invocation, its first factor, the rank of its term and where its points
// are in `lists`; then where its shares start and end there, and its own rank. A share is a segment and a row of it.
// `springs` has (drag, scale), (e₁, normal) and e₂.
#import coupled
#read segments: vec4u
#read couplings: vec4f
#read owners: u32
#read nodes: vec4u
#read springs: vec4f
#read lists: u32
#write values: vec4f
#words segments node_count

fn run(index: u32) {
    var node = 0u;
    for (var leap = 1u << firstLeadingBit(params.node_count); leap > 0u; leap >>= 1u) {
        let next = min(node + leap, params.node_count - 1u);
        node = select(node, next, get_nodes(2u * next).x <= index);
    }
    let head = get_nodes(2u * node);
    let shares = get_nodes(2u * node + 1u);
    let point = get_lists(head.w + index - head.x);
    var sum = Coupling(vec3f(0.0), NO_BLOCK, NO_BLOCK);
    for (var share = shares.x; share < shares.y; share += 2u) {
        let segment = coupled_at(get_lists(share));
        for (var owner = 0u; owner < segment.owners; owner++) {
            if get_owners(segment.first_owner + owner) == point {
                let own = coupling_of(segment, get_lists(share + 1u), owner);
                sum = Coupling(sum.gap + own.gap, sum.shear + own.shear, sum.slip + own.slip);
            }
        }
    }
    let drag = get_springs(3u * node);
    let gap = sum.gap * drag.w;
    let shear = sum.shear * drag.w;
    let first = head.y + 2u * (index - head.x) * head.z;
    set_values(first, vec4f((gap + shear * drag.xyz) * get_springs(3u * node + 1u).w, 0.0));
    set_values(first + 1u, vec4f(gap, 0.0));
    for (var factor = 1u; factor < shares.z; factor++) {
        let across = get_springs(3u * node + factor).xyz;
        set_values(first + 2u * factor, vec4f(shear * across, 0.0));
        set_values(first + 2u * factor + 1u, vec4f(sum.slip * drag.w * across, 0.0));
    }
}
