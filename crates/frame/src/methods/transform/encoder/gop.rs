//! Where a zero-delay frame stands in its group of pictures, and the parameters that follow from that.

use std::num::NonZeroU32;
use std::time::Instant;

use polyadic_core_math::PictureFormat;

use super::deadline::Deadline;
use super::frame::FrameParams;
use super::preset::Preset;
use super::qp::persistence_bonus;
use crate::methods::Job;
use crate::methods::transform::features;
use crate::methods::transform::macroblock::{Macroblock, PictureType};
use crate::stream::{Features, FrameKind, PictureTag};
use crate::{EncoderConfig, Speed};

/// The most that a key frame's QP lies below the base. Refinement takes static areas further.
pub(super) const KEY_QP_BONUS: f32 = 13.0;
/// A scene cut is a frame of which more than the second share is new, after one with less than the first.
/// The most that its QP lies below the base allows for the new scene being only a flash.
const CUT_SHARES: (f32, f32) = (0.3, 0.6);
const CUT_QP_BONUS: f32 = 10.0;
/// A fine frame now and then is a good reference for those after it. These QP offsets repeat from each key frame on.
const OFFSETS: [f32; 8] = [-6.0, 1.5, -1.0, 1.5, -3.5, 1.5, -1.0, 1.5];
/// The offsets shrink by this slope, within these factors, towards a stream in which this share of what changes needs a residual.
const DEPTH_SLOPE: f32 = 2.2;
const DEPTHS: (f32, f32) = (0.2, 1.2);
const FLAT_SHARE: f32 = 0.62;
/// A VBV buffer of fewer frames than this has no room for the fine frames.
const BUFFER_FOR_OFFSETS: usize = 4;
/// So close before a key frame, a fine frame would serve too few others.
const FRAMES_FOR_OFFSETS: u32 = 3;
/// How often the background takes in macroblocks that never come to rest, in frames.
pub(super) const BACKGROUND_PERIOD: u64 = 64;
/// For how many frames to use the fastest preset, after one that nearly ran out of time.
const HURRIED_FRAMES: u32 = 8;

#[derive(Debug)]
pub(super) struct Gop {
    keyint: Option<NonZeroU32>,
    refresh: Option<NonZeroU32>,
    speed: Speed,
    format: PictureFormat,
    features: Features,
    /// The frames since the last key frame, if there has been one.
    since_key: Option<u64>,
    /// The same since the last key frame or start of a refresh.
    since_opening: u64,
    hurried: u32,
    /// The share of the last frame that showed something new.
    upset: f32,
    /// Fading counts of the quarters that have changed, and of those among them that needed a residual.
    quarters: (f32, f32),
}

impl Gop {
    pub(super) fn new(config: &EncoderConfig, format: PictureFormat) -> Self {
        let EncoderConfig { keyint, refresh, speed, .. } = *config;
        Self {
            keyint,
            refresh,
            speed,
            format,
            features: features(config),
            since_key: None,
            since_opening: 0,
            hurried: 0,
            upset: 1.0,
            quarters: (0.0, 0.0),
        }
    }

    pub(super) fn set_speed(&mut self, speed: Speed) {
        self.speed = speed;
    }

    /// The most frames that a refresh may take in place of a key frame, so that it ends before the next is due.
    pub(super) fn longest_refresh(&self) -> u32 {
        self.keyint.map_or(1, |frames| frames.get() - frames.get() / 8)
    }

    /// Moves on to the next frame.
    pub(super) fn advance(&mut self, job: &Job) -> FrameParams {
        let (first, key) = (self.since_key.is_none(), job.kind == FrameKind::Key);
        let since_key = self.since_key.filter(|_| !key).map_or(0, |frames| frames + 1);
        self.since_key = Some(since_key);
        self.since_opening = if job.kind == FrameKind::Predicted { self.since_opening + 1 } else { 0 };
        let until_key = self
            .keyint
            .map_or(u32::MAX, |frames| u64::from(frames.get() - 1).saturating_sub(self.since_opening) as u32);
        let horizon = self.refresh.map_or(until_key, |frames| frames.get() / 2);
        let cramped = job.allowance.vbv.is_some_and(|vbv| vbv.capacity / BUFFER_FOR_OFFSETS < vbv.per_frame);
        let qp_offset = if key {
            -persistence_bonus(horizon).min(KEY_QP_BONUS)
        } else if cramped || job.floor_mse.is_some() || until_key < FRAMES_FOR_OFFSETS {
            0.0
        } else {
            self.depth_of_pattern() * OFFSETS[(since_key % OFFSETS.len() as u64) as usize]
        };
        let speed = if self.hurried > 0 { Speed::Fast } else { self.speed };
        let preset = if key { Preset::for_key(speed) } else { Preset::of(speed) };
        FrameParams {
            since_key,
            horizon,
            first,
            renew_background: since_key.is_multiple_of(BACKGROUND_PERIOD),
            allowance: job.allowance,
            slice_limit: job.slice_limit,
            deadline: job.deadline.map(|end| Deadline::new(Instant::now(), end)),
            qp_offset,
            ..FrameParams::new(
                PictureType::of(job.kind, PictureTag::IN_ORDER),
                self.features,
                preset,
                self.format,
                self.speed,
            )
        }
    }

    /// The factor on the QP offsets. Where prediction is poor, little of a fine frame reaches those after it.
    fn depth_of_pattern(&self) -> f32 {
        let share = self.quarters.1 / (self.quarters.0 + 1.0);
        ((FLAT_SHARE - share) * DEPTH_SLOPE).clamp(DEPTHS.0, DEPTHS.1)
    }

    /// Notes the macroblocks of a predicted frame that were not skipped.
    pub(super) fn note_coded<'a>(&mut self, macroblocks: impl Iterator<Item = &'a Macroblock>) {
        let fade = 1.0 - 1.0 / OFFSETS.len() as f32 / 2.0;
        self.quarters = (self.quarters.0 * fade, self.quarters.1 * fade);
        // One with a finer QP than the frame's is a refinement, which says nothing of prediction.
        for macroblock in macroblocks.filter(|macroblock| macroblock.qp_delta >= 0) {
            self.quarters =
                (self.quarters.0 + 4.0, self.quarters.1 + macroblock.coded[0].count_ones() as f32);
        }
    }

    /// Notes the share of a frame that shows something new. A scene cut is coded as finely as a key frame would be, since
    /// the frames after it rest on it. It stays a predicted frame, so key frames keep to their grid and the background survives.
    pub(super) fn note_change(&mut self, params: &mut FrameParams, job: &Job, upset: f32) {
        let is_cut = std::mem::replace(&mut self.upset, upset) < CUT_SHARES.0 && upset > CUT_SHARES.1;
        if is_cut && !params.is_key() && job.floor_mse.is_none() {
            params.qp_offset = -persistence_bonus(params.horizon).min(CUT_QP_BONUS);
        }
    }

    /// Notes that a frame with a deadline was done at `now`.
    pub(super) fn note_time(&mut self, deadline: Deadline, now: Instant) {
        self.hurried = if deadline.is_near(now) { HURRIED_FRAMES } else { self.hurried.saturating_sub(1) };
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use polyadic_core_math::{BitDepth, Layout};

    use super::*;
    use crate::ClipInfo;
    use crate::methods::Allowance;

    #[test]
    fn a_frame_that_nearly_ran_out_of_time_hurries_the_next_eight() {
        let format = PictureFormat::new(16, 16, Layout::Grey, BitDepth::EIGHT).unwrap();
        let mut gop = Gop::new(&EncoderConfig::new(ClipInfo::new(format)), format);
        let (start, kind, allowance) = (Instant::now(), FrameKind::Predicted, Allowance::default());
        let job = Job { number: 0, kind, allowance, slice_limit: None, floor_mse: None, deadline: None };
        let deadline = Deadline::new(start, start + Duration::from_millis(100));
        let hurried = [69, 71, 9, 9, 9, 9, 9, 9, 9, 9].map(|spent| {
            gop.note_time(deadline, start + Duration::from_millis(spent));
            std::ptr::eq(gop.advance(&job).preset, Preset::of(Speed::Fast))
        });
        assert_eq!(hurried, [false, true, true, true, true, true, true, true, true, false]);
    }
}
