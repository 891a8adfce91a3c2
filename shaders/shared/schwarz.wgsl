// The matrices of the Schwarz patches: column by column, with a quad for the three rows of each point.

const PATCH_POINTS = 16u;
const PATCH_COLUMNS = 48u;

// `local` counts the patches of one chunk.
fn patch_place(local: u32, column: u32, row_point: u32) -> u32 {
    return (local * PATCH_COLUMNS + column) * PATCH_POINTS + row_point;
}
