// The `Couplings` of `params.segments` mortar segments, which the kernel binds as `couplings`.
//
// `segments` has two quads for each. Its rows and its owners are counted over all segments.

const OWNERS = 0u;
const ROWS = 1u;

struct Coupled {
    first_owner: u32,
    first_row: u32,
    first_quad: u32,
    owners: u32,
    rows: u32,
    // The quads that couple a row and an owner: 1, or with friction 6.
    parts: u32,
}

fn coupled_at(segment: u32) -> Coupled {
    let a = get_segments(2u * segment);
    let b = get_segments(2u * segment + 1u);
    return Coupled(a.x, a.y, a.z, b.x, b.y, b.z);
}

// The segment that holds the `index`-th of all OWNERS or ROWS.
fn coupled_with(kind: u32, index: u32) -> Coupled {
    var found = 0u;
    for (var leap = 1u << firstLeadingBit(params.segments); leap > 0u; leap >>= 1u) {
        let next = min(found + leap, params.segments - 1u);
        let starts = get_segments(2u * next);
        found = select(found, next, select(starts.x, starts.y, kind == ROWS) <= index);
    }
    return coupled_at(found);
}

// U^g, and the symmetric U^s and the transpose of V^s, which are zero without friction.
struct Coupling {
    gap: vec3f,
    shear: mat3x3f,
    slip: mat3x3f,
}

// For a row and an owner that count from the segment's first.
fn coupling_of(segment: Coupled, row: u32, owner: u32) -> Coupling {
    let at = segment.first_quad + (row * segment.owners + owner) * segment.parts;
    let x = get_couplings(at);
    if segment.parts == 1u {
        return Coupling(x.xyz, NO_BLOCK, NO_BLOCK);
    }
    let y = get_couplings(at + 1u);
    let z = get_couplings(at + 2u);
    let slip = mat3x3f(get_couplings(at + 3u).xyz, get_couplings(at + 4u).xyz, get_couplings(at + 5u).xyz);
    return Coupling(vec3f(x.w, y.w, z.w), mat3x3f(x.xyz, y.xyz, z.xyz), slip);
}
