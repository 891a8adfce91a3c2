// picked[k] = values[list[k]]. An invocation owns one k.
#read list: u32
#read values: vector
#write picked: vector

fn run(index: u32) {
    set_picked(index, get_values(get_list(index)));
}
