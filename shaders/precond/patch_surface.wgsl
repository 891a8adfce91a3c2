// Adds one chunk of the surface matrix to the stale Schwarz patches. An invocation owns a block of a patch.
#import entries
#import patch_block
#read lines: vec4u
#read entries: vec4u
#read members: u32
#read stale: u32
#write matrices: vector
#words line_count first_patch

fn run(index: u32) {
    let own = patch_block(index);
    var found = 0u;
    for (var leap = 1u << firstLeadingBit(params.line_count); leap > 0u; leap >>= 1u) {
        let next = min(found + leap, params.line_count - 1u);
        found = select(found, next, get_lines(next).x <= own.row);
    }
    let line = get_lines(found);
    if line.x == own.row {
        put_patch_block(own.place, find_entry(line.y, line.z, own.column), true);
    }
}
