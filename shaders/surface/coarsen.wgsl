// PᵀCP, for `child_count` of each row's children from `first_child` on. An invocation owns a coarse entry.
//
// The children of a point are its row of the restriction, which ascends. `runs` lists the coarse keys.
#import lines
#import entries
#import runs
#read lines: vec4u
#read entries: vec4u
#read starts: u32
#read columns: u32
#read factors: f32
#read new_lines: vec4u
#read runs: u32
#write new_entries: vec4u
#words line_count new_line_count first_child child_count

// The bit of a child that is set on a tied point other than the owner. Those have no entries.
const COPIED = 0x80000000u;

// Σ factor × C(row, child) over the children of `column`, for the row whose entries are `span`.
fn fine_row(span: vec2u, column: u32) -> mat3x3f {
    var sum = NO_BLOCK;
    var at = span.x;
    let end = get_starts(column + 1u);
    for (var index = get_starts(column); index < end && at < span.y; index++) {
        let child = get_columns(index);
        if child < COPIED {
            // Most children follow each other as the entries do. One may come twice, by two copies of its parent.
            at += u32(key_at(at) < child);
            if at < span.y && key_at(at) < child {
                at = first_entry_from(at, span.y, child);
            }
            if at < span.y && key_at(at) == child {
                sum += entry_at(at).block * get_factors(index);
            }
        }
    }
    return sum;
}

fn run(index: u32) {
    var line = 0u;
    for (var leap = 1u << firstLeadingBit(params.new_line_count); leap > 0u; leap >>= 1u) {
        let next = min(line + leap, params.new_line_count - 1u);
        line = select(line, next, get_new_lines(next).y <= index);
    }
    let row = get_new_lines(line).x;
    let key = listed(index);
    var sum = NO_BLOCK;
    if params.first_child != 0u {
        sum = from_records(get_new_entries(3u * index), get_new_entries(3u * index + 1u), get_new_entries(3u * index + 2u));
    }
    let first = get_starts(row) + params.first_child;
    let end = min(first + params.child_count, get_starts(row + 1u));
    for (var child = first; child < end; child++) {
        sum += fine_row(entries_of(get_columns(child)), key) * get_factors(child);
    }
    #unroll column 3
        set_new_entries(3u * index + column, as_record(sum[column], key));
    #end
}
