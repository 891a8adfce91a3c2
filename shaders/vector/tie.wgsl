// Gives each copy of a tied point the sum over all of them. An invocation owns an owner and its copies.
#import point
#read points: vec4u
#read tied: u32
#write values: vector

fn run(index: u32) {
    let owner = get_tied(index);
    var sum = Vec3();
    for (var copy = owner; copy != NONE; copy = as_point(get_points(copy)).next_copy) {
        sum += get_values(copy);
    }
    for (var copy = owner; copy != NONE; copy = as_point(get_points(copy)).next_copy) {
        set_values(copy, sum);
    }
}
