// `real` as f64, and the tolerances of the contact search, which are those of `src/contact`.

alias real = f64;
const IS_SINGLE = false;

const TINY = 1e-300;
const TIE = 1e-13;
const TOUCH = 1e-11;
const CONVERGED_STEP = 1e-6;
const OVERLAP = 1e-9;
const POLE_CLEARANCE = 1e-7;
// Widens the ball around a tile.
const TILE_MARGIN = 1e-9;
