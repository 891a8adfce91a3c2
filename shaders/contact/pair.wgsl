// The foot, gap and area of each point of some tiles, as a frictionless pair. An invocation owns a point.
//
// `query` lists the tiles and then, if `has_locks`, the lock of each point. If `clinging`, `last_gaps` holds each
// point's gap at the last converged step, and those that pressed then stay in contact.
#import search
#import sides
#import pair
#read table: vec4u
#read numbers: real
#read shapes: Vec4
#read surveys: Vec4
#read query: u32
#read last_gaps: real
#write links: vec4u
#write pairs: Vec4
#words order now has_locks clinging

fn run(place: u32) {
    let tile = get_query(place / TILE_POINTS);
    let point = tile * TILE_POINTS + place % TILE_POINTS;
    if any(place_in_tile(point) >= tile_of(tile).count) {
        set_links(place, vec4u(NONE, NONE, point, 0u));
        return;
    }
    let own = slave_point(point);
    let sweep = pass_of(own.tile.pass_index);
    let slave = cell_jet(params.now, own.tile.cell, own.at);
    var probe = Probe(slave.position, normal_of(own.tile.cell, slave), FACING, 0.0, u32(get_surveys(tile).w), NONE);
    probe.radius = select(real(), target_depth(sweep), is_tree(sweep));
    if params.has_locks != 0u {
        probe.lock = get_query(params.count / TILE_POINTS + place);
    }
    let found = closest(params.now, sweep, probe);

    var last_gap = real();
    if params.clinging != 0u {
        last_gap = get_last_gaps(place);
    }
    let clings = last_gap < 0.0;
    let gap = select(min(found.gap, 0.0), found.gap, clings);
    var pair = Pair(
        point, FRICTIONLESS, found.pinned, found.leaf, found.foot, found.foot,
        gap, select(gap, last_gap, clings), found.normal, Vec3(), 0.0,
    );
    let averted = sweep.own && dot(found.normal, probe.normal) > 0.5 * FACING;
    let open = found.gap > TOUCH && !clings;
    if found.foot.cell == NONE || open || found.gap < -depth_of(found.foot.cell) || found.beside || averted {
        pair.foot.cell = NONE;
    } else if TREES && sweep.own && through_material(own.tile.cell, own.at, found.foot, found.gap) {
        pair.foot.cell = NONE;
    } else {
        var area = area_vector(slave);
        if cell_of(own.tile.cell).small_strain {
            area = area_vector(cell_jet(REFERENCE, own.tile.cell, own.at));
        }
        set_pairs(RECORDS * place, Vec4(found.foot.at, pair.gap));
        set_pairs(RECORDS * place + 1u, Vec4(found.normal, own.weight * length(area)));
        if RECORDS == 4u {
            set_pairs(4u * place + 2u, Vec4(found.foot.at, pair.grip_gap));
            set_pairs(4u * place + 3u, Vec4());
        }
    }
    set_links(place, link_of(pair));
}
