//! A decoder's limits.

use polyadic_core_math::{PictureFormat, SimdLevel};

use crate::stream::StreamHeader;
use crate::{DecodeError, Decoder};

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

    /// Refuses streams whose width times height is larger, before allocating anything.
    pub fn max_pixels(self, max_pixels: u64) -> Self {
        Self { max_pixels, ..self }
    }

    /// A decoder for the stream that `header` opens.
    pub fn build(self, header: &StreamHeader) -> Result<Decoder, DecodeError> {
        Decoder::with_config(header, self)
    }

    pub(super) fn admit(&self, format: PictureFormat) -> Result<(), DecodeError> {
        if (format.width() * format.height()) as u64 > self.max_pixels {
            return Err(DecodeError::Limit { format, limit: self.max_pixels });
        }
        Ok(())
    }
}

impl Default for DecoderConfig {
    fn default() -> Self {
        Self::new()
    }
}
