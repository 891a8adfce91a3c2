// Summing small matrices into the surface matrix, or if `params.adds`, onto it. `runs` lists its keys.
//
// `pieces` starts with where each line's pieces start. A piece is one row of a term: where the term is, and that row.
// A term is its count of nodes, its first value and its rank, and then pairs of a point and its column, ascending.
// The kernel defines `term_block`.
#import lines
#import entries
#import runs

struct Term {
    nodes: u32,
    first: u32,
    rank: u32,
}

fn assemble_entry(index: u32) {
    let line = line_with(index);
    let key = listed(index);
    var sum = NO_BLOCK;
    let end = get_pieces(line + 1u);
    for (var piece = get_pieces(line); piece < end; piece += 2u) {
        let at = get_pieces(piece);
        let term = Term(get_pieces(at), get_pieces(at + 1u), get_pieces(at + 2u));
        let count = term.nodes;
        var first = 0u;
        for (var leap = 1u << firstLeadingBit(count); leap > 0u; leap >>= 1u) {
            first += select(0u, leap, first + leap <= count && get_pieces(at + 1u + 2u * min(first + leap, count)) < key);
        }
        for (var node = first; node < count && get_pieces(at + 3u + 2u * node) == key; node++) {
            sum += term_block(term, get_pieces(piece + 1u), get_pieces(at + 4u + 2u * node));
        }
    }
    sum *= params.scale;
    if params.adds != 0u {
        sum += entry_at(index).block;
    }
    #unroll column 3
        set_entries(3u * index + column, as_record(sum[column], key));
    #end
}
