// step = keep × step + gain × D⁻¹ (rhs − product), then solution += step. An invocation owns a point.
//
// Unless `goes_on`, the product and the solution count as zero.
#read inverse_0: vector
#read inverse_1: vector
#read inverse_2: vector
#read rhs: vector
#read product: vector
#write step: vector
#write solution: vector
#reals keep gain
#words goes_on

fn run(point: u32) {
    var residual = get_rhs(point);
    var solution = Vec3();
    if params.goes_on != 0u {
        residual -= get_product(point);
        solution = get_solution(point);
    }
    var change = Mat3(get_inverse_0(point), get_inverse_1(point), get_inverse_2(point)) * residual * params.gain;
    if params.keep != 0.0 {
        change += get_step(point) * params.keep;
    }
    set_step(point, change);
    set_solution(point, solution + change);
}
