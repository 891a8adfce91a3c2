// What stays fixed about the contacts: cells, passes, tiles and tree shapes.
//
// The kernel binds `table` and `numbers`. It is specialised by the constants ORDER, of the Bézier nets, and TREES
// and TOOLS, which say whether any pass has a tree or an analytic tool as its target.

const TILE_SIDE = 8u;
const TILE_POINTS = 64u;

// The kinds of an edge.
const FREE = 1u;
const COLLAPSED = 2u;

// The kinds of a target.
const TREE = 0u;
const PLANE = 1u;
const SPHERE = 2u;
const CYLINDER = 3u;

// Where the parts of `table` start, and those of a configuration after its nets.
struct Sections {
    passes: u32,
    tiles: u32,
    boxes: u32,
    hulls: u32,
}

struct Cell {
    first_node: u32,
    nodes: u32,
    // By axis: the kinds of the edges at 0 and at 1.
    low_edges: vec2u,
    high_edges: vec2u,
    // `side` × (τ₁ × τ₂) points out of the body.
    side: real,
    small_strain: bool,
    // Whether its nodes are the frame of an analytic tool.
    frame: bool,
    body: u32,
}

// All but the point are places in `numbers`.
struct Node {
    point: u32,
    weight: u32,
    factors: vec2u,
}

struct Pass {
    kind: u32,
    // Whether the surface meets itself.
    own: bool,
    // Whether only cells that face a point count.
    selective: bool,
    // In `numbers`: the target's depth, its radius, and then the abscissae and weights of the rule.
    numbers: u32,
    // The cell of an analytic tool.
    cell: u32,
    first_box: u32,
    leaf_count: u32,
    // In `table`: the cell at each leaf.
    leaves: u32,
}

struct Tile {
    pass_index: u32,
    cell: u32,
    first: vec2u,
    count: vec2u,
}

struct SlavePoint {
    tile: Tile,
    at: Vec2,
    weight: real,
}

fn sections() -> Sections {
    let record = get_table(0u);
    return Sections(record.x, record.y, record.z, record.w);
}

fn cell_of(cell: u32) -> Cell {
    let record = get_table(1u + cell);
    let edges = (vec4u(record.z) >> vec4u(0u, 2u, 4u, 6u)) & vec4u(3u);
    let flags = (vec3u(record.w) & vec3u(1u, 2u, 4u)) != vec3u(0u);
    let side = real(select(1.0, -1.0, flags.x));
    return Cell(record.x, record.y, edges.xz, edges.yw, side, flags.y, TOOLS && flags.z, record.w >> 3u);
}

// How far behind a cell a point is still in contact.
fn depth_of(cell: u32) -> real {
    return get_numbers(cell);
}

fn node_of(cell: Cell, index: u32) -> Node {
    let record = get_table(cell.first_node + index);
    return Node(record.x, record.y, record.zw);
}

fn pass_of(index: u32) -> Pass {
    let at = sections().passes + 2u * index;
    let record = get_table(at);
    let tree = get_table(at + 1u);
    return Pass(record.x, (record.y & 1u) != 0u, record.y > 1u, record.z, record.w, tree.x, tree.y, tree.z);
}

fn is_tree(sweep: Pass) -> bool {
    return TREES && (!TOOLS || sweep.kind == TREE);
}

// The greatest depth of the target's cells.
fn target_depth(sweep: Pass) -> real {
    return get_numbers(sweep.numbers);
}

fn tool_radius(sweep: Pass) -> real {
    return get_numbers(sweep.numbers + 1u);
}

fn abscissae(sweep: Pass, index: vec2u) -> Vec2 {
    let at = sweep.numbers + 2u + 2u * index;
    return Vec2(get_numbers(at.x), get_numbers(at.y));
}

fn cell_at_leaf(sweep: Pass, leaf: u32) -> u32 {
    return get_table(sweep.leaves + leaf - sweep.leaf_count).x;
}

fn tile_of(index: u32) -> Tile {
    let record = get_table(sections().tiles + index);
    let low = record.zw & vec2u(0xffffu);
    let high = record.zw >> vec2u(16u);
    return Tile(record.x, record.y, vec2u(low.x, high.x), vec2u(low.y, high.y));
}

fn place_in_tile(point: u32) -> vec2u {
    return vec2u(point % TILE_SIDE, point % TILE_POINTS / TILE_SIDE);
}

fn slave_point(point: u32) -> SlavePoint {
    let tile = tile_of(point / TILE_POINTS);
    let sweep = pass_of(tile.pass_index);
    let index = tile.first + place_in_tile(point);
    let at = sweep.numbers + 3u + 2u * index;
    return SlavePoint(tile, abscissae(sweep, index), get_numbers(at.x) * get_numbers(at.y));
}
