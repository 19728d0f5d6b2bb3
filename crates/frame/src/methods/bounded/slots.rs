//! The weights that each plane's slots hold at the start of a slice.

use polyadic_core_math::linear::Weights;

pub(super) const SLOTS: usize = 12;

/// The slot that repeats the last frame.
pub(super) const LAST: usize = 0;

const fn weights(current: [i8; 3], [centre, west, north, corner]: [i8; 4], background: [i8; 4]) -> Weights {
    Weights { current, last: [centre, west, north, corner, 0, 0], background, guide: 0 }
}

pub(super) const DEFAULTS: [Weights; SLOTS] = [
    weights([0, 0, 0], [64, 0, 0, 0], [0; 4]),
    weights([0, 0, 0], [0; 4], [64, 0, 0, 0]),
    weights([0, 0, 64], [0; 4], [0; 4]),
    weights([48, -32, 0], [64, -48, -48, 32], [0; 4]),
    weights([24, 0, 0], [0; 4], [64, -24, -24, 0]),
    weights([8, 0, 0], [24, -4, -4, 0], [32, 0, 0, 0]),
    weights([48, -32, 0], [0; 4], [0; 4]),
    weights([28, -8, 0], [40, -12, -12, 0], [0; 4]),
    weights([32, 0, 0], [0; 4], [0; 4]),
    weights([48, -32, 0], [0; 4], [64, -48, -48, 32]),
    weights([24, 0, 0], [64, -24, -24, 0], [0; 4]),
    weights([64, -64, 0], [0; 4], [0; 4]),
];

/// The slots that draw on no other frame.
pub(super) const INTRA: [usize; 4] = [2, 6, 8, 11];
