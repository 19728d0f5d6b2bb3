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

mod covariance;
mod runs;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;

pub use covariance::Covariance;
use nalgebra::Matrix3;
pub use runs::Components;

use crate::BitDepth;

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
