// `real` as f32, and the tolerances of the contact search that follow from it.
// They are loose enough for rounding: the host makes the final decisions in f64.

alias real = f32;
const IS_SINGLE = true;

const TINY = 1e-37;
const TIE = 1e-6;
const TOUCH = 1e-5;
const CONVERGED_STEP = 1e-3;
const OVERLAP = 1e-5;
const POLE_CLEARANCE = 1e-3;
// Widens the ball around a tile.
const TILE_MARGIN = 1e-5;
