// The anchor, chord and grip of each pair with friction. An invocation owns a point.
//
// A memo is an anchor's coordinates and its cell plus one. Without one, the anchor is the point's projection in the
// last converged configuration.
#import search
#import sides
#import pair
#read table: vec4u
#read numbers: real
#read shapes: Vec4
#read laws: Vec4
#read memos: Vec4
#write links: vec4u
#write pairs: Vec4
#words order now before has_memos

fn anchor_of(place: u32, pair: Pair, own: SlavePoint, sweep: Pass) -> Foot {
    if params.has_memos != 0u {
        let memo = get_memos(place);
        if memo.w != 0.0 {
            return Foot(u32(memo.w) - 1u, memo.xyz);
        }
    }
    let slave = cell_jet(params.before, own.tile.cell, own.at);
    let probe = Probe(slave.position, normal_of(own.tile.cell, slave), FACING, EVERYWHERE, pair.leaf, NONE);
    let last = closest(params.before, sweep, probe);
    if last.foot.cell == NONE || (TREES && sweep.own && through_material(own.tile.cell, own.at, last.foot, last.gap)) {
        return pair.foot;
    }
    return last.foot;
}

fn run(place: u32) {
    var pair = pair_at(place);
    let law = as_law(get_laws(tile_of(pair.point / TILE_POINTS).pass_index));
    if pair.foot.cell == NONE || law.friction <= 0.0 {
        return;
    }
    let own = slave_point(pair.point);
    let sweep = pass_of(own.tile.pass_index);
    pair.anchor = anchor_of(place, pair, own, sweep);
    let chord = target_jet(params.now, sweep, pair.foot).position - target_jet(params.now, sweep, pair.anchor).position;
    let sticks = law.tangential_penalty * (length(chord) - 0.1 * TOUCH) <= law.friction * pressure(law, pair.grip_gap);
    pair.grip = select(SLIP, STICK, sticks);
    set_links(place, link_of(pair));
    set_pairs(4u * place + 2u, Vec4(pair.anchor.at, pair.grip_gap));
    set_pairs(4u * place + 3u, Vec4(chord, 0.0));
}
