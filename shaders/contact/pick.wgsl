// Packs the state and the first `records` records of the pairs at some places. An invocation owns a pair.
#read places: u32
#read links: vec4u
#read pairs: Vec4
#write states: u32
#write picked: Vec4
#words records stride

fn run(index: u32) {
    let place = get_places(index);
    set_states(index, get_links(place).w);
    for (var record = 0u; record < params.records; record++) {
        set_picked(params.records * index + record, get_pairs(params.stride * place + record));
    }
}
