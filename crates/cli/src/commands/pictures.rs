//! The loop that `decode`, `play` and `verify` share.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Result, anyhow};
use polyadic_frame::ClipInfo;
use polyadic_media::{ArchivePlayback, ArchivedFrame, Metadata, Playback, PlayedFrame};

use crate::args::{Global, RangeArgs};
use crate::outcome::{Named, Outcome};
use crate::progress::Progress;
use crate::signals;
use crate::units::date;

pub(super) fn is_archive(name: &Path) -> bool {
    name.as_os_str() != "-" && name.is_dir()
}

enum Frames {
    File(Box<Playback>),
    Archive(Box<ArchivePlayback>),
}

/// A range of a `.pav` file or of an archive, ready to decode.
pub(super) struct Pictures<'a> {
    name: &'a Path,
    frames: Frames,
    range: RangeArgs,
    expected: Option<u64>,
    is_file: bool,
    stop: Arc<AtomicBool>,
}

impl<'a> Pictures<'a> {
    pub(super) fn open(name: &'a Path, range: &RangeArgs, global: &Global) -> Result<Self> {
        let stop = Arc::default();
        if is_archive(name) {
            let frames = Frames::Archive(range.open_archive(name, global).reading(name)?.into());
            return Ok(Self { name, frames, range: *range, expected: None, is_file: true, stop });
        }
        let mut reader = global.open_pav(name)?;
        let range = range.within(&mut reader).reading(name)?;
        let total = if Progress::is_shown(global) { reader.indexed_frames().reading(name)? } else { None };
        let is_file = reader.can_seek();
        let mut playback = Playback::new(reader, global.simd).reading(name)?;
        if !range.starts_at_once() {
            range.seek(&mut playback).reading(name)?;
        }
        let expected = total.map(|total| total.saturating_sub(playback.position()).min(range.frames()));
        Ok(Self { name, frames: Frames::File(playback.into()), range, expected, is_file, stop })
    }

    /// Lets Ctrl-C end the frames, so that the output can be finished. On a pipe, which may stall, it ends the process.
    pub(super) fn stop_on_signal(&mut self) -> Result<()> {
        if self.is_file {
            self.stop = signals::stop_flag()?;
        }
        Ok(())
    }

    /// The index of the next frame. An archive's range counts from 0.
    pub(super) fn position(&self) -> u64 {
        match &self.frames {
            Frames::File(playback) => playback.position(),
            Frames::Archive(_) => 0,
        }
    }

    pub(super) fn metadata(&mut self) -> Result<Metadata> {
        match &mut self.frames {
            Frames::File(playback) => playback.metadata(),
            Frames::Archive(playback) => playback.metadata(),
        }
        .reading(self.name)
    }

    pub(super) fn clip(&self) -> ClipInfo {
        match &self.frames {
            Frames::File(playback) => *playback.stream_header().clip(),
            Frames::Archive(playback) => *playback.stream_header().clip(),
        }
    }

    /// Hands over each frame with its time since the first, and returns how many there were.
    pub(super) fn for_each(
        &mut self,
        global: &Global,
        mut take: impl FnMut(&PlayedFrame<'_>, u64) -> Result<()>,
    ) -> Result<u64> {
        let (clip, progress) = (self.clip(), Progress::new(global, self.expected));
        let (mut frames, mut first, mut least) = (0, None, 0);
        while frames < self.range.frames() {
            match &mut self.frames {
                Frames::File(playback) => {
                    let frame = playback.read().reading(self.name)?;
                    let Some(frame) = frame.filter(|frame| !self.range.ends_before(frame.stored)) else {
                        break;
                    };
                    let timestamp = frame.timestamp(&clip);
                    take(&frame, timestamp.saturating_sub(*first.get_or_insert(timestamp)))?;
                }
                Frames::Archive(playback) => {
                    let Some(ArchivedFrame { frame, time, elapsed, .. }) =
                        playback.read().reading(self.name)?
                    else {
                        break;
                    };
                    // A later segment may have finer ticks than the first.
                    let timestamp = clip.timestamp_at(elapsed).max(least);
                    least = timestamp.saturating_add(1);
                    take(&frame, timestamp).map_err(|error| match frame.picture.format() {
                        format if format == clip.format => error,
                        format => error.context(format!(
                            "at {} the pictures become {format}, so decode from there apart",
                            date(time).unwrap_or_default()
                        )),
                    })?;
                }
            }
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
        let outcome = match &self.frames {
            Frames::File(playback) => Outcome::of(self.name, playback.damage()),
            Frames::Archive(playback) => Outcome::of(self.name, &playback.damage()),
        };
        if self.stop.load(Ordering::Relaxed) {
            return Err(anyhow!("interrupted after {frames} frames")).reading(self.name);
        }
        Ok(outcome)
    }
}
