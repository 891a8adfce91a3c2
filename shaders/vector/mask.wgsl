// Zeroes the components that supports hold. An invocation owns a point.
#import point
#read points: vec4u
#write values: vector

fn run(point: u32) {
    set_values(point, masked(get_values(point), as_point(get_points(point)).mark));
}
