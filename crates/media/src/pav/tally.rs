//! Counts frames and playing time, in the same way for a writer and a reader.

use std::time::Duration;

use polyadic_frame::ClipInfo;
use polyadic_frame::stream::{FrameHeader, FrameKind};

/// No frame's record is shorter.
const SMALLEST_RECORD: u64 = 7;
/// How many frames may go missing without leaving a byte behind. A larger jump is a new numbering.
const LONGEST_TRACELESS_GAP: u64 = 250;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Tally {
    pub(super) frames: u64,
    /// The playing time at which the last frame ends.
    pub(super) end: Duration,
    /// The number that the next frame should have; unknown at the start of a recording.
    pub(super) next_number: Option<u64>,
    /// The first frame of this recording: its own time, and its playing time.
    origin: Option<(Duration, Duration)>,
}

impl Tally {
    /// The tally before a recording that follows `frames` frames and `end` of playing time.
    pub(super) fn after(frames: u64, end: Duration) -> Self {
        Self { frames, end, ..Self::default() }
    }

    /// Counts a frame, and returns its playing time.
    pub(super) fn count(&mut self, frame: &FrameHeader, clip: &ClipInfo) -> Duration {
        let time = clip.time_of(frame.timestamp(clip));
        let (first, start) = *self.origin.get_or_insert((time, self.end));
        let elapsed = start.saturating_add(time.saturating_sub(first));
        self.end = elapsed.saturating_add(clip.duration_of(1));
        (self.frames, self.next_number) = (self.frames.saturating_add(1), frame.number().checked_add(1));
        elapsed
    }

    /// How many frames are missing before this one, which came after `unread` bytes that were no record.
    pub(super) fn missing_before(&self, frame: &FrameHeader, unread: u64) -> u64 {
        // Whole groups may be left out on purpose.
        if unread == 0 && frame.kind() == FrameKind::Key {
            return 0;
        }
        let gap = self.next_number.and_then(|next| frame.number().checked_sub(next));
        plausible(gap.unwrap_or(0), unread)
    }
}

/// `missing` frames, if `unread` bytes can account for them; else none.
pub(super) fn plausible(missing: u64, unread: u64) -> u64 {
    if missing <= unread / SMALLEST_RECORD + LONGEST_TRACELESS_GAP { missing } else { 0 }
}

/// Whether `elapsed` is before `time`, which the user may have rounded to a microsecond.
pub(super) fn is_before(elapsed: Duration, time: Duration) -> bool {
    elapsed.saturating_add(Duration::from_micros(1)) < time
}
