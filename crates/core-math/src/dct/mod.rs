//! The 8×8 DCT of the published methods, its quantisers and the zigzag scan.
//!
//! ```
//! use polyadic_core_math::dct::{Dct, QualityFactor, Quantiser, StepTable};
//! use polyadic_core_math::{BitDepth, SimdLevel};
//!
//! let dct = Dct::new(BitDepth::EIGHT, SimdLevel::best())?;
//! let quantiser = Quantiser::new(&dct, StepTable::Linear, QualityFactor::new(3)?);
//! let levels = quantiser.quantise(&dct.forward(&[10; 64]));
//! assert_eq!(levels[..2], [20, 0]); // a DC of 80, in steps of 4
//! assert_eq!(dct.inverse(&quantiser.dequantise(&levels)), [10; 64]);
//! # Ok::<(), polyadic_core_math::dct::DctError>(())
//! ```

mod product;
mod quantiser;
mod zigzag;

pub use quantiser::{QualityFactor, Quantiser, StepTable};
pub use zigzag::{ZIGZAG, from_zigzag, to_zigzag};

use crate::{BitDepth, SimdLevel};
use product::{FORWARD, INVERSE};

/// The 64 values of an 8×8 block, row by row.
pub type Block = [i16; 64];

/// A setting that the transform or its quantiser does not have.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DctError {
    /// The depth is over [`Dct::MAX_DEPTH`].
    #[error("the 8x8 DCT takes up to 12 bits a sample, not {0}")]
    Depth(u32),
    /// The quality factor is over [`QualityFactor::COARSEST`].
    #[error("a QF of {0} is outside 0 to 25")]
    QualityFactor(u32),
}

/// The orthonormal 8×8 DCT-II in integers, for samples or differences of one depth.
///
/// Coefficients are on the scale of 12-bit samples, so those of shallower samples
/// keep [`fraction_bits`](Self::fraction_bits) for the quantiser to round once.
#[derive(Debug, Clone, Copy)]
pub struct Dct {
    depth: BitDepth,
    guard_bits: u32,
    simd: SimdLevel,
}

impl Dct {
    /// The deepest samples whose coefficients fit 16 bits.
    pub const MAX_DEPTH: BitDepth = BitDepth::TWELVE;

    /// A transform for values from minus to plus the largest sample of `depth`.
    pub fn new(depth: BitDepth, simd: SimdLevel) -> Result<Self, DctError> {
        if depth > Self::MAX_DEPTH {
            return Err(DctError::Depth(depth.bits()));
        }
        Ok(Self { depth, guard_bits: 0, simd })
    }

    /// The same transform and steps for values of twice the range, as the reversible colour transform gives.
    pub fn with_guard_bit(self) -> Result<Self, DctError> {
        match self.fraction_bits() {
            0 => Err(DctError::Depth(Self::MAX_DEPTH.bits() + 1)),
            _ => Ok(Self { guard_bits: self.guard_bits + 1, ..self }),
        }
    }

    /// How many low bits of a coefficient lie after the binary point.
    pub fn fraction_bits(&self) -> u32 {
        Self::MAX_DEPTH.bits() - self.depth.bits() - self.guard_bits
    }

    /// The coefficients of `samples`. Values beyond the depth saturate.
    pub fn forward(&self, samples: &Block) -> Block {
        FORWARD.apply(self.simd, samples, [13 - self.fraction_bits(), 16])
    }

    /// The samples of `coefficients`. Any input gives the same result on every processor.
    pub fn inverse(&self, coefficients: &Block) -> Block {
        INVERSE.apply(self.simd, coefficients, [13, 16 + self.fraction_bits()])
    }
}

#[cfg(test)]
mod tests;
