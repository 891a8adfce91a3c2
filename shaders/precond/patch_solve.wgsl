// Each Schwarz patch's solution for a residual, over one chunk. An invocation owns a point of a patch.
#import schwarz
#read members: u32
#read matrices: vector
#read residual: vector
#write corrections: vector
#words first_patch

fn run(index: u32) {
    let local = index / PATCH_POINTS;
    let first = (params.first_patch + local) * PATCH_POINTS;
    var sum = Vec3();
    for (var b = 0u; b < PATCH_POINTS; b++) {
        let point = get_members(first + b);
        if point == NONE {
            break;
        }
        let at = patch_place(local, 3u * b, index % PATCH_POINTS);
        let block = Mat3(get_matrices(at), get_matrices(at + PATCH_POINTS), get_matrices(at + 2u * PATCH_POINTS));
        sum += block * get_residual(point);
    }
    set_corrections(first + index % PATCH_POINTS, sum);
}
