// yᵢ = Σⱼ Bᵢⱼ (xⱼ − xᵢ), masked, over one chunk. An invocation owns a row.
#import point
#import row_sum
#read rows: vec4u
#read heads: vec4f
#read tails: f32
#read x: vector
#write y: vector
#words first_row row_count

fn run(index: u32) {
    let point = params.first_row + index;
    let row = row_of(point);
    set_y(point, masked(row_sum(point, row, get_x(point)), row.mark));
}
