// A list of words, held as runs that count upwards. The kernel binds it as `runs`.
//
// It is the number of runs, and then for each its place in the list and its first word.

fn listed(index: u32) -> u32 {
    let count = get_runs(0u);
    var found = 0u;
    for (var leap = 1u << firstLeadingBit(count | 1u); leap > 0u; leap >>= 1u) {
        let next = min(found + leap, count - 1u);
        found = select(found, next, get_runs(1u + 2u * next) <= index);
    }
    return get_runs(2u + 2u * found) + index - get_runs(1u + 2u * found);
}
