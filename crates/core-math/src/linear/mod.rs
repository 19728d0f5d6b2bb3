//! Linear prediction of samples, for lossless and near-lossless coding.
//!
//! Each sample of a block is predicted by a weighted sum of [`Taps`]: its coded neighbours, the samples
//! around it in the last frame and in a background, and another plane's residual. A sample waits for
//! those to its left and above, so the vector kernels sweep a block one anti-diagonal at a time.
//!
//! ```
//! use polyadic_core_math::SimdLevel;
//! use polyadic_core_math::linear::{Area, Border, Precision, Predictor, Reference, Weights, ZEROS};
//!
//! let reference = Reference::new(16, 16, 128);
//! let precision = Precision::new(255, 0, 2);
//! let area = Area::new((0, 0), (16, 16));
//! let predictor = Predictor::new(SimdLevel::best(), &reference, area, precision, &Border::ZERO, &ZEROS);
//!
//! // Without weights, each sample is predicted by its left neighbour.
//! let (mut samples, mut residual) = ([[101; 16]; 16], ZEROS);
//! predictor.quantise(&Weights::default(), &mut samples, &mut residual);
//! assert_eq!((residual[0][0], residual[0][1], samples[0][1]), (20, 0, 100));
//!
//! let mut decoded = ZEROS;
//! predictor.reconstruct(&Weights::default(), &residual, &mut decoded);
//! assert_eq!(decoded, samples);
//! ```

mod area;
mod means;
mod reference;
mod rows;
mod scalar;
mod taps;
#[cfg(test)]
mod tests;
mod wavefront;

pub use area::Area;
use fearless_simd::dispatch;
pub use reference::Reference;
pub use taps::{Precision, TAPS, Taps, Weights};

use crate::SimdLevel;

/// The side of a block.
pub const SIDE: usize = 16;

/// A block's samples or residual, row by row. What lies outside its [`Area`] has no meaning.
pub type Block = [[i32; SIDE]; SIDE];

/// A block of zeros.
pub const ZEROS: Block = [[0; SIDE]; SIDE];

/// The coded samples next to a block.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Border {
    /// The row above.
    pub top: [i32; SIDE],
    /// The column to the left.
    pub left: [i32; SIDE],
    /// The sample above that column.
    pub corner: i32,
}

impl Border {
    /// Every sample 0.
    pub const ZERO: Self = Self { top: [0; SIDE], left: [0; SIDE], corner: 0 };
}

/// Predicts one block. Sums wrap at 32 bits, so any input gives the same output at every level.
#[derive(Debug, Clone, Copy)]
pub struct Predictor<'a> {
    simd: SimdLevel,
    reference: &'a Reference,
    area: Area,
    precision: Precision,
    border: &'a Border,
    guide: &'a Block,
}

impl<'a> Predictor<'a> {
    /// A predictor for `area`, which must lie within `reference`. `guide` is another plane's residual.
    pub fn new(
        simd: SimdLevel,
        reference: &'a Reference,
        area: Area,
        precision: Precision,
        border: &'a Border,
        guide: &'a Block,
    ) -> Self {
        Self { simd, reference, area, precision, border, guide }
    }

    /// For each of `candidates`, about what the residual's magnitudes would sum to on every `row_step`th row.
    ///
    /// It is exact without a bound. With one, the source rounded to whole steps from the last frame
    /// stands in for the coded neighbours, which spares a sweep for each candidate.
    pub fn costs(&self, candidates: &[Weights], source: &Block, row_step: usize, costs: &mut [u32]) {
        let row_step = row_step.max(1);
        match self.simd.vector {
            Some(level) => {
                dispatch!(level, simd => rows::costs(simd, self, candidates, source, row_step, costs))
            }
            None => scalar::costs(self, candidates, source, row_step, costs),
        }
    }

    /// Finds the residual of `samples`, and replaces them with what a decoder makes of it.
    /// Outside the area the residual is zero.
    pub fn quantise(&self, weights: &Weights, samples: &mut Block, residual: &mut Block) {
        match self.simd.vector {
            Some(level) if self.precision.bound == 0 => {
                dispatch!(level, simd => rows::subtract(simd, self, weights, samples, residual));
            }
            Some(level) => {
                dispatch!(level, simd => wavefront::quantise(simd, self, weights, samples, residual))
            }
            None => scalar::quantise(self, weights, samples, residual),
        }
    }

    /// As [`quantise`](Self::quantise), but a sample of 0 stays 0: its residual is rounded away from the
    /// prediction, and the sum is clamped. It has no vector kernel, since few blocks need it.
    pub fn quantise_to_zero(&self, weights: &Weights, samples: &mut Block, residual: &mut Block) {
        let precision = self.precision;
        scalar::quantise_by(self, weights, samples, residual, |sample, prediction| match sample {
            0 => (-prediction).div_euclid(precision.step()),
            _ => precision.quantise(sample, prediction),
        });
    }

    /// Turns a residual into samples.
    pub fn reconstruct(&self, weights: &Weights, residual: &Block, samples: &mut Block) {
        match self.simd.vector {
            Some(level) => {
                dispatch!(level, simd => wavefront::reconstruct(simd, self, weights, residual, samples));
            }
            None => scalar::reconstruct(self, weights, residual, samples),
        }
    }
}
