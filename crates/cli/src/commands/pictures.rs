//! The loop that `decode`, `play` and `verify` share.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Result, anyhow};
use polyadic_frame::{ClipInfo, Picture};
use polyadic_media::Playback;

use crate::args::{Global, RangeArgs};
use crate::outcome::{Named, Outcome};
use crate::progress::Progress;
use crate::signals;

/// A range of a `.pav` file, ready to decode.
pub(super) struct Pictures<'a> {
    name: &'a Path,
    playback: Playback,
    pub(super) range: Range<u64>,
    expected: Option<u64>,
    stop: Arc<AtomicBool>,
}

impl<'a> Pictures<'a> {
    pub(super) fn open(name: &'a Path, range: Option<&RangeArgs>, global: &Global) -> Result<Self> {
        let mut reader = global.open_pav(name)?;
        let range = range.map_or(Ok(0..u64::MAX), |range| range.resolve(&mut reader)).reading(name)?;
        let total = if Progress::is_shown(global) { reader.indexed_frames().reading(name)? } else { None };
        // A pipe may stall, and then only the signal's default action gets us out.
        let can_wait = reader.can_seek();
        let mut playback = Playback::new(reader, global.simd).reading(name)?;
        if range.start > 0
            && (playback.seek(range.start).reading(name)?.is_none() && playback.damage().is_empty())
        {
            return Err(past_the_end(range.start)).reading(name);
        }
        let expected = total.map(|total| total.min(range.end).saturating_sub(range.start));
        let stop = if can_wait { signals::stop_flag()? } else { Arc::default() };
        Ok(Self { name, playback, range, expected, stop })
    }

    pub(super) fn clip(&self) -> ClipInfo {
        *self.playback.stream_header().clip()
    }

    /// Hands over each picture with its time since the first, and returns how many there were.
    pub(super) fn for_each(
        &mut self,
        global: &Global,
        mut take: impl FnMut(&Picture, u64) -> Result<()>,
    ) -> Result<u64> {
        let (clip, progress) = (self.clip(), Progress::new(global, self.expected));
        let (mut frames, mut first) = (0, None);
        while frames < self.range.end.saturating_sub(self.range.start)
            && let Some(frame) = self.playback.read().reading(self.name)?
        {
            let timestamp = frame.timestamp(&clip);
            take(frame.picture, timestamp.saturating_sub(*first.get_or_insert(timestamp)))?;
            frames += 1;
            progress.advance();
            if self.stop.load(Ordering::Relaxed) {
                break;
            }
        }
        Ok(frames)
    }

    /// Fails if a signal ended the frames early, so that a part is not taken for the whole.
    pub(super) fn outcome(&self, frames: u64) -> Result<Outcome> {
        let outcome = Outcome::of(self.name, self.playback.damage());
        if self.stop.load(Ordering::Relaxed) {
            return Err(anyhow!("interrupted after {frames} frames")).reading(self.name);
        }
        Ok(outcome)
    }
}

pub(super) fn past_the_end(start: u64) -> anyhow::Error {
    anyhow!("the file ends before frame {start}; `polyadic info` shows its length")
}
