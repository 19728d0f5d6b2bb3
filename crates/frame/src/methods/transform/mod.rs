//! `transform`: background and motion prediction, transforms and counted positional numbers.
//!
//! `docs/format/transform.md` is the specification. The encoder and the decoder share everything
//! outside their own folders, and with it one reconstruction path.

mod canvas;
mod coded_layout;
mod deblock;
mod decoder;
mod encoder;
mod geometry;
mod macroblock;
mod motion;
mod pictures;
mod residual;
mod syntax;
mod tables;

use polyadic_core_math::{Alpha, BitDepth, PictureFormat, SimdLevel};
pub(super) use syntax::contexts::FAMILIES;

use super::{MethodDecoder, MethodEncoder};
use crate::{ConfigError, DecodeError, EncoderConfig, Method};

fn holds(format: PictureFormat) -> bool {
    format.depth() <= BitDepth::TWELVE && format.alpha() == Alpha::Absent
}

pub(super) fn encoder(
    format: PictureFormat,
    config: &EncoderConfig,
) -> Result<Box<dyn MethodEncoder>, ConfigError> {
    if !holds(format) {
        let reason = "it takes up to 12 bits and no alpha; `bounded` takes both";
        return Err(ConfigError::Format { method: Method::Transform, format, reason });
    }
    Ok(Box::new(encoder::ZeroDelayEncoder::new(format, config)))
}

pub(super) fn decoder(format: PictureFormat, simd: SimdLevel) -> Result<Box<dyn MethodDecoder>, DecodeError> {
    if !holds(format) {
        return Err(DecodeError::Malformed("the stream header"));
    }
    Ok(Box::new(decoder::TransformDecoder::new(format, simd)))
}
