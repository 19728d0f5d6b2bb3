//! Bi-prediction, weighted prediction and the temporal running mean.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::lanes::{Row, round, round_row, row};
use super::{Kernels, SIDE, Tile};

/// The parameters of weighted prediction: a scale about mid-grey, and an offset.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Weight {
    scale: i16,
    offset: i16,
}

impl Weight {
    /// `scale` is in 256ths, from 0 to 511. `offset` is in quarters of an 8-bit sample, from −1024 to 1023.
    pub fn new(scale: i32, offset: i32) -> Self {
        Self { scale: scale.clamp(0, 511) as i16, offset: offset.clamp(-1024, 1023) as i16 }
    }

    /// The scale and the offset.
    pub fn parts(self) -> (i32, i32) {
        (self.scale.into(), self.offset.into())
    }
}

impl Kernels {
    /// Applies weighted prediction to some rows of a tile.
    pub fn weight(&self, tile: &mut Tile, weight: Weight, rows: Range<usize>) {
        let ((scale, offset), mid) = (weight.parts(), 1 << (self.depth - 1));
        let bias = (256 - scale) * mid + (offset << (self.depth - 2)) + 128;
        twins!(
            self,
            simd => weight_vector(simd, &mut tile.0[rows], weight, bias, self.max),
            for sample in tile.0[rows].as_flattened_mut() {
                *sample = ((i32::from(*sample) * scale + bias) >> 8).clamp(0, self.max.into()) as i16;
            }
        )
    }

    /// Replaces some rows of `tile` with their mean with `other`, ties to even.
    #[inline]
    pub fn average(&self, tile: &mut Tile, other: &Tile, rows: Range<usize>) {
        let pairs = tile.0[rows.clone()].iter_mut().zip(&other.0[rows]);
        twins!(
            self,
            simd => for (a, b) in pairs {
                round_row(row(simd, a) + row(simd, b), 1).store_array(a);
            },
            pairs.flat_map(|(a, b)| a.iter_mut().zip(b)).for_each(|(a, b)| *a = round((*a + b).into(), 1) as i16)
        )
    }

    /// Moves a running mean `2^-rate` of the way to `tile`, which then becomes the mean, rounded.
    ///
    /// The mean is held to 14 bits. A rate of 0 starts it anew.
    pub fn running_mean(&self, mean: &mut [[i16; SIDE]], tile: &mut Tile, rate: u32) {
        let (fraction, rate) = (14 - self.depth, rate.min(8));
        let (nudge, half) = ((1i16 << rate) >> 1, 1i16 << (fraction - 1));
        let pairs = mean.iter_mut().zip(&mut tile.0);
        twins!(
            self,
            simd => for (mean, samples) in pairs {
                let old = row(simd, mean);
                let new = old + (((row(simd, samples) << fraction) - old + nudge) >> rate);
                new.store_array(mean);
                ((new + half) >> fraction).store_array(samples);
            },
            for (mean, sample) in pairs.flat_map(|(a, b)| a.iter_mut().zip(b)) {
                *mean += ((*sample << fraction) - *mean + nudge) >> rate;
                *sample = (*mean + half) >> fraction;
            }
        )
    }
}

#[inline(always)]
fn weight_vector<S: Simd>(
    simd: S,
    rows: &mut [[i16; SIDE]],
    Weight { scale, offset }: Weight,
    bias: i32,
    max: i16,
) {
    // At 8 bits, what a usual scale changes about mid-grey fits in 16 bits.
    if max == 255 && (8..504).contains(&scale) {
        for samples in rows {
            let change = ((row(simd, samples) - 128) * (scale - 256) + ((offset & 3) * 64 + 128)) >> 8;
            (row(simd, samples) + change + (offset >> 2)).max(0).min(max).store_array(samples);
        }
        return;
    }
    for samples in rows {
        let (low, high) = row(simd, samples).widening_mul(Row::splat(simd, scale));
        ((low + bias) >> 8).saturating_narrow((high + bias) >> 8).max(0).min(max).store_array(samples);
    }
}
