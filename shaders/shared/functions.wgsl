// The functions of a cell's nodes at one point.
#import tool

struct Site {
    cell: Cell,
    at: Vec3,
    // 1/W and (∂W/∂s)/W.
    weights: Vec3,
    // On an analytic tool: the tangents, in its frame.
    along: mat2x3<real>,
}

fn site_of(shape: u32, foot: Foot, jet: Jet) -> Site {
    var site = Site(cell_of(foot.cell), foot.at, Vec3(1.0, jet.weights.yz) / jet.weights.x, mat2x3<real>());
    if site.cell.frame {
        site.along = transpose(frame_of(shape, foot.cell).axes) * jet.tangents;
    }
    return site;
}

// The value and slope of the polynomial whose coefficients start at `first`.
fn factor_at(first: u32, t: real) -> Vec2 {
    var sum = Vec2();
    var power = Vec3(1.0, 0.0, 0.0);
    for (var i = 0u; i < ORDER; i++) {
        sum = sum * (1.0 - t) - Vec2(0.0, sum.x) + power.xy * get_numbers(first + i);
        power = next_power(power, t);
    }
    return sum;
}

// R and its two slopes.
fn function_at(site: Site, index: u32) -> Vec3 {
    if site.cell.frame {
        // The coordinates in the frame are the functions of the tips; the origin has the rest.
        let pick = Vec3(vec3f(vec3u(index) == vec3u(1u, 2u, 3u)) - f32(index == 0u));
        return Vec3(dot(pick, site.at) + real(u32(index == 0u)), pick * site.along);
    }
    let node = node_of(site.cell, index);
    let u = factor_at(node.factors.x, site.at.x) * (get_numbers(node.weight) * site.weights.x);
    let v = factor_at(node.factors.y, site.at.y);
    return Vec3(u.x * v.x, Vec2(u.y * v.x, u.x * v.y) - site.weights.yz * (u.x * v.x));
}
