// Inverts the stale Schwarz patches over their free unknowns, by Gauss-Jordan elimination.
// A pivot that is lost to rounding or to indefiniteness gives way to the size of its diagonal entry.
//
// A workgroup owns a patch, and an invocation one column. That stays in registers, and turns by one entry
// at each step, so that the pivot's row always comes first.
#import point
#import schwarz
#read points: vec4u
#read members: u32
#read stale: u32
#write matrices: vector
#words first_patch

// The pivot's column, for even and for odd steps.
var<workgroup> pivots: array<vec3f, 2u * PATCH_POINTS>;

@compute @workgroup_size(PATCH_COLUMNS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    if workgroup_number(group) >= params.count {
        return;
    }
    let number = get_stale(workgroup_number(group));
    let first = patch_place(number - params.first_patch, lane, 0u);
    let point = get_members(number * PATCH_POINTS + lane / 3u);
    let free = point != NONE && free_components(as_point(get_points(select(point, 0u, point == NONE))).mark)[lane % 3u];
    let diagonal = abs(get_matrices(first + lane / 3u)[lane % 3u]);
    var column: array<vec3f, PATCH_POINTS>;
    #unroll a 16
        column[a] = get_matrices(first + a);
    #end

    for (var k = 0u; k < PATCH_COLUMNS; k++) {
        let shared_at = k % 2u * PATCH_POINTS;
        let leading = column[0].x;
        column[0].x = f32(lane == k);
        if lane == k {
            let kept = select(diagonal, leading, leading > 1e-6 * diagonal);
            let scale = select(0.0, 1.0 / kept, free && kept > 0.0);
            #unroll a 16
                pivots[shared_at + a] = column[a] * scale;
            #end
        }
        workgroupBarrier();
        #unroll a 16
            let pivot = pivots[shared_at + a];
            column[a] = select(column[a] - pivot * leading, pivot, lane == k);
        #end
        let turned = column[0].x;
        #unroll a 15
            column[a] = vec3f(column[a].yz, column[a + 1u].x);
        #end
        column[15] = vec3f(column[15].yz, turned);
    }

    #unroll a 16
        set_matrices(first + a, column[a]);
    #end
}
