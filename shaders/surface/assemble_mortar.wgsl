// Sums `scale` times mortar's matrices into the surface matrix. An invocation owns an entry.
//
// A term of rank 0 is the `Turning` of a segment, which counts `turning` times. Any other is Σ left rightᵀ, with those
// two factors side by side for each node and rank.
#import pieces
#read lines: vec4u
#read runs: u32
#read pieces: u32
#read values: vec4f
#write entries: vec4u
#reals scale turning
#words line_count adds

fn term_block(term: Term, row: u32, column: u32) -> mat3x3f {
    if term.rank == 0u {
        let first = term.first + 3u * (row * term.nodes + column);
        return transpose(mat3x3f(get_values(first).xyz, get_values(first + 1u).xyz, get_values(first + 2u).xyz)) * params.turning;
    }
    var block = NO_BLOCK;
    for (var factor = 0u; factor < term.rank; factor++) {
        let left = get_values(term.first + 2u * (row * term.rank + factor)).xyz;
        block += outer(left, get_values(term.first + 2u * (column * term.rank + factor) + 1u).xyz);
    }
    return block;
}

fn run(index: u32) {
    assemble_entry(index);
}
