//! The loop that `decode`, `play` and `verify` share.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Result, anyhow};
use polyadic_frame::ClipInfo;
use polyadic_media::{Metadata, Playback, PlayedFrame};

use crate::args::{Global, RangeArgs};
use crate::outcome::{Named, Outcome};
use crate::progress::Progress;
use crate::signals;

/// A range of a `.pav` file, ready to decode.
pub(super) struct Pictures<'a> {
    name: &'a Path,
    playback: Playback,
    range: &'a RangeArgs,
    expected: Option<u64>,
    is_file: bool,
    stop: Arc<AtomicBool>,
}

impl<'a> Pictures<'a> {
    pub(super) fn open(name: &'a Path, range: &'a RangeArgs, global: &Global) -> Result<Self> {
        let mut reader = global.open_pav(name)?;

        let total = if Progress::is_shown(global) { reader.indexed_frames().reading(name)? } else { None };
        let is_file = reader.can_seek();
        let mut playback = Playback::new(reader, global.simd).reading(name)?;
        if !range.starts_at_once() {
            range.seek(&mut playback).reading(name)?;
        }
        let expected = total.map(|total| total.saturating_sub(playback.position()).min(range.frames()));

        Ok(Self { name, playback, range, expected, is_file, stop: Arc::default() })
    }

    /// Lets Ctrl-C end the frames, so that the output can be finished. On a pipe, which may stall, it ends the process.
    pub(super) fn stop_on_signal(&mut self) -> Result<()> {
        if self.is_file {
            self.stop = signals::stop_flag()?;
        }
        Ok(())
    }

    /// The index of the next frame.
    pub(super) fn position(&self) -> u64 {
        self.playback.position()
    }

    pub(super) fn metadata(&mut self) -> Result<Metadata> {
        self.playback.metadata().reading(self.name)
    }

    pub(super) fn clip(&self) -> ClipInfo {
        *self.playback.stream_header().clip()
    }

    /// Hands over each frame with its time since the first, and returns how many there were.
    pub(super) fn for_each(
        &mut self,
        global: &Global,
        mut take: impl FnMut(&PlayedFrame<'_>, u64) -> Result<()>,
    ) -> Result<u64> {
        let (clip, progress) = (self.clip(), Progress::new(global, self.expected));
        let (mut frames, mut first) = (0, None);
        while frames < self.range.frames()
            && let Some(frame) = self.playback.read().reading(self.name)?
            && !self.range.ends_before(frame.stored)
        {
            let timestamp = frame.timestamp(&clip);
            take(&frame, timestamp.saturating_sub(*first.get_or_insert(timestamp)))?;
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
