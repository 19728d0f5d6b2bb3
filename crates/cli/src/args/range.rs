//! A part of a `.pav` file or of an archive, by frames or by time.

use std::path::Path;
use std::time::{Duration, SystemTime};

use anyhow::{Result, anyhow};
use clap::Args;
use polyadic_media::{Archive, ArchivePlayback, Error, PavReader, Playback, StoredFrame};

use super::{Global, values};
use crate::outcome::Usage;

#[derive(Debug, Clone, Copy, Default, Args)]
#[command(next_help_heading = "Range")]
pub(crate) struct RangeArgs {
    /// The first frame, counted from 0 in file order
    #[arg(long, value_name = "N")]
    start: Option<u64>,
    /// How many frames
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    frames: Option<u64>,
    /// Start this far into the file: 90, 1:30, 10min
    #[arg(long, value_name = "TIME", value_parser = values::time, conflicts_with = "start")]
    start_time: Option<Duration>,
    /// Start at this time of day: 2026-03-01T08:00:00Z, 2026-03-01T09:00+01:00
    #[arg(long, value_name = "WHEN", value_parser = values::time_of_day, conflicts_with_all = ["start", "start_time"])]
    from: Option<SystemTime>,
    /// Stop after this much playing time
    #[arg(long, value_name = "TIME", value_parser = values::duration, conflicts_with_all = ["frames", "start"])]
    duration: Option<Duration>,
}

impl RangeArgs {
    /// The range of an archive.
    pub(crate) fn open_archive(&self, folder: &Path, global: &Global) -> Result<ArchivePlayback> {
        if self.start.is_some() {
            return Err(Usage("an archive's frames have times and no numbers; use --from".into()).into());
        }
        let archive = Archive::open(folder, global.limits())?;
        let offset = self.start_time.map(|time| archive.start().checked_add(time).ok_or_else(no_footage));
        Ok(archive.play(self.from.or(offset.transpose()?), self.duration, global.simd)?)
    }

    /// The same range of a file, with any time of day turned into playing time.
    pub(crate) fn within(&self, reader: &mut PavReader) -> Result<Self> {
        let Some(from) = self.from else { return Ok(*self) };
        let (elapsed, taken) = reader.frame_taken_at(from)?.ok_or_else(no_footage)?;
        let missed = taken.duration_since(from).unwrap_or_default();
        match self.duration.map(|length| length.saturating_sub(missed)) {
            Some(Duration::ZERO) => Err(no_footage().into()),
            duration => Ok(Self { start_time: Some(elapsed), duration, from: None, ..*self }),
        }
    }

    /// Whether the range starts with the file, so that there is no need to seek.
    pub(crate) fn starts_at_once(&self) -> bool {
        self.start.unwrap_or(0) == 0 && self.start_time.is_none()
    }

    /// Seeks to the range, and returns the frame that decoding it has to start from.
    pub(crate) fn seek(&self, playback: &mut Playback) -> Result<u64> {
        let start = self.start.unwrap_or(0);
        let (found, place) = match self.start_time {
            Some(time) => (playback.seek_time(time)?, format!("{} s", time.as_secs_f64())),
            None => (playback.seek(start)?, format!("frame {start}")),
        };
        let cause =
            playback.damage().last().map_or("`polyadic info` shows its length".into(), ToString::to_string);
        found.ok_or_else(|| anyhow!("the file ends before {place}; {cause}"))
    }

    /// The most frames that the range has.
    pub(crate) fn frames(&self) -> u64 {
        self.frames.unwrap_or(u64::MAX)
    }

    /// Whether the range's time has run out by this frame.
    pub(crate) fn ends_before(&self, frame: &StoredFrame) -> bool {
        self.duration.is_some_and(|length| {
            !frame.is_before(self.start_time.unwrap_or_default().saturating_add(length))
        })
    }
}

fn no_footage() -> Error {
    Error::NoFootage("there is no footage in that range".into())
}
