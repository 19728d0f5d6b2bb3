//! Options that say how an archive is cut, and what it keeps.

use std::time::Duration;

use clap::Args;
use polyadic_media::ArchiveOptions;

use super::values;

#[derive(Debug, Args)]
#[command(next_help_heading = "Archive")]
pub(crate) struct ArchiveArgs {
    /// Start a new file whenever the time of day reaches a multiple of this [default: 10min]
    #[arg(long, value_name = "DURATION", value_parser = values::duration)]
    segment: Option<Duration>,
    /// Delete segments that are older than this, such as 30d, and the oldest when the disk is full
    #[arg(long, value_name = "DURATION", value_parser = values::duration)]
    keep: Option<Duration>,
    /// Delete the oldest segments to stay under this size, such as 200GB, and when the disk is full
    #[arg(long, value_name = "BYTES", value_parser = values::room)]
    max_size: Option<u64>,
}

impl ArchiveArgs {
    pub(crate) fn are_given(&self) -> bool {
        self.segment.is_some() || self.keep.is_some() || self.max_size.is_some()
    }

    pub(crate) fn options(&self) -> ArchiveOptions {
        let options = self.segment.into_iter().fold(ArchiveOptions::new(), ArchiveOptions::segment);
        let options = self.keep.into_iter().fold(options, ArchiveOptions::keep);
        self.max_size.into_iter().fold(options, ArchiveOptions::max_size)
    }
}
