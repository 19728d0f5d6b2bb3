//! The colour transform cBX2X3 (Zahrebniuk), as reconstructed from the value ranges that the paper prints.
//!
//! With the channels `C1, C2, C3` in order of falling variance, and the eigenvalues of their covariance
//! scaled to sum 1, `B = λ1·C1 + λ2·C2 + λ3·C3`, `X2 = (C2 − B)/k` and `X3 = (C3 − B)/k`.
//!
//! ```
//! use polyadic_core_math::{BitDepth, eigen::{Covariance, EigenBasis}};
//!
//! let covariance = Covariance::of([&[100, 900, 500], &[200, 700, 300], &[50, 80, 400]]);
//! let basis = EigenBasis::new(&covariance);
//! let (achromatic, chromatic) = basis.forward([900, 700, 80], 4);
//! let restored = basis.inverse(achromatic, chromatic, 4, BitDepth::TEN);
//! assert!(restored.iter().zip([900, 700, 80]).all(|(a, b)| a.abs_diff(b) <= 2));
//! ```

use std::{cmp::Reverse, ops::Add};

use nalgebra::Matrix3;

use crate::BitDepth;

/// Exact sums over three channels. Those of a picture's parts add up to the same in any order.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Covariance {
    count: u64,
    sums: [u64; 3],
    products: [[u64; 3]; 3],
}

impl Covariance {
    /// The sums over as many pixels as the shortest channel has. A total may cover 2³² pixels.
    pub fn of(channels: [&[u16]; 3]) -> Self {
        let count = channels.iter().map(|channel| channel.len()).min().unwrap_or(0);
        let channels = channels.map(|channel| &channel[..count]);
        let mut products = [[0; 3]; 3];
        for (i, j) in [(0, 0), (1, 0), (1, 1), (2, 0), (2, 1), (2, 2)] {
            let pairs = channels[i].iter().zip(channels[j]);
            products[i][j] = pairs.map(|(&a, &b)| u64::from(a) * u64::from(b)).sum();
            products[j][i] = products[i][j];
        }
        let sums = channels.map(|channel| channel.iter().copied().map(u64::from).sum());
        Self { count: count as u64, sums, products }
    }

    /// The covariance of two channels, times the square of the count.
    fn scaled(&self, i: usize, j: usize) -> i128 {
        i128::from(self.count) * i128::from(self.products[i][j])
            - i128::from(self.sums[i]) * i128::from(self.sums[j])
    }
}

impl Add for Covariance {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let add = |a: [u64; 3], b: [u64; 3]| [0, 1, 2].map(|i| a[i] + b[i]);
        Self {
            count: self.count + other.count,
            sums: add(self.sums, other.sums),
            products: [0, 1, 2].map(|i| add(self.products[i], other.products[i])),
        }
    }
}

/// An order of the channels and their weights in `B`, as integers, so that the inverse is exact.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct EigenBasis {
    order: [usize; 3],
    weights: [u16; 3],
}

impl EigenBasis {
    /// What the three weights sum to.
    pub const UNIT: u16 = 1 << 12;

    /// The basis for these channels. Where nothing varies, `B` is the first channel.
    pub fn new(covariance: &Covariance) -> Self {
        let mut order = [0, 1, 2];
        order.sort_by_key(|&channel| Reverse(covariance.scaled(channel, channel)));
        let trace: i128 = (0..3).map(|channel| covariance.scaled(channel, channel)).sum();
        // The sums are exact, and the solver keeps to operations that IEEE 754 rounds alike everywhere.
        let matrix = Matrix3::from_fn(|i, j| covariance.scaled(i, j) as f64 / trace.max(1) as f64);
        let solved = matrix.try_symmetric_eigen(f64::EPSILON, 200);
        let mut shares: [f64; 3] = solved.map_or(matrix.diagonal(), |solved| solved.eigenvalues).into();
        shares.sort_by(|a, b| b.total_cmp(a));
        // Rounding the lesser two down keeps the first the greatest.
        let [_, second, third] = shares.map(|share| (share * f64::from(Self::UNIT)) as u16);
        Self { order, weights: [Self::UNIT - second - third, second, third] }
    }

    /// A basis from the channels `C1` and `C2` and the weights of `C2` and `C3`, if they make one.
    pub fn from_parts(leading: [usize; 2], lesser_weights: [u16; 2]) -> Option<Self> {
        let ([c1, c2], [second, third]) = (leading, lesser_weights);
        let first = Self::UNIT.checked_sub(second)?.checked_sub(third)?;
        (c1 < 3 && c2 < 3 && c1 != c2 && first >= second && second >= third)
            .then(|| Self { order: [c1, c2, 3 - c1 - c2], weights: [first, second, third] })
    }

    /// Which channels are `C1`, `C2` and `C3`.
    pub fn order(&self) -> [usize; 3] {
        self.order
    }

    /// `λ1`, `λ2` and `λ3` in parts of [`UNIT`](Self::UNIT).
    pub fn weights(&self) -> [u16; 3] {
        self.weights
    }

    /// `B` and `[X2, X3]` of one pixel. A `divisor` under 2 counts as 2.
    #[inline]
    pub fn forward(&self, pixel: [u16; 3], divisor: u16) -> (u16, [i16; 2]) {
        let [c1, c2, c3] = self.order.map(|channel| pixel[channel]);
        let weighted = |weight: usize, sample: u16| i32::from(self.weights[weight]) * i32::from(sample);
        let sum = weighted(0, c1) + weighted(1, c2) + weighted(2, c3);
        let achromatic = rounded(sum, Self::UNIT) as u16;
        (achromatic, [chromatic(c2, achromatic, divisor), chromatic(c3, achromatic, divisor)])
    }

    /// The pixel that [`forward`](Self::forward) had, but for the rounding.
    #[inline]
    pub fn inverse(&self, achromatic: u16, chromatic: [i16; 2], divisor: u16, depth: BitDepth) -> [u16; 3] {
        let [c2, c3] = chromatic.map(|component| channel(component, achromatic, divisor, depth));
        let weighted = |weight: u16, sample: u16| i32::from(weight) * i32::from(sample);
        let rest =
            weighted(Self::UNIT, achromatic) - weighted(self.weights[1], c2) - weighted(self.weights[2], c3);
        let mut pixel = [0; 3];
        pixel[self.order[0]] = rounded(rest, self.weights[0]).clamp(0, depth.max_sample().into()) as u16;
        (pixel[self.order[1]], pixel[self.order[2]]) = (c2, c3);
        pixel
    }
}

/// The chromatic component `(sample − origin)/divisor`, rounded. A `divisor` under 2 counts as 2.
#[inline]
pub fn chromatic(sample: u16, origin: u16, divisor: u16) -> i16 {
    rounded(i32::from(sample) - i32::from(origin), divisor.max(2)).clamp(-32767, 32767) as i16
}

/// The sample that a [`chromatic`] component stands for.
#[inline]
pub fn channel(chromatic: i16, origin: u16, divisor: u16, depth: BitDepth) -> u16 {
    let offset = i32::from(chromatic) * i32::from(divisor.max(2));
    offset.saturating_add(origin.into()).clamp(0, depth.max_sample().into()) as u16
}

/// The nearest quotient; a half goes away from zero.
#[inline]
fn rounded(value: i32, divisor: u16) -> i32 {
    ((value.unsigned_abs() + u32::from(divisor / 2)) / u32::from(divisor)) as i32 * value.signum()
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

    use super::*;

    #[test]
    fn weights_are_the_shares_of_the_eigenvalues() {
        // Channels 0 and 2 have variance 5 and covariance 4, so eigenvalues 9 and 1; channel 1 adds 16.
        let basis = EigenBasis::new(&Covariance::of([&[6, 4, 2, 0], &[8, 0, 0, 8], &[6, 2, 4, 0]]));
        assert_eq!((basis.order(), basis.weights()), ([1, 0, 2], [2522, 4096 * 9 / 26, 4096 / 26]));
        assert_eq!(basis.forward([100, 200, 0], 10), (158, [-6, -16]));
    }

    #[test]
    fn flat_and_grey_pictures_have_one_weight() {
        for channel in [&[][..], &[7, 7], &[0, 65535, 300]] {
            let basis = EigenBasis::new(&Covariance::of([channel; 3]));
            assert_eq!((basis.order(), basis.weights()), ([0, 1, 2], [EigenBasis::UNIT, 0, 0]));
        }
    }

    #[test]
    fn parts_that_make_no_basis_are_refused() {
        for (leading, weights) in [([0, 0], [0, 0]), ([3, 1], [0, 0]), ([0, 1], [4096, 0]), ([0, 1], [1, 2])]
        {
            assert_eq!(EigenBasis::from_parts(leading, weights), None);
        }
    }

    fn sample() -> impl Strategy<Value = u16> {
        prop_oneof![Just(0), Just(u16::MAX), any::<u16>()]
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
        })]

        #[test]
        fn pixels_come_back_to_within_the_divisor(
            pixels in vec([sample(), sample(), sample()], 1..20),
            divisor in prop_oneof![2..25u16, 2..=u16::MAX],
        ) {
            let sums = pixels.iter().map(|[a, b, c]| Covariance::of([&[*a], &[*b], &[*c]]));
            let basis = EigenBasis::new(&sums.fold(Covariance::default(), Add::add));
            let ([c1, c2, _], [_, second, third]) = (basis.order(), basis.weights());
            prop_assert_eq!(EigenBasis::from_parts([c1, c2], [second, third]), Some(basis));
            for pixel in pixels {
                let (achromatic, chromatic) = basis.forward(pixel, divisor);
                let restored = basis.inverse(achromatic, chromatic, divisor, BitDepth::SIXTEEN);
                let errors = basis.order().map(|channel| pixel[channel].abs_diff(restored[channel]));
                prop_assert!(errors[0] <= divisor.saturating_add(2) && errors[1].max(errors[2]) <= divisor / 2);
            }
        }
    }
}
