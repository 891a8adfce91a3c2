// Adds the damped corrections of the Schwarz patches. An invocation owns a covered point and its copies.
#import point
#read points: vec4u
#read covered: u32
#read use_starts: u32
#read uses: u32
#read corrections: vector
#write solution: vector
#reals damping

fn run(index: u32) {
    let owner = get_covered(index);
    var value = get_solution(owner);
    let end = get_use_starts(index + 1u);
    for (var at = get_use_starts(index); at < end; at++) {
        value += get_corrections(get_uses(at)) * params.damping;
    }
    for (var copy = owner; copy != NONE; copy = as_point(get_points(copy)).next_copy) {
        set_solution(copy, value);
    }
}
