// Sums `scale` times the matrices of the contact groups into the surface matrix. An invocation owns an entry.
#import pieces
#read lines: vec4u
#read runs: u32
#read pieces: u32
#read values: f32
#write entries: vec4u
#reals scale
#words line_count adds

// The blocks are stored row by row, and so are their entries.
fn term_block(term: Term, row: u32, column: u32) -> mat3x3f {
    let first = term.first + 9u * (row * term.nodes + column);
    var block = NO_BLOCK;
    #unroll entry 9
        block[entry % 3u][entry / 3u] = get_values(first + entry);
    #end
    return block;
}

fn run(index: u32) {
    assemble_entry(index);
}
