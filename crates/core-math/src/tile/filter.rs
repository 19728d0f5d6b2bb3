//! The weighted mean of several tiles, for the encoder's temporal filter.

use fearless_simd::{i32x8, prelude::*};

use super::lanes::row;
use super::{Kernels, SIDE, Tile};

/// Weighted sums of samples, and the sums of their weights.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct WeightedSums {
    samples: [[i32; SIDE]; SIDE],
    /// By column, in the upper and the lower half of the rows.
    weights: [[i32; SIDE]; 2],
}

impl WeightedSums {
    /// Of no tiles.
    pub const ZERO: Self = Self { samples: [[0; SIDE]; SIDE], weights: [[0; SIDE]; 2] };
}

impl Kernels {
    /// Adds the first `rows` rows of a tile. `weights` has one for each column of their upper and lower half.
    pub fn accumulate(&self, sums: &mut WeightedSums, tile: &Tile, weights: &[[i16; SIDE]; 2], rows: usize) {
        for (sum, &weight) in sums.weights.as_flattened_mut().iter_mut().zip(weights.as_flattened()) {
            *sum += i32::from(weight);
        }
        let halves = sums.samples[..rows].chunks_mut(rows / 2).zip(tile.0.chunks(rows / 2)).zip(weights);
        twins!(
            self,
            simd => for ((sums, samples), weights) in halves {
                for (sums, samples) in sums.iter_mut().zip(samples) {
                    let (low, high) = row(simd, samples).widening_mul(row(simd, weights));
                    let (left, right) = sums.split_at_mut(SIDE / 2);
                    (i32x8::from_slice(simd, left) + low).store_slice(left);
                    (i32x8::from_slice(simd, right) + high).store_slice(right);
                }
            },
            for ((sums, samples), weights) in halves {
                for (sums, samples) in sums.iter_mut().zip(samples) {
                    (0..SIDE).for_each(|x| sums[x] += i32::from(samples[x]) * i32::from(weights[x]));
                }
            }
        )
    }

    /// Fills the first `rows` rows of a tile with the mean. No column's weights may add up to 0.
    pub fn weighted_mean(&self, sums: &WeightedSums, rows: usize, tile: &mut Tile) {
        let halves =
            sums.samples[..rows].chunks(rows / 2).zip(tile.0.chunks_mut(rows / 2)).zip(&sums.weights);
        self.simd.vectorise(
            #[inline(always)]
            || {
                for ((sums, samples), weights) in halves {
                    let mut inverses = [0.0; SIDE];
                    (0..SIDE).for_each(|x| inverses[x] = 1.0 / weights[x] as f32);
                    for (sums, samples) in sums.iter().zip(samples) {
                        // Adding 2²³ leaves the nearest whole number in a float's low bits.
                        (0..SIDE).for_each(|x| {
                            samples[x] = (sums[x] as f32 * inverses[x] + (1 << 23) as f32).to_bits() as i16
                        });
                    }
                }
            },
        );
    }
}
