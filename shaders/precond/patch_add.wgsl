// Adds the solutions of the Schwarz patches to a relaxation. An invocation owns a covered point and its copies.
#import point
#read points: vec4u
#read covered: u32
#read use_starts: u32
#read uses: u32
#read corrections: vector
#write step: vector
#write solution: vector
#reals gain

fn run(index: u32) {
    let owner = get_covered(index);
    var change = Vec3();
    let end = get_use_starts(index + 1u);
    for (var at = get_use_starts(index); at < end; at++) {
        change += get_corrections(get_uses(at)) * params.gain;
    }
    let step = get_step(owner) + change;
    let solution = get_solution(owner) + change;
    for (var copy = owner; copy != NONE; copy = as_point(get_points(copy)).next_copy) {
        set_step(copy, step);
        set_solution(copy, solution);
    }
}
