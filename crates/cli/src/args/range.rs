//! A part of a `.pav` file, by frames or by time.

use std::time::Duration;

use anyhow::{Result, anyhow};
use clap::Args;
use polyadic_media::{Playback, StoredFrame};

use super::values;

#[derive(Debug, Default, Args)]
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
    /// Stop after this much playing time
    #[arg(long, value_name = "TIME", value_parser = values::duration, conflicts_with_all = ["frames", "start"])]
    duration: Option<Duration>,
}

impl RangeArgs {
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
