// Partial sums of x·y over the owners. An invocation owns one sum, of every `count`-th point.
#import point
#read points: vec4u
#read x: vector
#read y: vector
#write partials: real
#words size

fn run(index: u32) {
    var sum = Vec3();
    for (var point = index; point < params.size; point += params.count) {
        let counted = (as_point(get_points(point)).mark & COPY) == 0u;
        sum += select(Vec3(), get_x(point) * get_y(point), counted);
    }
    set_partials(index, sum.x + sum.y + sum.z);
}
