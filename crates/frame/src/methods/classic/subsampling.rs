//! The ladder's last rung: chroma differences coded at a half or a quarter of the layout's samples.
//!
//! Four blocks of a plane become two by halving across, and two become one by halving down.

use super::{Blocks, LUMA_BLOCKS, ZEROS};

/// The block and sample that stand for sample `at` of chroma block `block`, once `count` a plane are halved.
fn halved(count: usize, block: usize, at: usize) -> (usize, usize) {
    let (row, column, half) = (at / 8, at % 8, block % 2 * 4);
    let at = if count == 4 { 8 * row + half + column / 2 } else { 8 * (half + row / 2) + column };
    (LUMA_BLOCKS + block / 2, at)
}

/// Averages `from` blocks of each chroma plane into `to`.
pub(super) fn reduce(blocks: &mut Blocks, from: usize, to: usize) {
    for count in [4, 2].into_iter().filter(|&count| count <= from && count > to) {
        let mut sums = ZEROS;
        for (block, values) in blocks[LUMA_BLOCKS..][..2 * count].iter().enumerate() {
            for (at, value) in values.iter().enumerate() {
                let (block, at) = halved(count, block, at);
                sums[block][at] += value;
            }
        }
        for block in LUMA_BLOCKS..LUMA_BLOCKS + count {
            blocks[block] = sums[block].map(|sum| sum / 2);
        }
    }
}

/// Repeats the values of `from` blocks of each chroma plane to fill `to`.
pub(super) fn expand(blocks: &mut Blocks, from: usize, to: usize) {
    for count in [2, 4].into_iter().filter(|&count| count > from && count <= to) {
        let coded = *blocks;
        for (block, values) in blocks[LUMA_BLOCKS..][..2 * count].iter_mut().enumerate() {
            *values = std::array::from_fn(|at| {
                let (block, at) = halved(count, block, at);
                coded[block][at]
            });
        }
    }
}
