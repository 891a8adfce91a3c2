// Each Schwarz patch's weighted solution for rhs − product, over one chunk. An invocation owns a point of a patch.
//
// Unless `goes_on`, the product counts as zero.
#import schwarz
#read members: u32
#read weights: f32
#read matrices: vector
#read rhs: vector
#read product: vector
#write corrections: vector
#words first_patch goes_on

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
        var residual = get_rhs(point);
        if params.goes_on != 0u {
            residual -= get_product(point);
        }
        sum += block * residual;
    }
    set_corrections(first + index % PATCH_POINTS, sum * get_weights(params.first_patch + local));
}
