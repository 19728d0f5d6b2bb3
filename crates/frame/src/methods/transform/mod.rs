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
mod references;
mod residual;
mod syntax;
mod tables;
mod tables_anchor;
mod tables_bi;
mod tables_zero_delay;
mod trajectories;

pub(crate) use encoder::{Foresight, ReorderingEncoder};
use polyadic_core_math::{Alpha, BitDepth, PictureFormat, SimdLevel};
pub(super) use syntax::contexts::families_of;

use super::{MethodDecoder, MethodEncoder};
use crate::stream::{Features, StreamHeader};
use crate::{ConfigError, DecodeError, EncoderConfig, Method};

fn holds(format: PictureFormat) -> bool {
    format.depth() <= BitDepth::TWELVE && format.alpha() == Alpha::Absent
}

pub(crate) fn check(format: PictureFormat) -> Result<(), ConfigError> {
    let reason = "it takes up to 12 bits and no alpha; `bounded` takes both";
    if holds(format) {
        Ok(())
    } else {
        Err(ConfigError::Format { method: Method::Transform, format, reason })
    }
}

/// The tools that a stream with these settings may use, reordering aside.
pub(crate) fn features(config: &EncoderConfig) -> Features {
    if config.baseline { Features::NONE } else { Features::DERINGING }
}

pub(super) fn encoder(
    format: PictureFormat,
    config: &EncoderConfig,
) -> Result<Box<dyn MethodEncoder>, ConfigError> {
    check(format)?;
    Ok(Box::new(encoder::ZeroDelayEncoder::new(format, config)))
}

pub(super) fn decoder(header: &StreamHeader, simd: SimdLevel) -> Result<Box<dyn MethodDecoder>, DecodeError> {
    let format = header.clip.format;
    if !holds(format) {
        return Err(DecodeError::Malformed("the stream header"));
    }
    Ok(Box::new(decoder::TransformDecoder::new(format, header.features, simd)))
}
