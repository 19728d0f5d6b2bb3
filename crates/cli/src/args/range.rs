//! A part of a `.pav` file, by frames or by time.

use std::ops::Range;
use std::time::Duration;

use clap::Args;
use polyadic_media::{PavReader, Result};

use super::values;

#[derive(Debug, Args)]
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
    /// The frames meant, which may run past the file's end.
    pub(crate) fn resolve(&self, reader: &mut PavReader) -> Result<Range<u64>> {
        let start = self.start_time.map_or(Ok(self.start.unwrap_or(0)), |time| reader.frame_at(time))?;
        let end = match self.duration {
            Some(duration) => {
                reader.frame_at(self.start_time.unwrap_or_default().saturating_add(duration))?
            }
            None => start.saturating_add(self.frames.unwrap_or(u64::MAX)),
        };
        Ok(start..end)
    }
}
