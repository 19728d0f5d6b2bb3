//! JPEG: photos, Motion JPEG, and the chunks of a TIFF.

mod markers;
mod stream;

use polyadic_core_math::PictureFormat;
pub(super) use stream::JpegStream;
use zune_jpeg::JpegDecoder;
use zune_jpeg::errors::DecodeErrors;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::decode::format_of;
use super::guarded;
use crate::source::Conversions;
use crate::{Error, Limits, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Colours {
    /// RGB, unless the picture is grey.
    Rgb,
    /// The components as they are, for a TIFF that says itself what they mean.
    AsCoded,
}

pub(super) struct Decoded {
    pub(super) format: PictureFormat,
    /// Pixel by pixel.
    pub(super) samples: Vec<u8>,
    /// The value of Exif's tag.
    orientation: u8,
    /// What was wrong with the data, if part of the picture is a guess.
    pub(super) fault: Option<String>,
}

pub(super) fn decode(bytes: &[u8], colours: Colours, limits: Limits) -> Result<Decoded> {
    let options = DecoderOptions::default().set_max_width(usize::MAX).set_max_height(usize::MAX);
    let attempt = |is_strict: bool| {
        // Stray bytes among the headers do no harm, so only the samples are read strictly.
        let mut decoder = JpegDecoder::new_with_options(ZCursor::new(bytes), options.set_strict_mode(false));
        decoder.decode_headers().map_err(failure)?;
        let space = match (colours, decoder.input_colorspace()) {
            (Colours::AsCoded, Some(space))
            | (_, Some(space @ (ColorSpace::Luma | ColorSpace::LumaA | ColorSpace::RGBA))) => space,
            _ => ColorSpace::RGB,
        };
        decoder.set_options(options.set_strict_mode(is_strict).jpeg_set_out_colorspace(space));
        let (width, height) = decoder.dimensions().unwrap_or_default();
        let format = format_of((width as u32, height as u32), space.num_components().min(4) as u8, 8)?;
        limits.check(format)?;
        let samples = decoder.decode().map_err(failure)?;
        if samples.len() != format.byte_count() {
            return Err(Error::Unsupported("the JPEG has components of an unknown kind".into()));
        }
        let orientation = decoder.exif().and_then(|exif| image::metadata::Orientation::from_exif_chunk(exif));
        Ok(Decoded {
            format,
            samples,
            orientation: orientation.map_or(1, |turn| turn.to_exif()),
            fault: None,
        })
    };
    match guarded(|| attempt(true)) {
        Err(Error::Malformed(fault)) => {
            guarded(|| attempt(false)).map(|decoded| Decoded { fault: Some(fault), ..decoded })
        }
        decoded => decoded,
    }
}

fn failure(error: DecodeErrors) -> Error {
    let message = format!("JPEG: {}", error.to_string().trim().trim_matches('"'));
    if matches!(error, DecodeErrors::Unsupported(_)) {
        Error::Unsupported(message)
    } else {
        Error::Malformed(message)
    }
}

pub(super) fn note_conversion(conversions: &Conversions) {
    conversions.routine("decoded to RGB", "JPEG's colours are decoded to RGB, and that is what is stored");
}
