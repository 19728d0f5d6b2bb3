//! The weighted mean of several tiles, for the encoder's temporal filter.

use fearless_simd::{f32x16, i32x8, i32x16, prelude::*};

use super::lanes::row;
use super::{Kernels, SIDE, Tile};

/// Adding this leaves the nearest whole number in a float's low bits.
const WHOLE: f32 = (1 << 23) as f32;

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
        twins!(
            self,
            simd => for ((sums, samples), weights) in halves {
                let inverses = f32x16::splat(simd, 1.0) / i32x16::load_array_ref(simd, weights).to_float::<f32x16<_>>();
                for (sums, samples) in sums.iter().zip(samples) {
                    let means = i32x16::load_array_ref(simd, sums).to_float::<f32x16<_>>() * inverses + WHOLE;
                    let (low, high) = (means.bitcast::<i32x16<_>>() & 0x7fff).split();
                    low.relaxed_narrow(high).store_array(samples);
                }
            },
            for ((sums, samples), weights) in halves {
                for (sums, samples) in sums.iter().zip(samples) {
                    let mean = |x: usize| sums[x] as f32 * (1.0 / weights[x] as f32);
                    *samples = std::array::from_fn(|x| (mean(x) + WHOLE).to_bits() as i16);
                }
            }
        )
    }
}
