// The integral over each segment: Σ left × right over its terms. An invocation owns one quad of four rows.
#import segment
#read segments: vec4u
#read scratch: Vec4
#write output: Vec4
#words segments

fn run(index: u32) {
    let segment = segment_with(TILES, index);
    let quad = (index - segment.first_tile) / segment.width;
    let column = (index - segment.first_tile) % segment.width;
    var sums = mat4x4<real>();
    for (var term = 0u; term < segment.points * segment.terms; term++) {
        let start = term_start(segment, term);
        let left = get_scratch(start + quad);
        let right = get_scratch(start + left_quads(segment) + column);
        sums += mat4x4<real>(right * left.x, right * left.y, right * left.z, right * left.w);
    }
    #unroll row 4
        if 4u * quad + row < segment.rows {
            set_output(segment.output + (4u * quad + row) * segment.width + column, sums[row]);
        }
    #end
}
