//! Turns one image into a picture.

use std::io::{BufRead, Cursor, ErrorKind, Read};

use image::codecs::{bmp::BmpDecoder, jpeg::JpegDecoder, png::PngDecoder, pnm::PnmDecoder};
use image::{DynamicImage, ImageDecoder};
use polyadic_core_math::{Alpha, BitDepth, Layout, Picture, PictureFormat};

use super::float::FloatReader;
use super::{ImageKind, failure, split};
use crate::raw::{ByteOrder, Packer, PixelFormat};
use crate::{Error, Input, Limit, Limits, Result};

/// Decodes the image that the input stands at, and leaves the input after it.
pub(super) fn next_image(
    kind: ImageKind,
    input: &mut Input,
    floats: &mut FloatReader,
    limits: Limits,
) -> Result<Picture> {
    if kind == ImageKind::Pnm {
        return pnm(input, limits);
    }
    let bytes = take_image(kind, input, limits)?;
    let stream = Cursor::new(&bytes);
    match kind {
        ImageKind::Png => {
            let decoder = PngDecoder::new(stream).map_err(failure)?;
            if decoder.is_apng().map_err(failure)? {
                return Err(Error::Unsupported("the PNG is animated".into()));
            }
            decode(decoder, limits)
        }
        ImageKind::Jpeg => decode(JpegDecoder::new(stream).map_err(failure)?, limits),
        ImageKind::OpenExr | ImageKind::Radiance => floats.decode(kind, &bytes, limits),
        _ => decode(BmpDecoder::new(stream).map_err(failure)?, limits),
    }
}

/// Leaves the input after the image that it stands at.
pub(super) fn pass_image(kind: ImageKind, input: &mut Input, limits: Limits) -> Result<()> {
    if kind == ImageKind::Pnm {
        pnm(input, limits).map(drop)
    } else {
        take_image(kind, input, limits).map(drop)
    }
}

/// The bytes of the image that the input stands at.
pub(super) fn take_image(kind: ImageKind, input: &mut Input, limits: Limits) -> Result<Vec<u8>> {
    let (mut bytes, mut allowed) = (Vec::new(), input.take(limits.get(Limit::RecordBytes).saturating_add(1)));
    let result = split::next_image(kind, &mut allowed, &mut bytes);
    limits.admit(Limit::RecordBytes, bytes.len() as u64, || "an image has too many bytes".into())?;
    result?;
    // Cameras put previews and gain maps behind a photo, and list them in an MPF segment.
    if kind == ImageKind::Jpeg
        && bytes.windows(8).any(|at| matches!(at, [0xff, 0xe2, _, _, b'M', b'P', b'F', 0]))
    {
        *input = Input::stream(std::io::empty());
    }
    Ok(bytes)
}

/// The format of an image with this many channels.
pub(super) fn format_of((width, height): (u32, u32), channels: u8, bits: u32) -> Result<PictureFormat> {
    let layout = if channels < 3 { Layout::Grey } else { Layout::Rgb };
    let alpha = if channels.is_multiple_of(2) { Alpha::Present } else { Alpha::Absent };
    Ok(PictureFormat::new(width as usize, height as usize, layout, BitDepth::new(bits)?)?.with_alpha(alpha))
}

fn decode(mut decoder: impl ImageDecoder, limits: Limits) -> Result<Picture> {
    let channels = decoder.color_type().channel_count();
    let bits = u32::from(decoder.color_type().bits_per_pixel()) / u32::from(channels);
    limits.check(format_of(decoder.dimensions(), channels, bits)?)?;
    let orientation = decoder.orientation();
    let mut image = DynamicImage::from_decoder(decoder).map_err(failure)?;
    if let Ok(orientation) = orientation {
        image.apply_orientation(orientation);
    }
    let format = format_of((image.width(), image.height()), channels, bits)?;
    let mut picture = Picture::new(format);
    Packer::new(format, PixelFormat::interleaved(format).in_order(ByteOrder::NATIVE))
        .unpack(image.as_bytes(), &mut picture);
    Ok(picture)
}

/// The library stretches samples to 16 bits. A camera's 10 or 12 bits are given back as they were.
fn pnm(input: &mut Input, limits: Limits) -> Result<Picture> {
    let decoder = PnmDecoder::new(&mut *input).map_err(failure)?;
    let largest = decoder.header().maximal_sample();
    let picture = match decode(decoder, limits) {
        Err(Error::Malformed(_)) if input.fill_buf()?.is_empty() => {
            Err(Error::Io(ErrorKind::UnexpectedEof.into()))
        }
        result => result,
    }?;
    if !(511..65535).contains(&largest) || !(largest + 1).is_power_of_two() {
        return Ok(picture);
    }
    let format = picture.format().with_depth(BitDepth::new(largest.count_ones())?);
    Ok(super::depth::rescale(&picture, format))
}
