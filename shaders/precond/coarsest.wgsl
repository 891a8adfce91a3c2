// y = G x, for the dense inverse G of the coarsest level. A workgroup owns a point.
//
// `matrix` holds, row by row, the distinct rows and the columns of G that are not zero. `places` has the row of each
// component, or NONE, and then the component of each of the `width` columns.
#import reduce
#read places: u32
#read matrix: f32
#read x: vector
#write y: vector
#words width
#lanes 32

fn run(point: u32, lane: u32) {
    let rows = vec3u(get_places(3u * point), get_places(3u * point + 1u), get_places(3u * point + 2u));
    let is_held = rows == vec3u(NONE);
    let starts = select(rows, vec3u(), is_held) * params.width;
    var share = Vec3();
    for (var column = lane; column < params.width; column += LANES) {
        let component = get_places(3u * params.count + column);
        let value = get_x(component / 3u);
        let own = select(select(value.x, value.y, component % 3u == 1u), value.z, component % 3u == 2u);
        share += Vec3(get_matrix(starts.x + column), get_matrix(starts.y + column), get_matrix(starts.z + column)) * own;
    }
    let sum = workgroup_sum(lane, share);
    if lane == 0u && !is_halted() {
        set_y(point, select(sum, Vec3(), is_held));
    }
}
