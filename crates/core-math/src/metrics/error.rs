//! Squared and largest error between planes.

use std::ops::AddAssign;

use fearless_simd::{Simd, dispatch, i16x32, i32x16, prelude::*, u8x64, u16x16, u16x32, u64x4};

use crate::{BitDepth, Plane, Sample, SimdLevel};

/// The error over some samples: one plane, or with `+=` many.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct PlaneError {
    /// A long clip of 16-bit noise would overflow 64 bits.
    squared: u128,
    samples: u64,
    largest: u16,
    peak: u16,
}

impl PlaneError {
    pub(super) fn of_narrow(level: SimdLevel, first: &Plane<u8>, second: &Plane<u8>) -> Self {
        let sums = match level.vector {
            Some(level) => dispatch!(level, simd => narrow(simd, first, second)),
            None => scalar(first, second),
        };
        Self::new(sums, first, BitDepth::EIGHT)
    }

    pub(super) fn of_wide(
        level: SimdLevel,
        first: &Plane<u16>,
        second: &Plane<u16>,
        depth: BitDepth,
    ) -> Self {
        let sums = match level.vector {
            Some(level) => dispatch!(level, simd => wide(simd, first, second)),
            None => scalar(first, second),
        };
        Self::new(sums, first, depth)
    }

    fn new<T>(sums: Sums, plane: &Plane<T>, depth: BitDepth) -> Self {
        let samples = (plane.width() * plane.height()) as u64;
        Self { squared: sums.squared.into(), samples, largest: sums.largest, peak: depth.max_sample() }
    }

    /// The sum of squared differences.
    pub fn squared(self) -> u128 {
        self.squared
    }

    /// How many samples were compared.
    pub fn samples(self) -> u64 {
        self.samples
    }

    /// The largest difference at any sample.
    pub fn largest(self) -> u16 {
        self.largest
    }

    /// The mean squared difference.
    pub fn mean_squared(self) -> f64 {
        self.squared as f64 / self.samples.max(1) as f64
    }

    /// The peak signal-to-noise ratio in dB, against the depth's largest sample. Infinite with no error.
    pub fn psnr(self) -> f64 {
        match self.squared {
            0 => f64::INFINITY,
            _ => 10.0 * (f64::from(self.peak).powi(2) / self.mean_squared()).log10(),
        }
    }
}

impl AddAssign for PlaneError {
    fn add_assign(&mut self, other: Self) {
        self.squared += other.squared;
        self.samples += other.samples;
        self.largest = self.largest.max(other.largest);
        self.peak = self.peak.max(other.peak);
    }
}

#[derive(Default)]
struct Sums {
    squared: u64,
    largest: u16,
}

impl Sums {
    #[inline(always)]
    fn add_samples<T: Sample>(&mut self, first: &[T], second: &[T]) {
        for (a, b) in first.iter().zip(second) {
            let difference = a.to_i32().abs_diff(b.to_i32());
            self.squared += u64::from(difference * difference);
            self.largest = self.largest.max(difference as u16);
        }
    }
}

fn scalar<T: Sample>(first: &Plane<T>, second: &Plane<T>) -> Sums {
    let mut sums = Sums::default();
    first.rows().zip(second.rows()).for_each(|(a, b)| sums.add_samples(a, b));
    sums
}

#[inline(always)]
fn narrow<S: Simd>(simd: S, first: &Plane<u8>, second: &Plane<u8>) -> Sums {
    let mut sums = Sums::default();
    let mut largest = u8x64::splat(simd, 0);
    for y in 0..first.height() {
        let (a, a_rest) = first.row(y).as_chunks::<64>();
        let (b, b_rest) = second.row(y).as_chunks::<64>();
        // The widest row sums to 16384 * 255 * 255, which 31 bits hold.
        let mut squared = i32x16::splat(simd, 0);
        for (a, b) in a.iter().zip(b) {
            let (a, b) = (u8x64::from_slice(simd, a), u8x64::from_slice(simd, b));
            let difference = a.max(b) - a.min(b);
            largest = largest.max(difference);
            let pairs: u16x32<S> = difference.bitcast();
            let (even, odd): (i16x32<S>, i16x32<S>) = ((pairs & 0xff).bitcast(), (pairs >> 8).bitcast());
            squared += even.pairwise_dot_product(even) + odd.pairwise_dot_product(odd);
        }
        sums.squared += squared.reduce_sum() as u64;
        sums.add_samples(a_rest, b_rest);
    }
    sums.largest = sums.largest.max(largest.reduce_max().into());
    sums
}

#[inline(always)]
fn wide<S: Simd>(simd: S, first: &Plane<u16>, second: &Plane<u16>) -> Sums {
    let mut sums = Sums::default();
    let mut largest = u16x16::splat(simd, 0);
    let mut squared = u64x4::splat(simd, 0);
    for y in 0..first.height() {
        let (a, a_rest) = first.row(y).as_chunks::<16>();
        let (b, b_rest) = second.row(y).as_chunks::<16>();
        for (a, b) in a.iter().zip(b) {
            let (a, b) = (u16x16::from_slice(simd, a), u16x16::from_slice(simd, b));
            let difference = a.max(b) - a.min(b);
            largest = largest.max(difference);
            let (low, high) = difference.widening_mul(difference);
            squared += low.pairwise_widening_add() + high.pairwise_widening_add();
        }
        sums.add_samples(a_rest, b_rest);
    }
    Sums { squared: sums.squared + squared.reduce_sum(), largest: sums.largest.max(largest.reduce_max()) }
}
