// U^g p + U^s T, from a traction (T, p) for each row of the couplings. An invocation owns an owner of a segment.
#import coupled
#read segments: vec4u
#read couplings: vec4f
#read tractions: vec4f
#write forces: vec4f
#words segments

fn run(index: u32) {
    let segment = coupled_with(OWNERS, index);
    var sum = vec3f(0.0);
    for (var row = 0u; row < segment.rows; row++) {
        let coupling = coupling_of(segment, row, index - segment.first_owner);
        let traction = get_tractions(segment.first_row + row);
        sum += coupling.gap * traction.w + traction.xyz * coupling.shear;
    }
    set_forces(index, vec4f(sum, 0.0));
}
