//! Frames from any input.

mod conversions;
mod live;
mod opaque;
mod open;
mod read_ahead;
mod selection;
mod shown;

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::SystemTime;

pub(crate) use conversions::Conversions;
pub use open::SourceOptions;
use polyadic_core_math::Picture;
use polyadic_frame::{Block, ClipInfo};

use crate::camera::feed::{Description, Timing};
use crate::camera::{Camera, Chore};
use crate::ffmpeg::Handle;
use crate::{Damage, Metadata, Result};

/// The reader of one format.
pub(crate) trait ReadFrames: Send {
    fn clip(&self) -> ClipInfo;

    fn expected_frames(&self) -> Option<u64>;

    fn read(&mut self, picture: &mut Picture) -> Result<Option<u64>>;

    /// Passes over the first frames of the input.
    fn skip(&mut self, frames: u64) -> Result<()> {
        let mut picture = Picture::new(self.clip().format);
        let mut left = frames;
        while left > 0 {
            match self.read(&mut picture)? {
                Some(_) => left -= 1,
                None if self.next_part(&mut |_| {})? => {}
                None => break,
            }
        }
        Ok(())
    }

    /// Goes on after the end of a part, and says whether there is another. `chore` runs during an outage.
    fn next_part(&mut self, _chore: Chore<'_>) -> Result<bool> {
        Ok(false)
    }

    /// What its times are worth, if it is taken for live.
    fn description(&self) -> Description {
        Description { timing: Timing::Stream, lags_a_frame: false }
    }

    fn camera(&mut self) -> Option<&mut Camera> {
        None
    }

    fn time_of_day(&self) -> Option<SystemTime> {
        None
    }

    fn damage(&self) -> Vec<Damage>;

    /// What the input says of itself, for a clip that starts with the next frame.
    fn metadata(&mut self) -> Result<Metadata> {
        Ok(Metadata::default())
    }

    /// How the last frame was coded, if the input is a `.pav` stream.
    fn blocks(&self) -> Option<Vec<Block>> {
        None
    }

    /// The program that makes the frames, if there is one.
    fn child(&self) -> Option<Handle> {
        None
    }
}

/// How frames arrive.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Delivery {
    /// From files, as fast as they are asked for.
    Stored,
    /// Through a pipe or another program, which may keep a reader waiting.
    Piped,
    /// From a camera or a network stream, as they happen.
    Live,
}

/// The frames of a Y4M, raw, image or `.pav` input, or of anything that ffmpeg reads.
///
/// ```
/// use polyadic_core_math::Picture;
/// use polyadic_media::{Input, SourceOptions};
///
/// let y4m = &b"YUV4MPEG2 W2 H1 F30:1 Cmono\nFRAME\n\x10\x20"[..];
/// let mut source = SourceOptions::new().read(Input::stream(y4m))?;
/// let mut picture = Picture::new(source.clip().format);
/// while let Some(_timestamp) = source.read(&mut picture)? {
///     assert_eq!(picture.sample(0, 1, 0), Some(0x20));
/// }
/// assert!(source.damage().is_empty());
/// # Ok::<(), polyadic_media::Error>(())
/// ```
pub struct Source {
    reader: Box<dyn ReadFrames>,
    delivery: Delivery,
    files: Vec<PathBuf>,
    metadata: Metadata,
    conversions: Conversions,
}

impl Source {
    /// The format, rate and tags of the frames.
    pub fn clip(&self) -> ClipInfo {
        self.reader.clip()
    }

    /// What the input says of itself beyond that.
    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }

    /// How the frames so far differ from the numbers in the input, such as "turned upright".
    pub fn conversions(&self) -> Vec<&'static str> {
        self.conversions.list()
    }

    /// About how many frames there are, for a progress bar.
    pub fn expected_frames(&self) -> Option<u64> {
        self.reader.expected_frames()
    }

    /// How the frames arrive.
    pub fn delivery(&self) -> Delivery {
        self.delivery
    }

    /// The files that are read, which an output must not replace.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// Reads the next frame into `picture` and returns its time in ticks of the time base, or `None` at the end.
    ///
    /// A picture of the clip's format is reused. After the end or an error its samples are unspecified.
    pub fn read(&mut self, picture: &mut Picture) -> Result<Option<u64>> {
        self.reader.read(picture)
    }

    /// Goes on after [`read`](Self::read) has returned `None`, and says whether there is another part.
    ///
    /// A part starts at a new size with [`SourceOptions::parts`], and at a new connection with
    /// [`SourceOptions::reconnect`]. The [`clip`](Self::clip) may then be another. Time runs on.
    pub fn next_part(&mut self) -> Result<bool> {
        self.next_part_busily(&mut |_| {})
    }

    pub(crate) fn next_part_busily(&mut self, chore: Chore<'_>) -> Result<bool> {
        let (from, goes_on) = (self.clip().format, self.reader.next_part(chore)?);
        if goes_on && from != self.clip().format {
            tracing::warn!("the input changes from {from} to {}, so a new part starts", self.clip().format);
        }
        Ok(goes_on)
    }

    /// When the last frame was taken, by this machine's clock, if it came from a camera or an address.
    pub fn time_of_day(&self) -> Option<SystemTime> {
        self.reader.time_of_day()
    }

    pub(crate) fn camera(&mut self) -> Option<&mut Camera> {
        self.reader.camera()
    }

    /// How each block of the last frame was coded, if the input is `.pav` and is not being read ahead.
    pub fn blocks(&self) -> Option<Vec<Block>> {
        self.reader.blocks()
    }

    /// What the input lacked. It is complete once [`read`](Self::read) has returned `None`.
    pub fn damage(&self) -> Vec<Damage> {
        self.reader.damage()
    }

    /// Reads on a thread of its own, a frame ahead of the caller.
    ///
    /// Once `stop` is set the frames end, even if the input has stalled.
    pub fn read_ahead(mut self, stop: Arc<AtomicBool>) -> Result<Self> {
        if let Some(camera) = self.camera() {
            camera.stop_by(stop);
            return Ok(self);
        }
        let delivery = self.delivery();
        Ok(Self { reader: Box::new(read_ahead::ReadAhead::new(self.reader, delivery, stop)?), ..self })
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source").field("clip", &self.clip()).finish_non_exhaustive()
    }
}
