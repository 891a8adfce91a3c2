// Gathers one chunk of the bulk matrix into the stale Schwarz patches. An invocation owns a block of a patch.
#import point
#import chunk
#import patch_block
#read rows: vec4u
#read heads: vec4f
#read tails: f32
#read points: vec4u
#read members: u32
#read stale: u32
#write matrices: vector
#words first_row row_count first_patch adds

fn next_copy(point: u32) -> u32 {
    return as_point(get_points(point)).next_copy;
}

fn run(index: u32) {
    let own = patch_block(index);
    var sum = mat3x3f();
    for (var row = own.row; row != NONE; row = next_copy(row)) {
        for (var column = own.column; column != NONE && in_chunk(row); column = next_copy(column)) {
            sum += find_block(row, column);
        }
    }
    put_patch_block(own.place, sum, params.adds != 0u);
}
