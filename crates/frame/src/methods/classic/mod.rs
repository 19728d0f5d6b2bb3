//! `classic`: Larin's key frames, predicted frames and rate control. See `docs/format/classic.md`.

mod analysis;
mod control;
mod decoder;
mod encoder;
mod frame;
mod history;
mod output;
mod reconstruct;
mod schedule;
mod settings;
mod slicer;
mod subsampling;
mod syntax;
mod trials;

use polyadic_core_math::dct::Block;
use polyadic_core_math::{BitDepth, PictureFormat, SimdLevel};

use self::{decoder::Decoder, encoder::Encoder, reconstruct::Reconstructor};
use super::{MethodDecoder, MethodEncoder};
use crate::{ConfigError, DecodeError, EncoderConfig, Method};

const LUMA_BLOCKS: usize = 4;
const MAX_BLOCKS: usize = 12;

/// A macroblock's luma blocks, then those of each chroma plane. Subsampled layouts use only the first few.
type Blocks = [Block; MAX_BLOCKS];
const ZEROS: Blocks = [[0; 64]; MAX_BLOCKS];

pub(super) fn encoder(
    format: PictureFormat,
    config: &EncoderConfig,
) -> Result<Box<dyn MethodEncoder>, ConfigError> {
    let reconstructor = Reconstructor::new(format, config.simd).map_err(|reason| ConfigError::Format {
        method: Method::Classic,
        format,
        reason,
    })?;
    Ok(match format.depth() {
        BitDepth::EIGHT => Box::new(Encoder::<u8>::new(reconstructor, config)?),
        _ => Box::new(Encoder::<u16>::new(reconstructor, config)?),
    })
}

pub(super) fn decoder(format: PictureFormat, simd: SimdLevel) -> Result<Box<dyn MethodDecoder>, DecodeError> {
    let reconstructor =
        Reconstructor::new(format, simd).map_err(|_| DecodeError::Malformed("the stream header"))?;
    Ok(match format.depth() {
        BitDepth::EIGHT => Box::new(Decoder::<u8>::new(reconstructor)),
        _ => Box::new(Decoder::<u16>::new(reconstructor)),
    })
}
