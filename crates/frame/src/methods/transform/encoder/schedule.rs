//! Where a frame stands among key frames and refreshes, and what follows from that.

use std::num::NonZeroU32;
use std::time::Instant;

use polyadic_core_math::Layout;

use super::effort::Effort;
use super::plan::Outlook;
use crate::methods::Job;
use crate::stream::FrameKind;
use crate::{EncoderConfig, Speed};

/// By turns, the levels that a frame adds to the base. A fine frame now and then serves those after it.
const CASCADE: [f32; 8] = [-6.0, 1.0, 1.0, 1.0, -3.5, 1.0, 1.0, 1.0];
/// A bucket of fewer frames than this has no room for a cascade.
const CASCADE_ROOM: usize = 4;
const ANCHOR_PERIOD: u64 = 64;
/// For how many frames to search less, after one that nearly ran out of time.
const HURRIED_FRAMES: u32 = 8;

#[derive(Debug)]
pub(super) struct Schedule {
    keyint: Option<NonZeroU32>,
    refresh: Option<NonZeroU32>,
    speed: Speed,
    chroma_offset: i8,
    /// The frames since the last key frame, if there has been one.
    phase: Option<u64>,
    /// The same since the last key frame or start of a refresh.
    since_opening: u64,
    hurried: u32,
}

impl Schedule {
    pub(super) fn new(config: &EncoderConfig, layout: Layout) -> Self {
        let EncoderConfig { keyint, refresh, speed, .. } = *config;
        // Chroma is cheap and a blotch in it is plain to see. At full resolution it has four times the samples.
        let chroma_offset =
            if speed == Speed::Fast || matches!(layout, Layout::Rgb | Layout::Yuv444) { 0 } else { -2 };
        Self { keyint, refresh, speed, chroma_offset, phase: None, since_opening: 0, hurried: 0 }
    }

    /// The most frames that a refresh may take in place of a key frame.
    pub(super) fn longest_sweep(&self) -> u32 {
        self.keyint.map_or(1, |frames| frames.get() - frames.get() / 8)
    }

    /// Moves on to the next frame.
    pub(super) fn advance(&mut self, job: &Job) -> Outlook {
        let first = self.phase.is_none();
        let phase = self.phase.filter(|_| job.kind != FrameKind::Key).map_or(0, |phase| phase + 1);
        self.phase = Some(phase);
        self.since_opening = if job.kind == FrameKind::Predicted { self.since_opening + 1 } else { 0 };
        let until_key = self
            .keyint
            .map_or(u32::MAX, |frames| u64::from(frames.get() - 1).saturating_sub(self.since_opening) as u32);
        let cramped = job.allowance.pace.is_some_and(|pace| pace.capacity / CASCADE_ROOM < pace.per_frame);
        let even = cramped || job.floor_mse.is_some() || until_key < 3;
        Outlook {
            kind: job.kind,
            phase,
            horizon: self.refresh.map_or(until_key, |frames| frames.get() / 2),
            first,
            cascade: if even { 0.0 } else { CASCADE[(phase % 8) as usize] },
            anchor: phase.is_multiple_of(ANCHOR_PERIOD),
            chroma_offset: self.chroma_offset,
            effort: Effort::new(if self.hurried > 0 { Speed::Fast } else { self.speed }),
        }
    }

    /// Notes that a frame which had from `start` to `deadline` is done.
    pub(super) fn note_time(&mut self, [start, deadline]: [Instant; 2]) {
        let close = start.elapsed() > deadline.saturating_duration_since(start) / 10 * 7;
        self.hurried = if close { HURRIED_FRAMES } else { self.hurried.saturating_sub(1) };
    }
}
