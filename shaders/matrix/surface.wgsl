// y += C x, masked, over one chunk of the surface matrix. An invocation owns a row.
//
// A line is a row's point, the start and end of its entries, and its mark.
#import point
#import entries
#read lines: vec4u
#read entries: vec4u
#read x: vector
#write y: vector

fn run(index: u32) {
    let line = get_lines(index);
    var sum = Vec3();
    for (var at = line.y; at < line.z; at++) {
        let entry = entry_at(at);
        sum += entry.block * get_x(entry.key);
    }
    set_y(line.x, get_y(line.x) + masked(sum, line.w));
}
