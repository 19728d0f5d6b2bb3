//! Steering the base QP to a bit rate, by the state of the leaky bucket (VBV). The constants were tuned on
//! the error in mean rate and on BD-rate against a steady quality.

use std::num::NonZeroU32;
use std::ops::Range;

use super::RatePlan;
use crate::methods::Vbv;
use crate::methods::transform::encoder::math::{exp2, log2};
use crate::methods::transform::encoder::qp::MAX_QP;
use crate::methods::transform::macroblock::PictureType;

/// The QPs that halve a predicted frame's bytes.
const QPS_PER_HALVING: f32 = 6.0;
/// The most that the base QP moves from one frame to the next.
const LARGEST_MOVE: f32 = 4.0;
/// The share of the rate that may go unused without being made up for.
const FORGIVEN_IDLENESS: f32 = 0.004;
/// The bucket is kept this many frames full, so that a small frame does not leave the link idle.
const CUSHION_FRAMES: f32 = 2.0;
/// Making up for idle time fills no more than this share of the bucket.
const FULLEST: f32 = 0.6;
/// An error in the bucket's level is corrected over as many frames as the bucket holds, within these bounds.
const CORRECTION_FRAMES: (f32, f32) = (2.0, 20.0);
/// The target size stays within these multiples of an even share.
const TARGET_SHARES: (f32, f32) = (0.25, 2.0);
/// A key frame may take this share of the bytes until the next, but within so many frames' worth.
const KEY_SHARE: f32 = 0.5;
const KEY_FRAMES: (f32, f32) = (1.5, 24.0);
/// A predicted frame may take so many times its target, plus this share of the bucket's room.
const BURST: (f32, f32) = (1.3, 0.3);
/// After the first key frame, which the bucket held back, the QP starts this much finer.
const START_BONUS: f32 = 6.0;
/// A key frame is paid off within this share of the interval, and with at least so much of each frame.
const REPAYMENT: (f32, f32) = (0.8, 0.18);
/// The mean size looks back over as many frames as the bucket holds, within these bounds.
const MEMORY_FRAMES: (f32, f32) = (6.0, 12.0);
/// A link with under so many frames queued is about to fall idle, and loses those bytes for good.
/// The mean then looks back over only a few frames.
const IDLE_BELOW: f32 = 1.5;
const IDLE_MEMORY: f32 = 3.0;
/// An empty frame counts as this share of an even one, so that a static spell cannot send the QP to 0 at once.
const SMALLEST_SHARE: f32 = 1.0 / 16.0;
/// Half of what a frame saved by a raised QP, up to a halving, counts as bytes that it wanted.
const HELD_BACK_SHARE: f32 = 0.5;

#[derive(Debug)]
pub(super) struct Steering {
    base_qp: f32,
    /// The bytes of a predicted frame at QP 0, by a fading mean, and how many frames are in it.
    mean_bytes: f32,
    frames: f32,
    /// What is still owed for the last key frame, which is paid off slowly.
    debt: f32,
    /// The frames expected between key frames, which a caller may ask for at its own pace, and those since the last.
    interval: f32,
    since_key: Option<u32>,
}

impl Steering {
    pub(super) fn new(base_qp: f32, keyint: Option<NonZeroU32>) -> Self {
        let interval = keyint.map_or(f32::MAX, |frames| frames.get() as f32);
        Self { base_qp, mean_bytes: 0.0, frames: 0.0, debt: 0.0, interval, since_key: None }
    }

    /// The base QP that the last frame was steered to.
    pub(super) fn base_qp(&self) -> f32 {
        self.base_qp
    }

    /// The mean size that brings the bucket to the level at which the rate is met.
    fn target_bytes(&self, vbv: &Vbv) -> f32 {
        let (per_frame, capacity, level) = (vbv.per_frame as f32, vbv.capacity as f32, vbv.fullness as f32);
        let idle = (vbv.credit as f32 + level - FORGIVEN_IDLENESS * per_frame * vbv.frames as f32).max(0.0);
        let room = (capacity - per_frame).max(0.0);
        let wanted = (idle + CUSHION_FRAMES * per_frame + self.debt).min((room * FULLEST).max(self.debt));
        let frames = (capacity / per_frame.max(1.0)).clamp(CORRECTION_FRAMES.0, CORRECTION_FRAMES.1);
        let target = per_frame + (wanted - level) / frames;
        target.clamp(per_frame * TARGET_SHARES.0, per_frame * TARGET_SHARES.1).max(1.0)
    }

    /// The next frame's base QP within `qps`, and the most bytes that it may take without starving those after it.
    pub(super) fn steer(&mut self, kind: PictureType, qps: Range<f32>, vbv: &Vbv, limit: f32) -> (f32, f32) {
        let (target, per_frame) = (self.target_bytes(vbv), vbv.per_frame as f32);
        if self.frames > 0.0 {
            let ideal = QPS_PER_HALVING * log2(self.mean_bytes / target);
            let near = ideal.clamp(self.base_qp - LARGEST_MOVE, self.base_qp + LARGEST_MOVE);
            self.base_qp = near.min(MAX_QP).max(qps.start);
        }
        let most_bytes = match kind {
            PictureType::Key => per_frame * (self.interval * KEY_SHARE).clamp(KEY_FRAMES.0, KEY_FRAMES.1),
            _ => target * BURST.0 + (limit - per_frame).max(0.0) * BURST.1,
        };
        (if vbv.frames == 0 { qps.start } else { self.base_qp.min(qps.end).max(qps.start) }, most_bytes)
    }

    /// Learns from a frame of `bytes`, which found the bucket in the state `vbv`.
    pub(super) fn learn(&mut self, kind: PictureType, plan: &RatePlan, vbv: Option<Vbv>, bytes: f32) {
        let (key, since_key) =
            (kind == PictureType::Key, self.since_key.map(|frames| frames.saturating_add(1)));
        self.since_key = if key { Some(0) } else { since_key };
        if key {
            self.interval = since_key.map_or(self.interval, |frames| frames as f32);
        }
        let Some(vbv) = vbv else {
            self.base_qp = plan.base_qp;
            return;
        };
        let per_frame = vbv.per_frame as f32;
        if key {
            self.debt = (bytes - per_frame).max(0.0);
            if vbv.frames == 0 {
                self.base_qp = (plan.base_qp - START_BONUS).clamp(0.0, MAX_QP);
            }
            return;
        }
        let frames_left = (self.interval * REPAYMENT.0 - self.since_key.unwrap_or(0) as f32).max(1.0);
        self.debt = (self.debt - (self.debt / frames_left).max(per_frame * REPAYMENT.1)).max(0.0);
        let memory = (vbv.capacity as f32 / per_frame.max(1.0)).clamp(MEMORY_FRAMES.0, MEMORY_FRAMES.1);
        let held_back = exp2(((plan.base_qp - plan.wanted_qp) / QPS_PER_HALVING).min(1.0) * HELD_BACK_SHARE);
        let sample = bytes.max(per_frame * SMALLEST_SHARE).max(1.0)
            * held_back
            * exp2(plan.wanted_qp / QPS_PER_HALVING);
        let idle = vbv.fullness as f32 + bytes < per_frame * IDLE_BELOW;
        self.frames = (self.frames + 1.0).min(if idle { IDLE_MEMORY } else { memory });
        self.mean_bytes += (sample - self.mean_bytes) / self.frames;
    }
}
