//! Frames to any output.

mod adapter;
mod create;
mod notes;
mod shown;
mod write_behind;

use std::fmt;

pub(crate) use adapter::Adapter;
pub use create::SinkOptions;
pub(crate) use notes::*;
use polyadic_core_math::Picture;
use polyadic_frame::ClipInfo;

use crate::Result;

/// The writer of one format.
pub(crate) trait WriteFrames: Send {
    fn write(&mut self, picture: &Picture, timestamp: u64) -> Result<()>;

    fn finish(&mut self) -> Result<()>;
}

/// Takes frames and writes Y4M, raw video, images, or any format of ffmpeg's. [`SinkOptions`] creates it.
pub struct Sink {
    writer: Box<dyn WriteFrames>,
    /// Whether writing takes so little time that a thread for it would only add a copy.
    is_instant: bool,
}

impl Sink {
    /// Shows the frames in a window, through ffplay or else mpv.
    pub fn player(title: &str, clip: ClipInfo) -> Result<Self> {
        SinkOptions::new().player(title, clip)
    }

    /// Writes a frame. `timestamp` is in the clip's time base.
    pub fn write(&mut self, picture: &Picture, timestamp: u64) -> Result<()> {
        self.writer.write(picture, timestamp)
    }

    /// Completes the output. A sink that is only dropped may leave it unfinished.
    pub fn finish(mut self) -> Result<()> {
        self.writer.finish()
    }

    /// Writes on a thread of its own. An error then comes from a later call.
    pub fn write_behind(self) -> Result<Self> {
        if self.is_instant {
            return Ok(self);
        }
        Ok(Self { writer: Box::new(write_behind::WriteBehind::new(self.writer)?), is_instant: true })
    }
}

impl fmt::Debug for Sink {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sink").finish_non_exhaustive()
    }
}
