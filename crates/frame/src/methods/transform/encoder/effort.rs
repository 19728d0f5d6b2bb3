//! What each speed tries.

use crate::Speed;

/// Thresholds on SATD are in steps for a whole macroblock; those on squared error are in bits' worth.
#[derive(Debug, Clone, Copy)]
pub(super) struct Effort {
    pub(super) speed: Speed,
    /// A macroblock whose error has grown by less is still, and is not looked at.
    pub(super) calm_bits: f32,
    /// One that stands still is refined only if it is further than this from its mean.
    pub(super) refine_bits: f32,
    /// A prediction with less SATD is not searched further.
    pub(super) good_enough: f32,
    /// One with more is split, or tried as intra.
    pub(super) split_above: f32,
    pub(super) intra_above: f32,
    /// How many times a vector follows the slopes, and then tries the quarter samples beside it.
    pub(super) refinements: usize,
    pub(super) polishes: usize,
    /// Predictions within this factor of the best guide are coded on trial.
    pub(super) shortlist: f32,
    /// A quarter with less squared error, in squared steps, is not transformed.
    pub(super) flat_below: f32,
    /// A macroblock with more is transformed only by quarters.
    pub(super) busy_above: f32,
    /// A coefficient under this many steps is 0 without a thought.
    pub(super) dead_zone: f32,
    pub(super) smoothing: u8,
}

impl Effort {
    pub(super) fn new(speed: Speed) -> Self {
        match speed {
            Speed::Fast => Self {
                speed,
                calm_bits: 35.0,
                refine_bits: 120.0,
                good_enough: 45.0,
                split_above: f32::INFINITY,
                intra_above: 80.0,
                refinements: 1,
                polishes: 0,
                shortlist: 1.0,
                flat_below: 3.0,
                busy_above: 12.0,
                dead_zone: 0.8,
                smoothing: 0,
            },
            Speed::Medium => Self {
                speed,
                calm_bits: 14.0,
                refine_bits: 64.0,
                good_enough: 32.0,
                split_above: 85.0,
                intra_above: 30.0,
                refinements: 2,
                polishes: 0,
                shortlist: 1.0,
                flat_below: 2.5,
                busy_above: 35.0,
                dead_zone: 0.74,
                smoothing: 7,
            },
            Speed::Slow => Self {
                speed,
                calm_bits: 3.0,
                refine_bits: 48.0,
                good_enough: 8.0,
                split_above: 25.0,
                intra_above: 5.0,
                refinements: 3,
                polishes: 2,
                shortlist: 1.25,
                flat_below: 1.0,
                busy_above: f32::INFINITY,
                dead_zone: 0.58,
                smoothing: 7,
            },
        }
    }

    #[inline]
    pub(super) fn fast(&self) -> bool {
        self.speed == Speed::Fast
    }

    #[inline]
    pub(super) fn slow(&self) -> bool {
        self.speed == Speed::Slow
    }
}
