//! How much an input may ask for. Each limit is checked before anything is allocated.

use polyadic_core_math::PictureFormat;
use polyadic_frame::{ClipInfo, DecoderConfig};

use crate::{Error, Result};

/// The most pictures that a decoder and its output hold at once.
const PICTURES_HELD: u64 = 6;
const MACROBLOCK: usize = 16;

/// One of the [`Limits`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// A picture's width times its height.
    Pixels,
    /// The bytes of one record or image file.
    RecordBytes,
    /// The bytes of the pictures held at once.
    Memory,
}

/// What an input may ask for. The defaults admit 8192×8192 pictures in every format.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[must_use]
pub struct Limits {
    pixels: u64,
    record_bytes: u64,
    memory_bytes: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { pixels: DecoderConfig::DEFAULT_MAX_PIXELS, record_bytes: 1 << 30, memory_bytes: 4 << 30 }
    }
}

impl Limits {
    /// The same limits with one changed.
    pub fn with(self, limit: Limit, value: u64) -> Self {
        match limit {
            Limit::Pixels => Self { pixels: value, ..self },
            Limit::RecordBytes => Self { record_bytes: value, ..self },
            Limit::Memory => Self { memory_bytes: value, ..self },
        }
    }

    /// The value of a limit.
    pub fn get(&self, limit: Limit) -> u64 {
        match limit {
            Limit::Pixels => self.pixels,
            Limit::RecordBytes => self.record_bytes,
            Limit::Memory => self.memory_bytes,
        }
    }

    /// Refuses a format that has too many pixels, or needs too much memory.
    pub fn check(&self, format: PictureFormat) -> Result<()> {
        let pixels = (format.width() * format.height()) as u64;
        self.admit(Limit::Pixels, pixels, || format!("a picture of {format} has {pixels} pixels"))?;
        let bytes = memory_bytes(format);
        self.admit(Limit::Memory, bytes, || format!("pictures of {format} need {bytes} bytes of memory"))
    }

    /// As [`check`](Self::check), for a decoder that keeps pictures for each channel and depth plane.
    #[doc(hidden)]
    pub fn check_stream(&self, clip: &ClipInfo) -> Result<()> {
        let (format, turns) = (clip.format, clip.interleave.period());
        self.check(format)?;
        let bytes = memory_bytes(format) * u64::from(turns);
        self.admit(Limit::Memory, bytes, || {
            format!("{turns} channels and planes of {format} need {bytes} bytes of memory")
        })
    }

    pub(crate) fn admit(&self, limit: Limit, need: u64, what: impl FnOnce() -> String) -> Result<()> {
        match self.get(limit) {
            allowed if need > allowed => {
                Err(Error::Limit(limit, format!("{}, over the limit of {allowed}", what())))
            }
            _ => Ok(()),
        }
    }
}

fn memory_bytes(format: PictureFormat) -> u64 {
    let padded = format.width().next_multiple_of(MACROBLOCK) * format.height().next_multiple_of(MACROBLOCK);
    format.byte_count() as u64 * padded as u64 / (format.width() * format.height()) as u64 * PICTURES_HELD
}
