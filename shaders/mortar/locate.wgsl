// The cell of the master that covers each spot. An invocation owns a spot, which is (at, weight, reach).
//
// It finds two records: the foot, with its cell plus one or else zero, and the reference area.
#import search
#import sides
#read table: vec4u
#read numbers: real
#read shapes: Vec4
#read surveys: Vec4
#read tiles: u32
#read spots: Vec4
#write found: Vec4
#words order now

// Surfaces cover each other where the product of their normals is below this; the second is for self-contact.
const FACING = -0.1;
const OWN_FACING = -0.4;

fn run(index: u32) {
    let tile = tile_of(get_tiles(index));
    let sweep = pass_of(tile.pass_index);
    let spot = get_spots(index);
    let slave = cell_jet(params.now, tile.cell, spot.xy);
    let facing = select(real(FACING), real(OWN_FACING), sweep.own);
    let hint = u32(get_surveys(get_tiles(index)).w);
    let probe = Probe(slave.position, normal_of(tile.cell, slave), facing, max(target_depth(sweep), spot.w), hint, NONE);
    let near = closest(params.now, sweep, probe);
    var covered = near.foot.cell != NONE && !any(near.pinned) && dot(near.normal, probe.normal) < facing;
    covered = covered && near.gap >= -depth_of(near.foot.cell) && near.gap <= spot.w;
    covered = covered && !(TREES && sweep.own && through_material(tile.cell, spot.xy, near.foot, near.gap));
    set_found(2u * index, Vec4(near.foot.at, real(select(0u, near.foot.cell + 1u, covered))));
    let area = spot.z * length(area_vector(cell_jet(REFERENCE, tile.cell, spot.xy)));
    set_found(2u * index + 1u, Vec4(area, 0.0, 0.0, 0.0));
}
