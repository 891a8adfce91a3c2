// A Gauss point in contact, and Coulomb's law. The kernel binds `links` and `pairs`.
//
// A link is the master's cell or NONE, the anchor's cell, the point, and a state: two bits for the grip, two for the
// pinned coordinates, and the leaf. The rest is RECORDS records: (foot, gap), (normal, area) and, in a model with
// friction, (anchor, grip gap) and the chord.
#import tool

const FRICTIONLESS = 0u;
const STICK = 1u;
const SLIP = 2u;

// In self-contact, the normals must be more than 120° apart.
const FACING = -0.5;

struct Pair {
    point: u32,
    grip: u32,
    pinned: vec2<bool>,
    leaf: u32,
    foot: Foot,
    anchor: Foot,
    gap: real,
    // The gap that decides between stick and slip: `gap`, or the last converged one if the point clings.
    grip_gap: real,
    normal: Vec3,
    chord: Vec3,
    area: real,
}

struct Law {
    penalty: real,
    tangential_penalty: real,
    friction: real,
    // Scales the terms of the tangent that come from turning and stretching the surfaces.
    geometric: real,
}

fn as_law(record: Vec4) -> Law {
    return Law(record.x, record.y, record.z, record.w);
}

fn link_of(pair: Pair) -> vec4u {
    let state = pair.grip | (u32(pair.pinned.x) << 2u) | (u32(pair.pinned.y) << 3u) | (pair.leaf << 4u);
    return vec4u(pair.foot.cell, pair.anchor.cell, pair.point, state);
}

fn pair_at(place: u32) -> Pair {
    let link = get_links(place);
    let first = get_pairs(RECORDS * place);
    let second = get_pairs(RECORDS * place + 1u);
    let third = get_pairs(RECORDS * place + 2u % RECORDS);
    let chord = select(Vec3(), get_pairs(RECORDS * place + RECORDS - 1u).xyz, RECORDS == 4u);
    return Pair(
        link.z, link.w & 3u, (vec2u(link.w) & vec2u(4u, 8u)) != vec2u(0u), link.w >> 4u,
        Foot(link.x, first.xyz), Foot(link.y, third.xyz),
        first.w, third.w, second.xyz, chord, second.w,
    );
}

fn pressure(law: Law, gap: real) -> real {
    return -law.penalty * gap;
}

// |t| / |c|, at the pressure of `gap`.
fn secant(pair: Pair, law: Law, gap: real) -> real {
    let held = select(real(), law.tangential_penalty, pair.grip == STICK);
    return select(held, law.friction * pressure(law, gap) / length(pair.chord), pair.grip == SLIP);
}

// The force on the slave.
fn force_of(pair: Pair, law: Law) -> Vec3 {
    return (pair.normal * pressure(law, pair.gap) - pair.chord * secant(pair, law, pair.gap)) * pair.area;
}
