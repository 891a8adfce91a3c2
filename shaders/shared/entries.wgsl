// A list of blocks, each under a key, that the kernel binds as `entries`.
//
// An entry is the three columns of its block, with the key in the spare lane of the first.

struct Entry {
    key: u32,
    block: Mat3,
}

fn entry_at(index: u32) -> Entry {
    let first = get_entries(3u * index);
    let second = get_entries(3u * index + 1u);
    let third = get_entries(3u * index + 2u);
    return Entry(first.w, Mat3(as_column(first), as_column(second), as_column(third)));
}

fn as_column(record: vec4u) -> Vec3 {
    return Vec3(bitcast<vec3f>(record.xyz));
}

// The block under `key` among the ascending entries from `start` to `end`, or zero.
fn find_entry(start: u32, end: u32, key: u32) -> Mat3 {
    var low = start;
    var high = end;
    while low < high {
        let middle = (low + high) / 2u;
        if get_entries(3u * middle).w < key {
            low = middle + 1u;
        } else {
            high = middle;
        }
    }
    if low < end {
        let entry = entry_at(low);
        if entry.key == key {
            return entry.block;
        }
    }
    return Mat3();
}
