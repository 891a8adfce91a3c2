// (V^s δu, U^g·δu). An invocation owns a row of a segment's couplings.
#import coupled
#read segments: vec4u
#read couplings: vec4f
#read owners: u32
#read motion: vector
#write changes: vec4f
#words segments

fn run(index: u32) {
    let segment = coupled_with(ROWS, index);
    var sum = vec4f(0.0);
    for (var owner = 0u; owner < segment.owners; owner++) {
        let coupling = coupling_of(segment, index - segment.first_row, owner);
        let motion = get_motion(get_owners(segment.first_owner + owner));
        sum += vec4f(motion * coupling.slip, dot(motion, coupling.gap));
    }
    set_changes(index, sum);
}
