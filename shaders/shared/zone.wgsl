// A batch of lines of a zone's elements, and the zone's bases.
//
// The kernel binds `zone` and `bases`, has the words `spans_0`, `spans_1`, `first_line` and `line_count`, and is
// specialised by the constants GAUSS_0, GAUSS_1 and GAUSS_2. Lines run along axis 0, and are numbered with axis 1
// fastest. A sheet is the lines of one span of axis 2.

const COLUMNS = GAUSS_0 * GAUSS_1;

// The basis of one layer of an element along one axis.
struct Axis {
    order: u32,
    functions: u32,
    // In `bases`: value, slope and Gauss weight by span, Gauss point and function.
    table: u32,
    // In `zone`: for each n, the first function of span n and the spans of function n.
    ranges: u32,
}

fn axis_of(layer: u32, axis: u32) -> Axis {
    let record = get_zone(2u * layer + axis);
    return Axis(record.x, record.y, record.z, record.w);
}

fn first_function(axis: Axis, span: u32) -> u32 {
    return get_zone(axis.ranges + span).x;
}

fn support(axis: Axis, function: u32) -> vec2u {
    return get_zone(axis.ranges + function).yz;
}

// The first point of a layer of the elements of `sheet`.
fn layer_start(sheet: u32, layer: u32) -> u32 {
    return get_zone((2u + sheet) * GAUSS_2 + 2u + layer).x;
}

// The basis of the pressure field along axis 0 or 1.
fn pressure_axis(axis: u32) -> Axis {
    return axis_of(GAUSS_2, axis);
}

// The pressure points in a row. Each holds three functions.
fn pressure_width() -> u32 {
    return (pressure_axis(0u).functions + 2u) / 3u;
}

// The first pressure point of row `j`, in a layer of the elements of `sheet`.
fn pressure_row(sheet: u32, layer: u32, j: u32) -> u32 {
    return get_zone((2u + sheet) * GAUSS_2 + 2u + layer).y + j * pressure_width();
}

fn along_0(axis: Axis, span: u32, q: u32, function: u32) -> Vec4 {
    return get_bases(axis.table + (span * GAUSS_0 + q) * axis.order + function);
}

fn along_1(axis: Axis, span: u32, q: u32, function: u32) -> Vec4 {
    return get_bases(axis.table + (span * GAUSS_1 + q) * axis.order + function);
}

// The last lane has the value of the pressure's function of that layer.
fn along_2(sheet: u32, q: u32, layer: u32) -> Vec4 {
    return get_bases((sheet * GAUSS_2 + q) * GAUSS_2 + layer);
}

// In scratch that holds `parts` records for each column of Gauss points; `line` counts from the batch's first.
fn scratch_place(line: u32, span: u32, column: u32, parts: u32, part: u32) -> u32 {
    return ((line * COLUMNS + column) * parts + part) * params.spans_0 + span;
}
