//! A decoder's limits.

use polyadic_core_math::SimdLevel;

use crate::stream::StreamHeader;
use crate::{ClipInfo, DecodeError, Decoder};

/// Builds a [`Decoder`].
#[derive(Debug, Clone, Copy)]
#[must_use]
pub struct DecoderConfig {
    pub(super) simd: SimdLevel,
    max_pixels: u64,
}

impl DecoderConfig {
    /// The default limit on a picture's pixels: 8192×8192.
    pub const DEFAULT_MAX_PIXELS: u64 = 1 << 26;

    /// The best SIMD level and the default limit.
    pub fn new() -> Self {
        Self { simd: SimdLevel::best(), max_pixels: Self::DEFAULT_MAX_PIXELS }
    }

    /// The instruction set to use.
    pub fn simd(self, simd: SimdLevel) -> Self {
        Self { simd, ..self }
    }

    /// Refuses streams whose width times height is larger, before allocating anything. Where channels
    /// or depth planes take turns, the decoder keeps a picture for each, and they count together.
    pub fn max_pixels(self, max_pixels: u64) -> Self {
        Self { max_pixels, ..self }
    }

    /// A decoder for the stream that `header` opens.
    pub fn build(self, header: &StreamHeader) -> Result<Decoder, DecodeError> {
        Decoder::with_config(header, self)
    }

    pub(super) fn admit(&self, clip: &ClipInfo) -> Result<(), DecodeError> {
        let (format, pictures, limit) = (clip.format, clip.interleave.period(), self.max_pixels);
        match (format.width() * format.height()) as u64 {
            pixels if pixels > limit => Err(DecodeError::Limit { format, limit }),
            pixels if pixels * u64::from(pictures) > limit => {
                Err(DecodeError::InterleaveLimit { format, pictures, limit })
            }
            _ => Ok(()),
        }
    }
}

impl Default for DecoderConfig {
    fn default() -> Self {
        Self::new()
    }
}
