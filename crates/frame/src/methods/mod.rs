//! One module per method, behind the two traits that the encoder and the decoder drive.

mod adaptive_parts;
mod aperture;
pub(crate) mod bounded;
mod classic;
mod classic_background;
mod eigen_palette;
pub(crate) mod families;
mod interface;
mod plain_parts;
mod raster;
mod tiles;
pub(crate) mod transform;

pub(crate) use interface::*;
use polyadic_core_math::SimdLevel;

use self::families::{ContextFamily, Table};
use crate::stream::StreamHeader;
use crate::{ConfigError, DecodeError, EncoderConfig, Method};

/// The encoder for the header's method, which takes pictures in the header's format.
pub(crate) fn encoder(
    header: &StreamHeader,
    config: &EncoderConfig,
) -> Result<Box<dyn MethodEncoder>, ConfigError> {
    let (method, format) = (header.method, header.clip.format);
    match method {
        Method::Bounded => Ok(bounded::encoder(header, config)),
        Method::Transform => transform::encoder(format, config),
        Method::Classic => classic::encoder(format, config),
        Method::ClassicBackground => Ok(classic_background::encoder(format, config)),
        Method::Aperture => Ok(aperture::encoder(format, config.max_error)),
        Method::EigenPalette => eigen_palette::encoder(format, config),
    }
}

/// The decoder for the header's method. It starts with a mid-grey picture.
pub(crate) fn decoder(header: &StreamHeader, simd: SimdLevel) -> Result<Box<dyn MethodDecoder>, DecodeError> {
    match header.method {
        Method::Bounded => Ok(bounded::decoder(header, simd)),
        Method::Transform => transform::decoder(header, simd),
        Method::Classic => classic::decoder(header.clip.format, simd),
        Method::ClassicBackground => Ok(classic_background::decoder(header.clip.format)),
        Method::Aperture => Ok(aperture::decoder(header.clip.format)),
        Method::EigenPalette => Ok(eigen_palette::decoder(header.clip.format, simd)),
    }
}

pub(crate) fn contexts(table: Table) -> Vec<ContextFamily> {
    if table == Table::Bounded { bounded::FAMILIES.to_vec() } else { transform::families_of(table) }
}
