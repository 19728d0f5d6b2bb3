//! Means of tiles.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::lanes::row;
use super::{Kernels, SIDE, Tile};

impl Kernels {
    /// Replaces some rows of `tile` with their mean with `other`, rounded up.
    pub fn average(&self, tile: &mut Tile, other: &Tile, rows: Range<usize>) {
        let pairs = tile.0[rows.clone()].iter_mut().zip(&other.0[rows]);
        twins!(
            self,
            simd => for (a, b) in pairs {
                ((row(simd, a) + row(simd, b) + 1) >> 1).store_array(a);
            },
            pairs.flat_map(|(a, b)| a.iter_mut().zip(b)).for_each(|(a, b)| *a = (*a + b + 1) >> 1)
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
