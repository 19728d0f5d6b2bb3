//! Quantisers whose step grows with frequency (Larin 2021, chapter 4).

use std::fmt;

use fearless_simd::{dispatch, f32x8, i16x16, i32x8, prelude::*};

use super::{Block, Dct, DctError};
use crate::SimdLevel;

/// The papers' QF: from 0, where every step is 1, to 25. Higher is coarser.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct QualityFactor(u8);

impl QualityFactor {
    /// QF 0.
    pub const FINEST: Self = Self(0);
    /// QF 25.
    pub const COARSEST: Self = Self(25);

    /// Checks that `value` is from 0 to 25.
    pub fn new(value: u32) -> Result<Self, DctError> {
        let factor = Self::saturating(value);
        if factor.get() == value { Ok(factor) } else { Err(DctError::QualityFactor(value)) }
    }

    /// The factor nearest to `value`.
    pub fn saturating(value: u32) -> Self {
        Self(value.min(Self::COARSEST.get()) as u8)
    }

    /// The factor as a number.
    pub const fn get(self) -> u32 {
        self.0 as u32
    }
}

impl fmt::Display for QualityFactor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// How a [`QualityFactor`] becomes 64 steps. Above 8 bits, QF doubles with each further bit.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum StepTable {
    /// `1 + (1 + row + column)·QF`.
    #[default]
    Linear,
    /// JPEG's luminance table (ITU-T T.81, table K.1) times `QF / 8`, rounded, and at least 1.
    Jpeg,
}

#[rustfmt::skip]
const JPEG_LUMINANCE: [u8; 64] = [
    16, 11, 10, 16,  24,  40,  51,  61,
    12, 12, 14, 19,  26,  58,  60,  55,
    14, 13, 16, 24,  40,  57,  69,  56,
    14, 17, 22, 29,  51,  87,  80,  62,
    18, 22, 37, 56,  68, 109, 103,  77,
    24, 35, 55, 64,  81, 104, 113,  92,
    49, 64, 78, 87, 103, 121, 120, 101,
    72, 92, 95, 98, 112, 100, 103,  99,
];

/// Divides the coefficients of a [`Dct`] by their steps, and multiplies them back.
#[derive(Debug, Clone)]
pub struct Quantiser {
    /// On the coefficients' scale.
    steps: Block,
    reciprocals: [f32; 64],
    fraction_bits: u32,
    simd: SimdLevel,
}

impl Quantiser {
    /// The quantiser for the coefficients of `dct`.
    pub fn new(dct: &Dct, table: StepTable, factor: QualityFactor) -> Self {
        let (scale, fraction_bits) = (factor.get() << (dct.depth.bits() - 8), dct.fraction_bits());
        let steps: Block = std::array::from_fn(|at| {
            let step = match table {
                StepTable::Linear => 1 + (1 + at / 8 + at % 8) as u32 * scale,
                StepTable::Jpeg => ((u32::from(JPEG_LUMINANCE[at]) * scale + 4) / 8).max(1),
            };
            (step << fraction_bits) as i16
        });
        Self { steps, reciprocals: steps.map(|step| f32::from(step).recip()), fraction_bits, simd: dct.simd }
    }

    /// The steps in sample units, row by row.
    pub fn steps(&self) -> Block {
        self.steps.map(|step| step >> self.fraction_bits)
    }

    /// Each coefficient's nearest level, halves away from zero.
    pub fn quantise(&self, coefficients: &Block) -> Block {
        match self.simd.vector {
            Some(level) => dispatch!(level, simd => self.quantise_vector(simd, coefficients)),
            None => std::array::from_fn(|at| {
                let (value, step) = (i32::from(coefficients[at]), i32::from(self.steps[at]));
                ((value.abs() + step / 2) / step * value.signum()) as i16
            }),
        }
    }

    /// The coefficients that `levels` stand for, saturated to 16 bits.
    pub fn dequantise(&self, levels: &Block) -> Block {
        match self.simd.vector {
            Some(level) => dispatch!(level, simd => self.dequantise_vector(simd, levels)),
            None => std::array::from_fn(|at| levels[at].saturating_mul(self.steps[at])),
        }
    }

    #[inline(always)]
    fn quantise_vector<S: Simd>(&self, simd: S, coefficients: &Block) -> Block {
        let mut levels = [0; 64];
        for at in [0, 16, 32, 48] {
            let (upper, lower) = simd.widen_i16x16(i16x16::from_slice(simd, &coefficients[at..at + 16]));
            let upper = nearest(simd, upper, &self.reciprocals[at..at + 8]);
            let lower = nearest(simd, lower, &self.reciprocals[at + 8..at + 16]);
            simd.saturating_narrow_i32x8(upper, lower).store_slice(&mut levels[at..at + 16]);
        }
        levels
    }

    #[inline(always)]
    fn dequantise_vector<S: Simd>(&self, simd: S, levels: &Block) -> Block {
        let mut coefficients = [0; 64];
        for at in [0, 16, 32, 48] {
            let steps = i16x16::from_slice(simd, &self.steps[at..at + 16]);
            let (upper, lower) =
                simd.widening_mul_i16x16(i16x16::from_slice(simd, &levels[at..at + 16]), steps);
            simd.saturating_narrow_i32x8(upper, lower).store_slice(&mut coefficients[at..at + 16]);
        }
        coefficients
    }
}

/// The added quarter keeps every quotient a quarter of a unit from a tie, far more than
/// the error of `f32` on 16-bit values, so this equals the integer division.
#[inline(always)]
fn nearest<S: Simd>(simd: S, values: i32x8<S>, reciprocals: &[f32]) -> i32x8<S> {
    let values = simd.cvt_f32_i32x8(values);
    let magnitudes = (values.abs() + 0.25) * f32x8::from_slice(simd, reciprocals) + 0.5;
    simd.cvt_i32_f32x8(magnitudes.copysign(values))
}
