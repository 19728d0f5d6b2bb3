//! Turns one image of a stream into a picture.

use std::io::{Cursor, Read};

use image::codecs::bmp::BmpDecoder;
use image::{DynamicImage, ImageDecoder};
use polyadic_core_math::{Alpha, BitDepth, Layout, Picture, PictureFormat};

use super::float::FloatReader;
use super::{Image, ImageKind, ReadContext, failure, guarded, orientation, png, pnm};
use crate::raw::{ByteOrder, Packer, PixelFormat};
use crate::{Input, Limit, Limits, Result};

/// Decodes the image that the input stands at, and leaves the input after it. It is no TIFF and no JPEG.
pub(super) fn next_image(
    kind: ImageKind,
    input: &mut Input,
    floats: &mut FloatReader,
    context: &ReadContext,
) -> Result<Image> {
    if kind == ImageKind::Pnm {
        return pnm::decode(input, context);
    }
    let bytes = take_image(kind, input, context.limits)?;
    match kind {
        ImageKind::Png => png::decode(&bytes, context),
        ImageKind::OpenExr | ImageKind::Radiance => floats.decode(kind, &bytes, context),
        _ => bmp(&bytes, context),
    }
}

/// Leaves the input after the image that it stands at.
pub(super) fn pass_image(kind: ImageKind, input: &mut Input, context: &ReadContext) -> Result<()> {
    if kind == ImageKind::Pnm {
        pnm::decode(input, context).map(drop)
    } else {
        take_image(kind, input, context.limits).map(drop)
    }
}

/// The bytes of the image that the input stands at.
fn take_image(kind: ImageKind, input: &mut Input, limits: Limits) -> Result<Vec<u8>> {
    let (mut bytes, mut allowed) = (Vec::new(), input.take(limits.get(Limit::RecordBytes).saturating_add(1)));
    let result = if kind == ImageKind::Png {
        png::split(&mut allowed, &mut bytes)
    } else {
        allowed.read_to_end(&mut bytes).map(drop)
    };
    limits.admit(Limit::RecordBytes, bytes.len() as u64, || "an image has too many bytes".into())?;
    result?;
    Ok(bytes)
}

/// The format of an image with this many channels.
pub(super) fn format_of((width, height): (u32, u32), channels: u8, bits: u32) -> Result<PictureFormat> {
    let layout = if channels < 3 { Layout::Grey } else { Layout::Rgb };
    let alpha = if channels.is_multiple_of(2) { Alpha::Present } else { Alpha::Absent };
    Ok(PictureFormat::new(width as usize, height as usize, layout, BitDepth::new(bits)?)?.with_alpha(alpha))
}

pub(super) fn with_library(mut decoder: impl ImageDecoder, context: &ReadContext) -> Result<Image> {
    let channels = decoder.color_type().channel_count();
    let bits = u32::from(decoder.color_type().bits_per_pixel()) / u32::from(channels);
    let format = format_of(decoder.dimensions(), channels, bits)?;
    context.limits.check(format)?;
    let turn = decoder.orientation().map_or(1, |turn| turn.to_exif());
    let (image, mut picture) = (DynamicImage::from_decoder(decoder).map_err(failure)?, Picture::new(format));
    Packer::new(format, PixelFormat::interleaved(format).in_order(ByteOrder::NATIVE))
        .unpack(image.as_bytes(), &mut picture);
    Ok(orientation::upright(Image::new(picture), turn.into(), &context.conversions))
}

fn bmp(bytes: &[u8], context: &ReadContext) -> Result<Image> {
    let image = guarded(|| with_library(BmpDecoder::new(Cursor::new(bytes)).map_err(failure)?, context))?;
    let field = |at: usize| {
        bytes.get(at..).and_then(<[u8]>::first_chunk).map_or(0, |&field| u32::from_le_bytes(field))
    };
    // The oldest header has 12 bytes, and shorter sides.
    let (bits, has_masks) = if field(14) == 12 {
        (field(24) as u16, false)
    } else {
        (field(28) as u16, matches!(field(30), 3 | 6))
    };
    let odd_mask =
        [54, 58, 62].map(|at| field(at).count_ones()).into_iter().find(|&bits| has_masks && bits != 8);
    match (bits, odd_mask) {
        (..=8, _) => note_palette(context),
        (_, Some(bits)) => note_widening(context, bits),
        (16, None) => note_widening(context, 5),
        _ => {}
    }
    Ok(image)
}

pub(super) fn note_palette(context: &ReadContext) {
    let message = "the picture's colour table is applied, so its colours are stored and not its indices";
    context.conversions.routine("expanded to the colours of its palette", message);
}

pub(super) fn note_widening(context: &ReadContext, bits: u32) {
    context
        .conversions
        .routine("scaled to 8 bits", format_args!("the picture's {bits}-bit samples are scaled to 8 bits"));
}
