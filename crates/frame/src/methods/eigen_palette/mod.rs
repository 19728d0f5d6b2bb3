//! `eigen-palette`: a colour transform by eigenvalues, and palettes with indices of one length (Zahrebniuk).
//!
//! docs/format/eigen-palette.md gives the syntax.

mod colours;
mod encoder;
mod syntax;

use polyadic_core_math::{PictureFormat, SimdLevel};

pub(super) use self::encoder::encoder;
use super::MethodDecoder;
use super::raster::RasterDecoder;

pub(super) fn decoder(format: PictureFormat, simd: SimdLevel) -> Box<dyn MethodDecoder> {
    Box::new(RasterDecoder::new(syntax::Reader { format, simd }, format))
}
