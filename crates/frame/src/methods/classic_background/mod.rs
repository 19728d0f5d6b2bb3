//! `classic-background`: Larin's stationary background. See `docs/format/classic-background.md`.

mod changes;
mod decoder;
mod encoder;
mod key;

use polyadic_core_math::{BitDepth, PictureFormat};

use self::{decoder::Decoder, encoder::Encoder};
use super::{MethodDecoder, MethodEncoder};
use crate::EncoderConfig;

pub(super) fn encoder(format: PictureFormat, config: &EncoderConfig) -> Box<dyn MethodEncoder> {
    let threshold =
        config.max_error.or(config.filter_threshold).unwrap_or(0).min(format.depth().max_sample());
    match format.depth() {
        BitDepth::EIGHT => Box::new(Encoder::<u8>::new(format, threshold)),
        _ => Box::new(Encoder::<u16>::new(format, threshold)),
    }
}

pub(super) fn decoder(format: PictureFormat) -> Box<dyn MethodDecoder> {
    match format.depth() {
        BitDepth::EIGHT => Box::new(Decoder::<u8>::new(format)),
        _ => Box::new(Decoder::<u16>::new(format)),
    }
}
