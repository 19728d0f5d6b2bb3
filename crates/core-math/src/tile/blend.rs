//! Means of tiles, and changes of light.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::lanes::{Row, round, round_row, row};
use super::{Kernels, SIDE, Tile};

/// A change of contrast about mid-grey, and of brightness.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Light {
    gain: i16,
    lift: i16,
}

impl Light {
    /// `gain` is in 256ths, from 0 to 511. `lift` is in quarters of an 8-bit sample, from −1024 to 1023.
    pub fn new(gain: i32, lift: i32) -> Self {
        Self { gain: gain.clamp(0, 511) as i16, lift: lift.clamp(-1024, 1023) as i16 }
    }

    /// The gain and the lift.
    pub fn parts(self) -> (i32, i32) {
        (self.gain.into(), self.lift.into())
    }
}

impl Kernels {
    /// Applies a light to some rows of a tile.
    pub fn relight(&self, tile: &mut Tile, light: Light, rows: Range<usize>) {
        let ((gain, lift), mid) = (light.parts(), 1 << (self.depth - 1));
        let bias = (256 - gain) * mid + (lift << (self.depth - 2)) + 128;
        twins!(
            self,
            simd => for samples in &mut tile.0[rows] {
                let (low, high) = row(simd, samples).widening_mul(Row::splat(simd, light.gain));
                ((low + bias) >> 8).saturating_narrow((high + bias) >> 8).max(0).min(self.max).store_array(samples);
            },
            for sample in tile.0[rows].as_flattened_mut() {
                *sample = ((i32::from(*sample) * gain + bias) >> 8).clamp(0, self.max.into()) as i16;
            }
        )
    }

    /// Replaces some rows of `tile` with their mean with `other`, ties to even.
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
    pub fn follow(&self, mean: &mut [[i16; SIDE]], tile: &mut Tile, rate: u32) {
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
