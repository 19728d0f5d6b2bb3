//! What each speed tries.

use crate::Speed;

pub(crate) fn tune(index: usize, default: f32) -> f32 {
    static ALL: std::sync::OnceLock<[f32; 100]> = std::sync::OnceLock::new();
    let all = ALL.get_or_init(|| {
        std::array::from_fn(|at| {
            std::env::var(format!("T{at}")).map_or(f32::NAN, |v| v.parse().unwrap_or(f32::NAN))
        })
    });
    if all[index].is_nan() { default } else { all[index] }
}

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
    /// How many times a vector follows the slopes.
    pub(super) refinements: usize,
    /// Predictions within this factor of the best guide are coded on trial.
    pub(super) shortlist: f32,
    /// A quarter with less squared error, in squared steps, is not transformed.
    pub(super) flat_below: f32,
    /// A coefficient under this many steps is 0 without a thought.
    pub(super) dead_zone: f32,
    pub(super) smoothing: u8,
}

impl Effort {
    pub(super) fn new(speed: Speed) -> Self {
        let effort = Self::base(speed);
        Self {
            speed,
            calm_bits: tune(0, effort.calm_bits),
            refine_bits: tune(9, effort.refine_bits),
            good_enough: tune(1, effort.good_enough),
            split_above: tune(2, effort.split_above),
            intra_above: tune(3, effort.intra_above),
            refinements: tune(4, effort.refinements as f32) as usize,
            shortlist: tune(5, effort.shortlist),
            flat_below: tune(6, effort.flat_below),
            dead_zone: tune(7, effort.dead_zone),
            smoothing: tune(8, effort.smoothing.into()) as u8,
        }
    }

    fn base(speed: Speed) -> Self {
        match speed {
            Speed::Fast => Self {
                speed,
                calm_bits: 60.0,
                refine_bits: 200.0,
                good_enough: 60.0,
                split_above: f32::INFINITY,
                intra_above: 120.0,
                refinements: 1,
                shortlist: 1.0,
                flat_below: 4.0,
                dead_zone: 0.72,
                smoothing: 0,
            },
            Speed::Medium => Self {
                speed,
                calm_bits: 8.0,
                refine_bits: 64.0,
                good_enough: 25.0,
                split_above: 60.0,
                intra_above: 20.0,
                refinements: 2,
                shortlist: 1.05,
                flat_below: 1.4,
                dead_zone: 0.64,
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
                shortlist: 1.25,
                flat_below: 1.0,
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
