// values[list[k]] += terms[k], for distinct points. An invocation owns one k.
#read list: u32
#read terms: vector
#write values: vector

fn run(index: u32) {
    let point = get_list(index);
    set_values(point, get_values(point) + get_terms(index));
}
