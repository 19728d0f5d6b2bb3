//! Rate control: the QP of each frame and macroblock under a cap, a bit rate or a floor on PSNR.
//!
//! Analysis estimates a *complexity* for each macroblock at a given QP, and rate control learns how
//! many bytes a unit of it takes. So a QP is chosen before anything is coded.
//!
//! | module | scale | job |
//! |---|---|---|
//! | `steering` | the stream | moves the base QP slowly to meet a bit rate, so that quality stays even |
//! | `runs` | the stream | the same when looking ahead, run by run |
//! | here | a frame | raises the QP by bisection if the frame would not fit |
//! | `floor` | a frame | searches for the QP that holds a floor on PSNR |
//! | `bands` | a band | shares the frame's bytes out |
//! | `macroblock` | a macroblock | corrects the QP as the real sizes come in |

mod bands;
mod floor;
mod macroblock;
mod runs;
mod steering;
#[cfg(test)]
mod tests;

use std::num::NonZeroU32;
use std::ops::Range;

use polyadic_ratecontrol::{Bisection, Outcome, Target};

pub(super) use self::bands::Shares;
pub(super) use self::floor::PsnrFloor;
pub(super) use self::macroblock::{MacroblockRate, Share, Usage};
pub(super) use self::runs::{Activity, RunRate};
use self::steering::Steering;
use super::gop::KEY_QP_BONUS;
use super::math::{exp2, log2};
use super::qp::{MAX_QP, OCTAVE};
use crate::methods::Allowance;
use crate::methods::transform::macroblock::PictureType;

/// The base QP at which even a key frame, with its bonus, has the coarsest step.
const HIGHEST_BASE_QP: f32 = MAX_QP + 2.0 * OCTAVE;
/// Bisection runs on halves of a QP.
const HALVES: f32 = 2.0;
/// A frame aims at this share of a hard limit, which leaves room for the estimate's error.
const LIMIT_MARGIN: f32 = 0.92;
/// The QPs that halve a key frame's bytes.
const KEY_QPS_PER_HALVING: f32 = 9.0;
/// A refresh in place of a key frame takes so many times the frames that could carry its bytes alone.
const REFRESH_DILUTION: f32 = 6.0;
/// Bytes for a unit of complexity in predicted and in key frames: typical values to start from, and the bounds.
const FIRST_BYTES_PER_UNIT: [f32; 2] = [0.06, 0.11];
const BYTES_PER_UNIT: (f32, f32) = (0.002, 2.0);
/// The old estimate counts as this much complexity against a new key frame, and as so much plus a
/// share of its own against a predicted one, which says less about the next.
const KEY_PRIOR: f32 = 100.0;
const PREDICTED_PRIOR: (f32, f32) = (300.0, 0.5);

/// A macroblock's complexity: in proportion to the bits that coding away `sse` takes at this step.
#[inline]
pub(super) fn complexity(sse: f32, step: f32) -> f32 {
    /// The fixed cost of a mode; and a Gaussian source's rate-distortion curve, fitted to real macroblocks.
    const MODE: f32 = 2.0;
    const PER_OCTAVE: f32 = 64.0;
    const KNEE: f32 = 48.0;
    MODE + PER_OCTAVE * log2(1.0 + sse / (KNEE * step * step))
}

/// What rate control has decided for a frame.
#[derive(Debug, Clone, Copy)]
pub(super) struct RatePlan {
    pub(super) base_qp: f32,
    /// The base QP that the frame would have had with room to spare.
    pub(super) wanted_qp: f32,
    /// How many QPs were sized.
    pub(super) trials: u32,
    target_bytes: f32,
    bytes_per_unit: f32,
}

impl RatePlan {
    /// That of a frame whose QP is not steered.
    pub(super) fn fixed(base_qp: f32) -> Self {
        Self { base_qp, wanted_qp: base_qp, trials: 1, target_bytes: 0.0, bytes_per_unit: 1.0 }
    }
}

#[derive(Debug)]
pub(super) struct RateControl {
    bisection: Bisection,
    steering: Steering,
    /// In predicted frames and in key frames.
    bytes_per_unit: [f32; 2],
    /// The last key frame's base QP, and its bytes at that QP had nothing held it back.
    last_key: (f32, f32),
}

impl RateControl {
    pub(super) fn new(base_qp: f32, keyint: Option<NonZeroU32>) -> Self {
        Self {
            bisection: Bisection::new(0..=(HALVES * HIGHEST_BASE_QP) as u32),
            steering: Steering::new(base_qp, keyint),
            bytes_per_unit: FIRST_BYTES_PER_UNIT,
            last_key: (base_qp, 0.0),
        }
    }

    /// Over how many frames to spread a refresh, if a key frame would fit only at a QP coarser than
    /// that of moving things. It would then show as a pulse.
    pub(super) fn refresh_instead_of_key(&self, allowance: Allowance) -> Option<u32> {
        let (qp, bytes) = self.last_key;
        let bytes = bytes * exp2((qp - self.steering.base_qp() - KEY_QP_BONUS) / KEY_QPS_PER_HALVING);
        let limit = allowance.limit.filter(|&limit| bytes > limit as f32)?;
        let per_frame = allowance.vbv.map_or(limit, |vbv| vbv.per_frame.min(limit)).max(1);
        Some((REFRESH_DILUTION * bytes / per_frame as f32) as u32)
    }

    /// Chooses a frame's base QP. `qps` runs from the one that the quality asks for to the highest
    /// that a floor allows, and `complexity` gives the frame's at a base QP.
    pub(super) fn plan(
        &mut self,
        kind: PictureType,
        qps: Range<f32>,
        allowance: Allowance,
        mut complexity: impl FnMut(f32) -> f32,
    ) -> RatePlan {
        let bytes_per_unit = self.bytes_per_unit[usize::from(kind == PictureType::Key)];
        let Some(limit) = allowance.limit.map(|limit| limit as f32) else {
            return RatePlan::fixed(qps.start);
        };
        let (wanted_qp, most_bytes) = match &allowance.vbv {
            Some(vbv) => self.steering.steer(kind, qps, vbv, limit),
            None => (qps.start, limit),
        };
        let target_bytes = (limit * LIMIT_MARGIN).min(most_bytes);
        let mut plan = RatePlan { base_qp: wanted_qp, wanted_qp, trials: 1, target_bytes, bytes_per_unit };
        if complexity(wanted_qp) * bytes_per_unit > target_bytes {
            let qp_of = |halves: u32| (halves as f32 / HALVES).max(wanted_qp);
            let mut codec =
                |halves: u32| Outcome::new((complexity(qp_of(halves)) * bytes_per_unit) as u64, 0);
            let found = self.bisection.search(&mut codec, Target::budget(target_bytes as u64));
            plan.base_qp = qp_of(found.settings());
            plan.trials += found.trials();
        }
        plan
    }

    /// Learns from a frame that was coded by `plan`.
    pub(super) fn learn(&mut self, kind: PictureType, plan: &RatePlan, allowance: Allowance, usage: Usage) {
        if allowance.limit.is_none() {
            return;
        }
        let key = kind == PictureType::Key;
        let estimate = &mut self.bytes_per_unit[usize::from(key)];
        let prior =
            if key { KEY_PRIOR } else { PREDICTED_PRIOR.0 + usage.coded_complexity * PREDICTED_PRIOR.1 };
        *estimate = usage.bytes_per_unit(*estimate, prior).clamp(BYTES_PER_UNIT.0, BYTES_PER_UNIT.1);
        if key {
            self.last_key = (plan.base_qp, usage.complexity * *estimate);
        }
        self.steering.learn(kind, plan, allowance.vbv, usage.bytes);
    }
}
