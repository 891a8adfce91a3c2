// Writing the blocks of a chunk that the kernel binds as `new_heads` and `new_tails`.
#import stencil

fn stored_block(place: u32) -> mat3x3f {
    let head = head_of(place);
    return as_block(get_new_heads(head), get_new_heads(head + SLICE), get_new_tails(place));
}

fn store_block(place: u32, block: mat3x3f) {
    let head = head_of(place);
    set_new_heads(head, vec4f(block[0], block[2].x));
    set_new_heads(head + SLICE, vec4f(block[1], block[2].y));
    set_new_tails(place, block[2].z);
}
