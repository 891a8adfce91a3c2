// scalars[slot] = the sum of the partial sums, in one workgroup.
#read partials: real
#write scalars: real
#words size slot

const LANES = 32u;

var<workgroup> sums: array<real, LANES>;

@compute @workgroup_size(LANES)
fn main(@builtin(local_invocation_index) lane: u32) {
    var sum = real();
    for (var index = lane; index < params.size; index += LANES) {
        sum += get_partials(index);
    }
    sums[lane] = sum;
    workgroupBarrier();
    if lane == 0u {
        for (var other = 1u; other < LANES; other++) {
            sum += sums[other];
        }
        set_scalars(params.slot, sum);
    }
}
