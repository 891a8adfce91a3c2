// One block of a stale Schwarz patch.
//
// The kernel binds `members`, `stale` and `matrices`, whose first patch is the word `first_patch`.
#import schwarz

struct PatchBlock {
    // Owners, or NONE.
    row: u32,
    column: u32,
    place: u32,
}

fn patch_block(index: u32) -> PatchBlock {
    let number = get_stale(index / (PATCH_POINTS * PATCH_POINTS));
    let a = index % PATCH_POINTS;
    let b = index / PATCH_POINTS % PATCH_POINTS;
    let place = patch_place(number - params.first_patch, 3u * b, a);
    return PatchBlock(get_members(number * PATCH_POINTS + a), get_members(number * PATCH_POINTS + b), place);
}

fn put_patch_block(place: u32, block: mat3x3f, adds: bool) {
    for (var c = 0u; c < 3u; c++) {
        let at = place + c * PATCH_POINTS;
        set_matrices(at, block[c] + select(vec3f(), get_matrices(at), adds));
    }
}
