// Tells self-contact from the two sides of a solid or of an acute edge. `src/contact/sides.rs` has the reasons.
#import tool

// The reference configuration comes first in `shapes`.
const REFERENCE = 0u;

const STEEP = 0.2;
const SQUASHED = 0.05;
const SHALLOW = 0.05;

fn share_a_point(own: Cell, other: Cell) -> bool {
    for (var index = 0u; index < own.nodes * other.nodes; index++) {
        if node_of(own, index / other.nodes).point == node_of(other, index % other.nodes).point {
            return true;
        }
    }
    return false;
}

// Whether the point `at` of `cell`, now at `gap` from `foot`, sees that through its own body.
fn through_material(cell: u32, at: Vec2, foot: Foot, gap: real) -> bool {
    if gap >= 0.0 || cell_of(cell).body != cell_of(foot.cell).body {
        return false;
    }
    let slave = cell_jet(REFERENCE, cell, at);
    let master = cell_jet(REFERENCE, foot.cell, foot.at.xy);
    let chord = slave.position - master.position;
    let reach = length(chord);
    if -dot(chord, normal_of(foot.cell, master)) <= STEEP * reach + TOUCH || -gap <= SQUASHED * reach {
        return false;
    }
    let side_0 = min(length(slave.tangents[0]), length(master.tangents[0]));
    let side_1 = min(length(slave.tangents[1]), length(master.tangents[1]));
    if reach >= SHALLOW * min(min(side_0, side_1), depth_of(foot.cell)) {
        return true;
    }
    return share_a_point(cell_of(cell), cell_of(foot.cell));
}
