//! The separable product `M·X·Mᵀ` that both directions of the DCT come down to.

use fearless_simd::{dispatch, i16x16, i32x8, prelude::*};

use super::Block;
use crate::SimdLevel;

/// `2^14 · cos(kπ/16) / √2`. The scale makes the DC basis exactly 2^13.
const COSINES: [i16; 9] = [11585, 11363, 10703, 9633, 8192, 6436, 4433, 2260, 0];

const fn basis(frequency: usize, position: usize) -> i16 {
    if frequency == 0 {
        return COSINES[4];
    }
    match frequency * (2 * position + 1) % 32 {
        angle @ 0..=8 => COSINES[angle],
        angle @ 9..=16 => -COSINES[16 - angle],
        angle @ 17..=24 => -COSINES[angle - 16],
        angle => COSINES[32 - angle],
    }
}

pub(super) static FORWARD: Product = Product::new(Direction::Forward);
pub(super) static INVERSE: Product = Product::new(Direction::Inverse);

enum Direction {
    Forward,
    Inverse,
}

pub(super) struct Product {
    matrix: [[i16; 8]; 8],
    /// Columns `2p` and `2p + 1` of the matrix, interleaved for pairwise dot products.
    column_pairs: [[i16; 16]; 4],
}

impl Product {
    const fn new(direction: Direction) -> Self {
        let mut product = Self { matrix: [[0; 8]; 8], column_pairs: [[0; 16]; 4] };
        let mut at = 0;
        while at < 64 {
            let (row, column) = (at / 8, at % 8);
            let entry = match direction {
                Direction::Forward => basis(row, column),
                Direction::Inverse => basis(column, row),
            };
            product.matrix[row][column] = entry;
            product.column_pairs[column / 2][2 * row + column % 2] = entry;
            at += 1;
        }
        product
    }

    /// Transforms the rows, then the columns. Each pass rounds off its shift and saturates.
    #[inline(always)]
    pub(super) fn apply(&self, simd: SimdLevel, block: &Block, shifts: [u32; 2]) -> Block {
        match simd.vector {
            Some(level) => dispatch!(level, simd => self.vector(simd, block, shifts)),
            None => self.transposing_pass(&self.transposing_pass(block, shifts[0]), shifts[1]),
        }
    }

    fn transposing_pass(&self, block: &Block, shift: u32) -> Block {
        let mut output = [0; 64];
        for (y, row) in block.as_chunks::<8>().0.iter().enumerate() {
            for (x, weights) in self.matrix.iter().enumerate() {
                let terms = row.iter().zip(weights).map(|(&a, &b)| i32::from(a) * i32::from(b));
                let sum = terms.fold(1 << (shift - 1), i32::wrapping_add);
                output[8 * x + y] = (sum >> shift).clamp(i16::MIN.into(), i16::MAX.into()) as i16;
            }
        }
        output
    }

    #[inline(always)]
    fn vector<S: Simd>(&self, simd: S, block: &Block, shifts: [u32; 2]) -> Block {
        let mut columns = [i16x16::splat(simd, 0); 4];
        for (vector, pair) in columns.iter_mut().zip(&self.column_pairs) {
            *vector = i16x16::from_slice(simd, pair);
        }
        // Interleaving two transformed rows readies them for the second pass, with no transpose.
        let mut row_pairs = columns;
        for (pair, rows) in row_pairs.iter_mut().zip(block.as_chunks::<16>().0) {
            let upper = weighted_sum(simd, &columns, &rows[..8], shifts[0]);
            let lower = weighted_sum(simd, &columns, &rows[8..], shifts[0]);
            let (upper, lower) = simd.split_i16x16(simd.saturating_narrow_i32x8(upper, lower));
            *pair = simd.combine_i16x8(upper.zip_low(lower), upper.zip_high(lower));
        }
        let mut output = [0; 64];
        for (rows, weights) in output.as_chunks_mut::<16>().0.iter_mut().zip(self.matrix.as_chunks::<2>().0) {
            let upper = weighted_sum(simd, &row_pairs, &weights[0], shifts[1]);
            let lower = weighted_sum(simd, &row_pairs, &weights[1], shifts[1]);
            simd.saturating_narrow_i32x8(upper, lower).store_slice(rows);
        }
        output
    }
}

/// The rounded sum of eight vectors, given as interleaved pairs, each times its weight.
#[inline(always)]
fn weighted_sum<S: Simd>(simd: S, pairs: &[i16x16<S>; 4], weights: &[i16], shift: u32) -> i32x8<S> {
    let mut sum = i32x8::splat(simd, 1 << (shift - 1));
    for (&pair, &weights) in pairs.iter().zip(weights.as_chunks::<2>().0) {
        let weights: i16x16<S> = i32x8::splat(simd, bytemuck::cast::<_, i32>(weights)).bitcast();
        sum += simd.pairwise_dot_product_i16x16(pair, weights);
    }
    sum >> shift
}
