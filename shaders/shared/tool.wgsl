// Rigid planes, spheres and cylinders, and points of either kind of target.
#import bezier

// A material point of a target: two coordinates in a Bézier cell, or three in a tool's frame.
struct Foot {
    cell: u32,
    at: Vec3,
}

struct Frame {
    origin: Vec3,
    axes: Mat3,
}

// A point of a tool's surface and the outward normal there, both in its frame.
struct ToolPoint {
    at: Vec3,
    normal: Vec3,
}

fn frame_of(shape: u32, cell: u32) -> Frame {
    let net = net_of(shape, cell);
    let origin = get_shapes(net).xyz;
    let tips = Mat3(get_shapes(net + 1u).xyz, get_shapes(net + 2u).xyz, get_shapes(net + 3u).xyz);
    return Frame(origin, tips - Mat3(origin, origin, origin));
}

fn closest_on_tool(sweep: Pass, local: Vec3) -> ToolPoint {
    if sweep.kind == PLANE {
        return ToolPoint(Vec3(local.xy, 0.0), Vec3(0.0, 0.0, 1.0));
    }
    let centre = Vec3(0.0, 0.0, select(real(), local.z, sweep.kind == CYLINDER));
    let arm = local - centre;
    let normal = select(Vec3(1.0, 0.0, 0.0), arm / length(arm), length(arm) > 0.0);
    return ToolPoint(centre + normal * tool_radius(sweep), normal);
}

// In arc-length coordinates.
fn tool_jet(sweep: Pass, frame: Frame, at: Vec3) -> Jet {
    let normal = closest_on_tool(sweep, at).normal;
    let aside = select(Vec3(0.0, 1.0, 0.0), Vec3(1.0, 0.0, 0.0), abs(normal.x) < 0.5);
    let first = select(normalize(cross(aside, normal)), Vec3(0.0, 0.0, 1.0), sweep.kind == CYLINDER);
    let bend = select(frame.axes * normal / -tool_radius(sweep), Vec3(), sweep.kind == PLANE);
    return Jet(
        frame.origin + frame.axes * at,
        mat2x3<real>(frame.axes * first, frame.axes * cross(normal, first)),
        Mat3(select(Vec3(), bend, sweep.kind == SPHERE), Vec3(), bend),
        Vec3(1.0, 0.0, 0.0),
    );
}

fn target_jet(shape: u32, sweep: Pass, foot: Foot) -> Jet {
    if is_tree(sweep) {
        return cell_jet(shape, foot.cell, foot.at.xy);
    }
    return tool_jet(sweep, frame_of(shape, foot.cell), foot.at);
}
