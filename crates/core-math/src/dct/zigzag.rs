//! JPEG's scan from low frequencies to high.

use super::Block;

/// For each place in the scan, the place in the block.
pub const ZIGZAG: [u8; 64] = [
    0, 1, 8, 16, 9, 2, 3, 10, 17, 24, 32, 25, 18, 11, 4, 5, 12, 19, 26, 33, 40, 48, 41, 34, 27, 20, 13, 6, 7,
    14, 21, 28, 35, 42, 49, 56, 57, 50, 43, 36, 29, 22, 15, 23, 30, 37, 44, 51, 58, 59, 52, 45, 38, 31, 39,
    46, 53, 60, 61, 54, 47, 55, 62, 63,
];

/// A block's values in scan order.
pub fn to_zigzag(block: &Block) -> Block {
    std::array::from_fn(|at| block[usize::from(ZIGZAG[at])])
}

/// The block whose scan is `scan`.
pub fn from_zigzag(scan: &Block) -> Block {
    let mut block = [0; 64];
    for (&value, at) in scan.iter().zip(ZIGZAG) {
        block[usize::from(at)] = value;
    }
    block
}
