// y = a x + b y, each factor being a scale times a ratio of two scalars. An invocation owns a point.
#read scalars: real
#read x: vector
#write y: vector
#reals a b
#words a_above a_below b_above b_below

fn factor(scale: real, above: u32, below: u32) -> real {
    // Slot 0 holds one.
    if (above | below) == 0u {
        return scale;
    }
    let divisor = get_scalars(below);
    return select(scale * (get_scalars(above) / divisor), real(), divisor == 0.0);
}

fn run(point: u32) {
    var sum = get_x(point) * factor(params.a, params.a_above, params.a_below);
    if params.b != 0.0 {
        sum += get_y(point) * factor(params.b, params.b_above, params.b_below);
    }
    set_y(point, sum);
}
