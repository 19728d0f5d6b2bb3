//! Steps, and the price of a bit that goes with each.
//!
//! A *level* is a quantiser's number with a fraction. The step is the nearest quantiser's and the
//! multiplier λ follows the fraction, so sizes move smoothly. Only arithmetic that IEEE 754 rounds
//! exactly is used, so the bytes are the same on every processor.

use polyadic_entropy::service::log2_q8;

use crate::Quality;
use crate::methods::transform::levels::Quantiser;
use crate::methods::transform::syntax::SliceHeader;

pub(super) const COARSEST: f32 = Quantiser::COARSEST as f32;

/// `2^power`, to within 0.3%.
#[inline]
pub(super) fn exp2(power: f32) -> f32 {
    let whole = (power.clamp(-60.0, 60.0) + 64.0) as i32 - 64;
    let fraction = power - whole as f32;
    f32::from_bits(((whole + 127) as u32) << 23) * (1.0 + fraction * (0.66 + 0.34 * fraction))
}

/// `log2(value)`, to within 0.01, down to −16.
#[inline]
pub(super) fn log2(value: f32) -> f32 {
    log2_q8(((value * 65536.0) as i64).max(1) as u64) as i32 as f32 / 256.0 - 16.0
}

/// The nearest whole number, for values above −1000.
#[inline]
pub(super) fn nearest(value: f32) -> i32 {
    (value + 1024.5) as i32 - 1024
}

/// The level of a block that will not stay in view.
pub(super) fn level_of(quality: Quality) -> f32 {
    match quality.get() as f32 {
        quality @ ..20.0 => 72.0 + (20.0 - quality) * 1.6,
        quality @ ..90.0 => 72.0 - (quality - 20.0) * 0.52,
        quality => 35.6 - (quality - 90.0) * 1.5,
    }
}

/// The squared step of a level, in squared samples of this depth.
#[inline]
pub(super) fn squared_step(level: f32, depth: u32) -> f32 {
    exp2(level / 4.0 - 4.0 + 2.0 * (depth - 8) as f32)
}

/// The squared error that one bit is worth, in squared steps.
pub(super) const LAMBDA: f32 = 0.14;

/// What chroma's squared error counts for. It is more than its finer step alone would say, as there is less of it.
pub(super) fn chroma_weight(offset: i8) -> f32 {
    exp2(f32::from(-offset) / 3.0)
}

/// All that decisions need to know of one coarseness.
#[derive(Debug, Clone, Copy)]
pub(super) struct Step {
    pub(super) coarseness: i8,
    /// Luma's and chroma's.
    pub(super) quantisers: [Quantiser; 2],
    /// The luma step, in samples.
    pub(super) size: f32,
    /// The squared error, and the SATD, that one bit is worth.
    pub(super) lambda: f32,
    pub(super) guide_lambda: f32,
    /// What chroma's squared error counts for.
    pub(super) chroma_weight: f32,
}

/// A frame's steps, by coarseness.
#[derive(Debug, Clone)]
pub(super) struct Steps([Step; 16]);

impl Steps {
    pub(super) fn new(level: f32, header: &SliceHeader, depth: u32) -> Self {
        Self(std::array::from_fn(|index| {
            let coarseness = index as i8 - 8;
            let squared =
                squared_step((level + 4.0 * f32::from(coarseness)).clamp(0.0, COARSEST + 8.0), depth);
            Step {
                coarseness,
                quantisers: [0, 1].map(|channel| header.quantiser(channel, coarseness)),
                size: squared.sqrt(),
                lambda: LAMBDA * squared,
                guide_lambda: 0.45 * squared.sqrt(),
                chroma_weight: chroma_weight(header.chroma_offset),
            }
        }))
    }

    /// Values out of range give the nearest step.
    #[inline]
    pub(super) fn at(&self, coarseness: i32) -> &Step {
        &self.0[(coarseness + 8).clamp(0, 15) as usize]
    }
}
